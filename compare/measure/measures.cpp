#include "compare/measure/measures.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "compare/measure/firings.hpp"
#include "lib/base/error.hpp"

namespace carom::compare {
namespace {

bool is_known(const std::vector<bool>& known, std::size_t state) {
  return known.empty() || known[state];
}

}  // namespace

double distance(std::span<const double> a, std::span<const double> b, Norm norm) {
  return distance(a, b, norm, {});
}

double distance(std::span<const double> a, std::span<const double> b, Norm norm,
                const std::vector<bool>& known) {
  if (a.size() != b.size()) throw InputError("the two states differ in their length");
  const auto gap = [&](std::size_t i) { return is_known(known, i) ? a[i] - b[i] : 0; };
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = maximum(largest, std::abs(gap(i)));
  if (norm == Norm::max || largest == 0 || !std::isfinite(largest)) return largest;
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += square(gap(i) / largest);
  return largest * std::sqrt(sum);
}

double terminal_error(const Solution& truth, const Solution& other, Norm norm) {
  return distance(truth.state, other.state, norm);
}

bool reads_only(const Evaluator<double>& formulas, const std::vector<bool>& known) {
  return std::ranges::all_of(formulas.tape().inputs,
                             [&](const auto& input) { return is_known(known, input.variable); });
}

ClosingMatch match_closings(const std::vector<Impact>& truth, const std::vector<Impact>& other) {
  std::map<std::size_t, std::vector<Closing>> closings;
  for (const Impact& impact : truth) {
    for (const std::size_t contact : impact.contacts)
      closings[contact].push_back({contact, impact.elapsed});
  }
  ClosingMatch match;
  for (const Impact& impact : other) {
    for (const std::size_t contact : impact.contacts) {
      std::vector<Closing>& own = closings[contact];
      if (own.empty()) {
        ++match.extra;
        continue;
      }
      const auto miss = [&](const Closing& c) { return std::abs(c.elapsed - impact.elapsed); };
      auto nearest = std::ranges::lower_bound(own, impact.elapsed, {}, &Closing::elapsed);
      if (nearest == own.end() || (nearest != own.begin() && miss(nearest[-1]) < miss(*nearest))) {
        --nearest;
      }
      if (nearest->miss) ++match.extra;
      nearest->miss = std::min(nearest->miss.value_or(miss(*nearest)), miss(*nearest));
    }
  }
  for (const auto& entry : closings)
    match.closings.insert(match.closings.end(), entry.second.begin(), entry.second.end());
  return match;
}

ImpactMatch match_impacts(const std::vector<Impact>& truth, const std::vector<Impact>& other) {
  const ClosingMatch each = match_closings(truth, other);
  ImpactMatch match{.extra = each.extra};
  for (const Closing& closing : each.closings) {
    if (closing.miss) {
      match.time_error = std::max(match.time_error.value_or(0), *closing.miss);
    } else {
      ++match.missed;
    }
  }
  return match;
}

double free_reach(const Model& model) {
  std::vector<double> rates(model.size());
  Evaluator<double>(in_mode(model->flow(), static_cast<double>(model->start_mode)))
      .run(model.initial_state(), 0, rates);
  return model.duration() * distance(rates, std::vector<double>(rates.size()), Norm::two);
}

PathScale scale_of(const Trajectory<double>& path, Norm norm, const std::vector<bool>& known) {
  constexpr int chords = 8;  // for each step; a scale needs one digit
  PathScale scale;
  double length = 0;
  for (std::size_t piece = 0; piece < path.piece_count(); ++piece) {
    const double begin = path.start_of(piece);
    const double end = path.start_of(std::min(piece + 1, path.piece_count() - 1));
    std::vector<double> last = path.sample_piece(piece, begin);
    const std::vector<double> origin(last.size(), 0);
    for (int chord = 1; chord <= chords; ++chord) {
      std::vector<double> next = path.sample_piece(piece, begin + (end - begin) * chord / chords);
      length += distance(last, next, norm, known);
      scale.size = std::max(scale.size, distance(next, origin, norm, known));
      last = std::move(next);
    }
  }
  if (!path.empty() && path.end() > 0) scale.speed = length / path.end();
  return scale;
}

PathMeter::PathMeter(const Model& model, const Solution& truth, Norm norm, double speed,
                     std::vector<bool> known)
    : model_(model),
      truth_(truth),
      norm_(norm),
      speed_(speed),
      known_(std::move(known)),
      gaps_(values_of(model->gaps())),
      reset_times_(reset_times(model, truth)) {
  if (model->has_lasting_contact) contacts_.emplace(model, truth, known_);
}

double PathMeter::add(double elapsed, std::span<const double> state) {
  ++points_;
  gaps_.run(state, elapsed);
  for (std::size_t i = 0; i < gaps_.size(); ++i) penetration_ = std::max(penetration_, -gaps_[i]);

  const double time = std::clamp(elapsed, 0.0, truth_.elapsed);
  truth_.trajectory.sample(time, Side::after, nearest_);
  if (contacts_) contacts_->add(time, state, nearest_);
  double least = distance(state, nearest_, norm_, known_);
  // Outward from this time, for as long as a jump could be nearer.
  const auto search = [&](const auto& jumps, auto time_of, auto distance_to) {
    const auto consider = [&](const auto& jump) {
      const double delay = speed_ * std::abs(std::invoke(time_of, jump) - time);
      if (!(delay < least)) return false;
      least = std::min(least, delay + distance_to(jump));
      return true;
    };
    constexpr std::ptrdiff_t farthest = 16;  // jumps; a larger shift is no longer a tiny one
    const auto next = std::ranges::lower_bound(jumps, time, {}, time_of);
    for (auto it = next; it != jumps.end() && it - next < farthest && consider(*it);) ++it;
    for (auto it = next; it != jumps.begin() && next - it < farthest && consider(it[-1]);) --it;
  };
  search(truth_.impacts, &Impact::elapsed, [&](const Impact& impact) {
    return distance_to_jump(impact.before, impact.after, state);
  });
  search(reset_times_, std::identity(), [&](double instant) {
    truth_.trajectory.sample(instant, Side::before, before_);
    truth_.trajectory.sample(instant, Side::after, after_);
    return distance_to_jump(before_, after_, state);
  });
  error_ = maximum(error_, least);
  return least;
}

double PathMeter::distance_to_jump(std::span<const double> before, std::span<const double> after,
                                   std::span<const double> state) {
  double along = 0;
  double length = 0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (!is_known(known_, i)) continue;
    along += (state[i] - before[i]) * (after[i] - before[i]);
    length += square(after[i] - before[i]);
  }
  const double share = length > 0 ? std::clamp(along / length, 0.0, 1.0) : 0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    nearest_[i] = std::lerp(before[i], after[i], share);
  }
  return distance(state, nearest_, norm_, known_);
}

Measures PathMeter::measures(const Solution* own) const {
  Measures result;
  if (own != nullptr) {
    const ImpactSieve sieve(model_, truth_);
    result.impacts = match_impacts(sieve.sift(truth_.impacts), sieve.sift(own->impacts));
  }
  if (points_ > 0) {
    result.trajectory_error = error_;
    if (reads_only(gaps_, known_)) result.penetration = penetration_;
  }
  return result;
}

}  // namespace carom::compare
