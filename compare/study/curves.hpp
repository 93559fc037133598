#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "carom/study.hpp"

// What the rows of a study say, read along one method at one k.
namespace carom::compare {

/// Errors within this factor of the reference's floor are rounding, on both sides.
inline constexpr double floor_margin = 100;

/// y = c x^exponent, fitted by least squares in the logarithms.
struct PowerLaw {
  double exponent;
  double margin;  ///< Half the width of the exponent's 95% confidence interval.
};

/// Nothing for fewer than three points, or for points that span less than a factor of 2 in x.
std::optional<PowerLaw> fit_power_law(const std::vector<std::pair<double, double>>& points);

/// A power law that stands for a limit: an order, or the exponent of a floor.
struct LimitLaw : PowerLaw {
  /// False if the slope still changes along the points, so that the limit may have another.
  bool is_asymptotic = true;
  double last_exponent = 0;  ///< Between the two points nearest to the limit.
};

/// Fits points that are in order towards the limit. If their slope changes by more than `scatter`
/// in ln y explains, it fits the longest straight run at their end, or else says so.
std::optional<LimitLaw> fit_limit_law(const std::vector<std::pair<double, double>>& points,
                                      double scatter);

/// The rows of one method at one k that have an envelope, from coarse to fine. All that is said of
/// a curve is said of its envelope, the worst error over the nearby budgets.
struct Curve {
  std::size_t method = 0;
  std::optional<double> k;
  std::vector<const Row*> rows;
  bool reaches_finest = false;  ///< The finest resolution of the study is among the rows.
  double floor = 0, size = 0;   ///< Of the reference.
  /// What one step can add to the final error by rounding the state and the clock.
  double step_rounding = 0;
  bool has_impacts = false;  ///< Or events or switches, which scatter the errors as impacts do.

  double final_error() const { return rows.back()->nearby_error.value().high; }

  /// The order: minus the slope of the error against the evaluations, over the finest rows whose
  /// error is well below the size of the path and is not rounding. It is always positive.
  std::optional<LimitLaw> order() const;

  /// How many rows, from the coarsest, have an error that is the method's and not its rounding.
  std::size_t rows_above_rounding() const;

  /// Whether the final error is one that rounding explains, and no longer falls.
  bool is_at_rounding() const;

  /// Whether the final error is rounding, or near the tolerance.
  bool is_as_good_as_asked() const;

  /// Whether the error has stopped falling short of that.
  bool has_stalled() const;

  /// The evaluations from which on the error is at most `target`; never extrapolated.
  std::optional<double> cost_of(double target) const;
};

/// The curves of one variant, by method and then by rising k. None is empty.
std::vector<Curve> curves_of(const Study& study, std::size_t variant);

/// The curve of `method` with the least error at the finest resolution; of those at the
/// reference's floor, the cheapest.
const Curve* best_curve(const std::vector<Curve>& curves, std::size_t method);

}  // namespace carom::compare
