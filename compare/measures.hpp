#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/solution.hpp"
#include "lib/tape.hpp"

namespace carom::compare {

enum class Norm { two, max };

double distance(std::span<const double> a, std::span<const double> b, Norm norm);

/// E: the distance between the two final states.
double terminal_error(const Solution& truth, const Solution& other, Norm norm = Norm::two);

/// How the impacts of a solution line up with the true ones. Each closing of a contact is matched
/// to the nearest true closing of that contact; of several, the nearest counts and the others are
/// extra.
struct ImpactMatch {
  std::optional<double> time_error;  ///< The largest over the matched ones.
  std::size_t missed = 0, extra = 0;
};
ImpactMatch match_impacts(const std::vector<Impact>& truth, const std::vector<Impact>& other);

/// The measures of a solution that suit jumps.
struct Measures {
  std::optional<double> trajectory_error;  ///< See PathMeter.
  std::optional<double> penetration;       ///< The most negative gap, as a depth, in its own unit.
  ImpactMatch impacts;
};

/// The size of a path: the norm of its largest state, and the mean norm of its rate in flight.
struct PathScale {
  double size = 0, speed = 0;
};
PathScale scale_of(const Trajectory<double>& path, Norm norm);

/// Measures a solution point by point, in constant memory.
///
/// The trajectory error is the largest distance of a point (t, x) from the true path with its jumps
/// filled in by straight lines, after Moreau (1978): the lesser of |x - x(t)| and, over the impacts
/// j, of the distance from x to the line from x(t_j-) to x(t_j+), plus speed * |t - t_j|. An impact
/// that comes late by d costs about speed * d, where a plain maximum would be the whole jump.
class PathMeter {
 public:
  /// `truth` must have kept its trajectory, and must outlive the meter.
  PathMeter(const Model& model, const Solution& truth, Norm norm, double speed);

  /// Returns the distance of this point.
  double add(double elapsed, std::span<const double> state);
  Measures measures(const std::vector<Impact>& impacts) const;

 private:
  double distance_to_jump(const Impact& impact, std::span<const double> state);

  const Solution& truth_;
  Norm norm_;
  double speed_;
  Evaluator<double> gaps_;
  std::vector<double> nearest_;
  std::size_t points_ = 0;
  double error_ = 0, penetration_ = 0;
};

}  // namespace carom::compare
