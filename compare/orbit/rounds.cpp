#include "compare/orbit/rounds.hpp"

#include <algorithm>

namespace carom::compare {
namespace {

bool is_a_mark(const Model& model, const Event& event) {
  return event.kind == EventKind::event &&
         std::ranges::find(model->events, event.name, &EventRule::name)->is_a_mark();
}

}  // namespace

void count_jumps(const Model& model, const Solution& solution, JumpCounts& counts) {
  for (const Impact& impact : solution.impacts) {
    for (const std::size_t contact : impact.contacts) ++counts[model->contacts[contact].name];
  }
  for (const Event& event : solution.events) {
    if (event.kind == EventKind::close) counts.erase(event.name);
    // What is closed or stuck at the start is listed there.
    if (event.elapsed == 0 || is_a_mark(model, event)) continue;
    ++counts[std::string(name_of(event.kind)) + " " + event.name];
  }
}

std::optional<double> first_time_of(const std::string& name, const Model& model,
                                    const Solution& solution) {
  for (const Impact& impact : solution.impacts) {
    for (const std::size_t contact : impact.contacts) {
      if (model->contacts[contact].name == name) return impact.elapsed;
    }
  }
  for (const Event& event : solution.events) {
    if (event.kind == EventKind::event && event.name == name) return event.elapsed;
  }
  return std::nullopt;
}

Stretch calmest_stretch(const Model& model, const Solution& solution, Stretch within) {
  constexpr double worth_of_contact = 0.1;  // Newton's steps would leave a contact that is closed
  std::vector<double> times{within.begin, within.end};
  for (const Impact& impact : solution.impacts) times.push_back(impact.elapsed);
  for (const Event& event : solution.events) times.push_back(event.elapsed);
  std::erase_if(times, [&](double time) { return time < within.begin || time > within.end; });
  std::ranges::sort(times);
  const std::vector<ContactStretches> contacts = stretches_of(model, solution);
  Stretch best = within;
  double most = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    double worth = times[i] - times[i - 1];
    for (const ContactStretches& contact : contacts) {
      if (stretch_at(contact.closed, (times[i - 1] + times[i]) / 2) != nullptr)
        worth *= worth_of_contact;
    }
    if (worth > most) std::tie(most, best) = std::pair(worth, Stretch{times[i - 1], times[i]});
  }
  return best;
}

std::vector<double> sizes_on(const Trajectory<double>& path) {
  constexpr int looks_at_a_piece = 4;
  std::vector<double> sizes;
  for (std::size_t piece = 0; piece < path.piece_count(); ++piece) {
    const double end = path.start_of(std::min(piece + 1, path.piece_count() - 1));
    for (int look = 0; look <= looks_at_a_piece; ++look) {
      const double share = static_cast<double>(look) / looks_at_a_piece;
      const std::vector<double> state =
          path.sample_piece(piece, std::lerp(path.start_of(piece), end, share));
      sizes.resize(state.size());
      for (std::size_t i = 0; i < state.size(); ++i)
        sizes[i] = std::max(sizes[i], std::abs(state[i]));
    }
  }
  return sizes;
}

}  // namespace carom::compare
