#include "compare/orbit/newton.hpp"

#include <fmt/format.h>

namespace carom::compare {
namespace {

// In units of the sizes of the states.
constexpr double exact_enough = 1e-13;  ///< A correction that needs no other after it.
constexpr double largest_miss = 1e-10, largest_correction = 1e-8;  ///< If rounding allows no less.

DenseVector newton_step(const Shot& shot, const std::optional<DenseVector>& normal) {
  const Eigen::Index count = shot.miss.size();
  if (!normal) return least_squares(shot.slopes.leftCols(count), -shot.miss);
  DenseMatrix matrix(count + 1, count + 1);
  matrix << shot.slopes, normal->transpose();
  DenseVector target = DenseVector::Zero(count + 1);
  target.head(count) = -shot.miss;
  return least_squares(matrix, target);
}

/// Rounding is amplified by the slopes.
bool is_an_orbit(const Shot& shot) {
  constexpr double noise = 1e-14;
  return shot.correction <= largest_correction &&
         shot.miss.norm() <= largest_miss + noise * shot.slopes.norm() &&
         shot.end_mode == shot.anchor.mode.value_or("");
}

/// A share of Newton's step that lessens the miss.
std::optional<Shot> damped(RoundMap& map, const Shot& shot) {
  constexpr int most_halvings = 10;
  constexpr double longest = 1, least_gain = 0.1;
  const DenseVector step = newton_step(shot, {});
  double share = std::min(1.0, longest / step.lpNorm<Eigen::Infinity>());
  for (int i = 0; i < most_halvings; ++i, share /= 2) {
    Shot next = map.shoot(map.moved(shot.anchor, share * step));
    if (!next.has_failed() && next.miss.norm() < (1 - least_gain * share) * shot.miss.norm())
      return next;
  }
  return std::nullopt;
}

std::string what_is_missed(const RoundMap& map, const Shot& shot) {
  if (const std::string mode = shot.anchor.mode.value_or(""); shot.end_mode != mode)
    return fmt::format("a round from the mode '{}' ends in '{}'", mode, shot.end_mode);
  Eigen::Index worst = 0;
  shot.miss.cwiseAbs().maxCoeff(&worst);
  const std::size_t state = map.recurring()[static_cast<std::size_t>(worst)];
  return fmt::format("Newton's method does not converge: at best a round changes '{}' by {:.3g}",
                     map.model().state_names()[state],
                     shot.end_state[state] - shot.anchor.state[state]);
}

}  // namespace

Shot corrected(RoundMap& map, const Anchor& guess, const std::optional<DenseVector>& normal) {
  constexpr int most_iterations = 12;
  constexpr double slowest = 0.7;  // a double root, as at a branch point, halves the error
  Shot shot = map.shoot(guess);
  double last = std::numeric_limits<double>::infinity();
  for (int i = 0; !shot.has_failed(); ++i) {
    const DenseVector step = newton_step(shot, normal);
    shot.correction = step.norm();
    if (shot.correction <= exact_enough || shot.correction > slowest * last ||
        i == most_iterations) {
      if (!is_an_orbit(shot)) shot.failure = what_is_missed(map, shot);
      break;
    }
    last = shot.correction;
    Shot next = map.shoot(map.moved(shot.anchor, step));
    if (next.has_failed() && is_an_orbit(shot)) break;
    shot = std::move(next);
  }
  return shot;
}

Shot corrected_near_graze(RoundMap& map, const Anchor& guess, const DenseVector& normal) {
  constexpr int most_iterations = 30;
  Shot shot = map.shoot(guess);
  for (int i = 0; i < most_iterations && !shot.has_failed(); ++i) {
    const DenseVector step = newton_step(shot, normal);
    shot.correction = step.norm();
    if (is_an_orbit(shot)) return shot;
    Shot next = map.shoot(map.moved(shot.anchor, step));
    if (next.jumps != shot.jumps) next = map.shoot(map.moved(shot.anchor, step / 2));
    if (next.jumps != shot.jumps) break;
    shot = std::move(next);
  }
  return {guess, "Newton's method does not converge"};
}

Shot anchored_anew(RoundMap& map, const Shot& orbit) {
  Anchor anchor = orbit.anchor;
  std::string failure = map.move_to_best(anchor);
  return failure.empty() ? corrected(map, anchor) : Shot{anchor, std::move(failure)};
}

/// Where no step helps, the run itself goes on for a round, which nears a stable orbit.
Shot search_from_start(RoundMap& map) {
  constexpr int most_iterations = 80, most_rounds = 20;
  constexpr double close = 1e-6;
  Anchor anchor;
  std::optional<Shot> best;
  for (int round = 0, iterations = 0; round < most_rounds && iterations < most_iterations;
       ++round) {
    std::string failure = map.move_to_best(anchor);
    Shot shot = failure.empty() ? map.shoot(anchor) : Shot{anchor, std::move(failure)};
    if (shot.has_failed() && !best) return shot;
    if (shot.has_failed())
      return {anchor, what_is_missed(map, *best) + "; further on, " + shot.failure};
    for (; iterations < most_iterations && shot.miss.norm() > close; ++iterations) {
      std::optional<Shot> next = damped(map, shot);
      if (!next) break;
      shot = std::move(*next);
    }
    if (shot.miss.norm() <= close) {
      if (Shot orbit = corrected(map, shot.anchor); !orbit.has_failed()) return orbit;
    }
    anchor = shot.anchor;
    anchor.state = shot.end_state;
    if (!shot.end_mode.empty()) anchor.mode = shot.end_mode;
    if (!best || shot.miss.norm() < best->miss.norm()) best = std::move(shot);
  }
  return {anchor, what_is_missed(map, best.value())};
}

}  // namespace carom::compare
