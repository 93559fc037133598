#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/graph/interval.hpp"
#include "lib/stepping/expansion.hpp"
#include "lib/stepping/series_reach.hpp"
#include "lib/stepping/stepper.hpp"

namespace carom {

/// Steps by the Taylor series of the solution, of an order that follows from the tolerance.
///
/// A step has two halves. `propose` finds the series and a length over which it has converged. The
/// caller may then shorten the segment, and `confirm` tests what is left against the differential
/// equation itself.
template <class Real>
class TaylorStepper {
 public:
  /// `smooth_rates` are the problem's, with a variable past the states for the side of each kink.
  TaylorStepper(const SmoothProblem<Real>& problem, const std::vector<Expression>& smooth_rates);

  /// Forgets the step size. It must be called before the first step.
  void restart(const TimeScale<Real>& scale);
  void use(Backend backend) { expansion_.choose(backend, exact_degree_.value_or(order_)); }

  /// False if there is no series here.
  bool propose(const StepRequest<Real>& request, std::span<const Real> sides,
               Segment<Real>& segment);
  /// Shortens the segment until its defect is small. False if no length will do. If it
  /// `ends_on_a_jump` of the rates, they are tested just short of that.
  bool confirm(Segment<Real>& segment, bool ends_on_a_jump);

  /// After `propose` has failed: whether that is because a state grows without bound just ahead.
  bool is_at_pole(const Segment<Real>& segment) const;

  /// Each state at the far end of a confirmed segment, if that was worked out; else empty.
  std::span<const PolynomialPoint<Real>> ends() const { return ends_; }

  /// After a step of this length by other means.
  void expect_step(const Real& length);

  bool is_native() const { return expansion_.is_native(); }

  std::size_t evaluations = 0;  ///< One for each order. The caller may clear it.

 private:
  bool expand(const StepRequest<Real>& request, std::span<const Real> sides,
              Segment<Real>& segment);
  bool choose_length(const StepRequest<Real>& request, Segment<Real>& segment);
  Real converged_length(const Segment<Real>& segment, const Real& shortest) const;
  Real tail_over_tolerance(const Segment<Real>& segment, const Real& length) const;
  bool has_small_defect(const Segment<Real>& segment, const Real& s);
  void bound_rates(const Segment<Real>& segment, const Real& s);

  SmoothProblem<Real> problem_;
  TimeScale<Real> scale_;
  std::size_t order_;
  std::optional<std::size_t> exact_degree_;  // if the solution is a polynomial
  Expansion<Real> expansion_;
  SeriesReach<Real> reach_;
  std::optional<Evaluator<Real>> rates_;  // a polynomial needs neither of these
  std::optional<Evaluator<Interval<Real>>> rate_ranges_;
  std::vector<PolynomialPoint<Real>> ends_;
  std::vector<Real> point_, least_sizes_;
  Real unit_ = 1;
};

}  // namespace carom
