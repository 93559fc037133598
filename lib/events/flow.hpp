#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "lib/events/kinks.hpp"
#include "lib/stepping/taylor_stepper.hpp"

namespace carom {

/// Takes the steps of one regime's flow, with either engine.
///
/// A Taylor step stays on one side of every kink, and where no series exists Dormand-Prince steps
/// in. As the engine, Dormand-Prince needs no smooth field: its error control takes it over kinks.
template <class Real>
class Flow {
 public:
  /// `slides`: the flow jumps here, and each side leads straight to the other.
  enum class Result { stepped, stepped_without_series, non_finite, slides };

  Flow(const SmoothProblem<Real>& problem, Engine engine) : problem_(problem) {
    problem_.rates = pruned(problem.rates);
    if (engine == Engine::dopri5) {
      runge_kutta_ = make_dopri5_stepper(problem_);
      return;
    }
    const SmoothForm form = smooth_form(problem.rates);
    kinks_.emplace(form, problem.precision);
    series_.emplace(problem_, form.rates);
  }

  void use(Backend backend) {
    if (series_) series_->use(backend);
  }

  void restart(const TimeScale<Real>& scale) {
    scale_ = scale;
    used_series_ = series_.has_value();
    last_step_ = 0;
    if (series_) series_->restart(scale);
    if (runge_kutta_) runge_kutta_->restart(scale);
  }

  Result step(const StepRequest<Real>& request, Segment<Real>& segment) {
    if (!series_)
      return runge_kutta_->step(request, segment) ? Result::stepped : Result::non_finite;
    const Result result = step_by_series(request, segment);
    const bool had_series = std::exchange(used_series_, result == Result::stepped);
    if (result != Result::stepped_without_series) return result;
    return step_without_series(request, !had_series && last_step_ > 0, segment);
  }

  /// Each state at the far end of the last segment, if the step has worked that out; else empty.
  std::span<const PolynomialPoint<Real>> ends() const {
    return used_series_ ? series_->ends() : std::span<const PolynomialPoint<Real>>();
  }

  /// Evaluations of the rates since the last call.
  std::size_t take_evaluations() {
    return (series_ ? std::exchange(series_->evaluations, 0) : 0) +
           (runge_kutta_ ? std::exchange(runge_kutta_->evaluations, 0) : 0);
  }

  bool has_jumps() const { return kinks_ && kinks_->has_jumps(); }
  bool is_native() const { return series_ && series_->is_native(); }

 private:
  /// `stepped_without_series` says that Dormand-Prince is to try.
  Result step_by_series(const StepRequest<Real>& request, Segment<Real>& segment) {
    kinks_->choose_sides(request.state, request.time);
    // Each guess may be wrong, and wrong again once another has been put right.
    for (std::size_t tries = 0; tries <= 2 * kinks_->size(); ++tries) {
      if (!series_->propose(request, kinks_->sides(), segment))
        return series_->is_at_pole(segment) ? Result::non_finite : Result::stepped_without_series;
      const Real proposed = segment.length;
      if (!kinks_->keep_to_sides(segment)) continue;
      const bool ends_on_a_jump = kinks_->has_jumps() && segment.length < proposed;
      return series_->confirm(segment, ends_on_a_jump) ? Result::stepped
                                                       : Result::stepped_without_series;
    }
    return kinks_->has_jumps() ? Result::slides : Result::stepped_without_series;
  }

  /// One short step takes the solution off the singular point. If there is still no series, the
  /// steps grow as Odeint's controller allows, but not so far as to pass over a stretch that has
  /// one, as 1 / cosh does between its two overflows.
  Result step_without_series(StepRequest<Real> request, bool again, Segment<Real>& segment) {
    constexpr int clearance = 64;  // far enough from the point for a series step to be accepted
    constexpr int growth = 4, fewest_steps = 4096;
    if (!runge_kutta_) {
      runge_kutta_ = make_dopri5_stepper(problem_);
      runge_kutta_->restart(scale_);
    }
    const Real allowed = again ? growth * last_step_ : clearance * scale_.negligible;
    request.longest = std::min<Real>({request.longest, allowed, scale_.whole / fewest_steps});
    request.continues = request.continues && again;
    if (!runge_kutta_->step(request, segment)) return Result::non_finite;
    last_step_ = segment.unit;
    series_->expect_step(last_step_);
    return Result::stepped_without_series;
  }

  SmoothProblem<Real> problem_;
  TimeScale<Real> scale_;
  std::optional<Kinks<Real>> kinks_;
  std::optional<TaylorStepper<Real>> series_;
  std::unique_ptr<Stepper<Real>> runge_kutta_;
  bool used_series_ = false;  // in the last step
  Real last_step_ = 0;        // that was taken without a series
};

}  // namespace carom
