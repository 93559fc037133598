#pragma once

#include <optional>
#include <span>
#include <vector>

#include "carom/study.hpp"
#include "compare/measure/contact_meter.hpp"
#include "lib/graph/tape.hpp"
#include "lib/run/solution.hpp"

namespace carom::compare {

double distance(std::span<const double> a, std::span<const double> b, Norm norm);

/// Over the states that are `known`. Here and below, an empty list stands for all.
double distance(std::span<const double> a, std::span<const double> b, Norm norm,
                const std::vector<bool>& known);

/// Whether the formulas can be evaluated from the `known` states.
bool reads_only(const Evaluator<double>& formulas, const std::vector<bool>& known);

/// A true closing of one contact.
struct Closing {
  std::size_t contact;
  double elapsed;
  std::optional<double> miss;  ///< The distance to the nearest closing that was matched to it.
};

struct ClosingMatch {
  std::vector<Closing> closings;  ///< By contact, and then by time.
  std::size_t extra = 0;
};

ClosingMatch match_closings(const std::vector<Impact>& truth, const std::vector<Impact>& other);

/// The sum of `match_closings`.
ImpactMatch match_impacts(const std::vector<Impact>& truth, const std::vector<Impact>& other);

/// How far the rates at the start would take the state over the whole run. Where contacts hold it
/// at zero, the path has no size, and this is what its rounding is relative to.
double free_reach(const Model& model);

PathScale scale_of(const Trajectory<double>& path, Norm norm, const std::vector<bool>& known = {});

/// Measures a solution point by point, in constant memory.
///
/// The trajectory error is the largest distance of a point (t, x) from the true path with its jumps
/// filled in by straight lines, after Moreau (1978): the lesser of |x - x(t)| and, over the impacts
/// and the resets j, of the distance from x to the line from x(t_j-) to x(t_j+), plus speed * |t -
/// t_j|. An impact that comes late by d costs about speed * d, where a plain maximum would be the
/// whole jump.
class PathMeter {
 public:
  /// `truth` must have kept its trajectory. It and `model` must outlive the meter. Only the `known`
  /// states of a point are read; the penetration is left out if it needs others.
  PathMeter(const Model& model, const Solution& truth, Norm norm, double speed,
            std::vector<bool> known = {});

  /// Returns the distance of this point.
  double add(double elapsed, std::span<const double> state);
  /// `own` has the impacts and the events that go with the points. With none, `impacts` is blank.
  Measures measures(const Solution* own = nullptr) const;
  ContactMeasures contact_measures(const Solution* own = nullptr) const {
    return contacts_ ? contacts_->measures(own) : ContactMeasures();
  }

 private:
  double distance_to_jump(std::span<const double> before, std::span<const double> after,
                          std::span<const double> state);

  const Model& model_;
  const Solution& truth_;
  Norm norm_;
  double speed_;
  std::vector<bool> known_;
  Evaluator<double> gaps_;
  std::optional<ContactMeter> contacts_;
  std::vector<double> reset_times_;
  std::vector<double> nearest_, before_, after_;
  std::size_t points_ = 0;
  double error_ = 0, penetration_ = 0;
};

}  // namespace carom::compare
