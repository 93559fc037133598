#include "compare/measure/cycles.hpp"

#include "lib/graph/calculus.hpp"

namespace carom::compare {

std::vector<std::size_t> recurring_states(const Model& model) {
  std::vector<bool> recurs(model.size(), false);
  const auto note_reads = [&](const Expression& formula) {
    for (const std::size_t read : variables_of(formula)) {
      if (read < recurs.size()) recurs[read] = true;
    }
  };
  const auto note_reset = [&](const Reset& reset) {
    for (const auto& [state, formula] : reset) {
      const SparseVector slopes = gradient(formula.value);
      const auto own = std::ranges::find(slopes, state, &Entry::index);
      if (own == slopes.end() || !graph::is_one(own->value)) recurs[state] = true;
      for (const std::size_t read : variables_of(formula.value))
        recurs[read] = recurs[read] || read != state;
    }
  };
  for (const Formula& rate : model->rates) note_reads(rate.value);
  for (const Contact& contact : model->contacts) {
    note_reads(contact.gap.value);
    for (const Tangent& tangent : contact.tangents) note_reads(tangent.slip.value);
    note_reset(contact.reset);
  }
  for (const EventRule& event : model->events) {
    if (event.when && !event.is_a_mark()) note_reads(event.when->u);
    if (event.condition && !event.is_a_mark()) note_reads(event.condition->value);
    note_reset(event.reset);
  }
  const bool has_none = std::ranges::count(recurs, true) == 0;
  std::vector<std::size_t> states;
  for (std::size_t i = 0; i < recurs.size(); ++i) {
    if (recurs[i] || has_none) states.push_back(i);
  }
  return states;
}

std::vector<std::pair<double, double>> ranges_on(const Trajectory<double>& path) {
  constexpr int looks_at_a_piece = 4;
  std::vector<std::pair<double, double>> ranges;
  for (std::size_t piece = 0; piece < path.piece_count(); ++piece) {
    const double end = path.start_of(std::min(piece + 1, path.piece_count() - 1));
    for (int look = 0; look <= looks_at_a_piece; ++look) {
      const double share = static_cast<double>(look) / looks_at_a_piece;
      const std::vector<double> state =
          path.sample_piece(piece, std::lerp(path.start_of(piece), end, share));
      ranges.resize(state.size(), {HUGE_VAL, -HUGE_VAL});
      for (std::size_t i = 0; i < state.size(); ++i)
        ranges[i] = {std::min(ranges[i].first, state[i]), std::max(ranges[i].second, state[i])};
    }
  }
  return ranges;
}

std::vector<double> sizes_on(const Trajectory<double>& path) {
  constexpr double as_good_as_zero = 1e-22, share_for_zero = 1e-3;
  std::vector<double> sizes;
  for (const auto& [low, high] : ranges_on(path)) sizes.push_back(std::max(-low, high));
  const double largest = std::ranges::max(sizes);
  for (double& size : sizes) {
    if (!(size > as_good_as_zero * largest)) size = largest > 0 ? share_for_zero * largest : 1;
  }
  return sizes;
}

}  // namespace carom::compare
