#include <array>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/dense_output_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include "lib/base/wide.hpp"
#include "lib/graph/interval.hpp"
#include "lib/stepping/stepper.hpp"

namespace carom {
namespace {

namespace odeint = boost::numeric::odeint;

/// Each step integrates z(s) = x(t0 + s) - x0 - s f0, the departure from the tangent. A
/// Runge-Kutta step is the same in z as in x, but its rounding is relative to the curvature alone,
/// and Odeint holds no derivative that a jump could make stale.
template <class Real>
class Dopri5Stepper final : public Stepper<Real> {
 public:
  explicit Dopri5Stepper(const SmoothProblem<Real>& problem)
      : problem_(problem),
        rates_(problem.rates),
        rate_ranges_(Evaluator<Interval<Real>>::like(rates_)),
        zero_(problem.rates.size(), Real(0)),
        slope_(zero_),
        point_(zero_),
        odeint_(Controlled(ErrorNorm{this})) {}

  bool step(const StepRequest<Real>& request, Segment<Real>& segment) override {
    using std::isfinite;
    start_.assign(request.state.begin(), request.state.end());
    start_time_ = request.time;
    // First same as last: the rates at the end of the last step are still in the evaluator.
    if (!request.continues) evaluate(start_, start_time_);
    for (std::size_t i = 0; i < slope_.size(); ++i) {
      slope_[i] = rates_[i];
      if (!isfinite(slope_[i])) return false;
    }
    problem_.least_sizes(request, least_sizes_);
    stuck_ = false;

    const bool cut = request.longest < next_step_;
    odeint_.initialize(zero_, Real(0), cut ? request.longest : next_step_);
    const Real taken =
        odeint_.do_step([this](const State& z, State& dz, const Real& s) { departure(z, dz, s); })
            .second;
    if (stuck_) return false;
    if (!cut || taken < request.longest) next_step_ = odeint_.current_time_step();
    interpolate(taken, segment);
    return true;
  }

  void restart(const TimeScale<Real>& scale) override {
    constexpr int first_steps_per_run = 1024;  // the controller corrects this in a few steps
    scale_ = scale;
    next_step_ = scale.whole / first_steps_per_run;
  }

 private:
  using State = std::vector<Real>;
  using Scheme = odeint::runge_kutta_dopri5<State, Real, State, Real>;
  struct ErrorNorm {
    Dopri5Stepper* owner;
    template <class Algebra>
    Real error(Algebra& /*algebra*/, const State& /*z*/, const State& /*dz*/, State& estimate,
               const Real& step) const {
      return owner->relative_error(estimate, step);
    }
  };
  using Controlled = odeint::controlled_runge_kutta<Scheme, ErrorNorm>;

  void evaluate(const State& state, const Real& time) {
    rates_.run(state, time);
    ++this->evaluations;
  }

  void departure(const State& z, State& dz, const Real& s) {
    if (s == 0) {
      dz = zero_;
      return;
    }
    for (std::size_t i = 0; i < z.size(); ++i) point_[i] = start_[i] + (s * slope_[i] + z[i]);
    evaluate(point_, start_time_ + s);
    for (std::size_t i = 0; i < z.size(); ++i) dz[i] = rates_[i] - slope_[i];
  }

  /// The error estimate over what is allowed. `point_` is the end of the trial step.
  Real relative_error(const State& estimate, const Real& step) {
    using std::abs, std::isfinite;
    constexpr double failed = 1e10;  // makes the controller cut the step as hard as it can
    // A state that starts at exactly zero may grow like a high power, and no step is short enough
    // for a relative error then. A negligible step gives it a size.
    constexpr int negligible_margin = 64;
    const bool spare_zeros = step <= negligible_margin * scale_.negligible;
    const Real& epsilon = problem_.precision.epsilon;
    Real worst = 0;
    rate_noise_.clear();
    for (std::size_t i = 0; i < estimate.size() && worst < failed; ++i) {
      if (!isfinite(estimate[i]) || !isfinite(point_[i])) {
        worst = failed;
      } else if (start_[i] != 0 || !spare_zeros) {
        const Real size = std::max<Real>(
            {abs(start_[i]), abs(point_[i]), abs(step * slope_[i]), least_sizes_[i]});
        Real allowed = problem_.precision.tolerance * size;
        if (abs(estimate[i]) > allowed) allowed += step * rate_noise(i, step);
        // A body at rest whose forces cancel is moved by their rounding alone.
        if (const std::size_t count = problem_.position_count;
            abs(estimate[i]) > allowed && i < count)
          allowed = std::max<Real>(allowed, step * step * rate_noise(count + i, step));
        worst = std::max<Real>(worst, abs(estimate[i]) / allowed);
      }
    }
    stuck_ = worst > 1 && step < epsilon * epsilon * epsilon * scale_.whole;
    return stuck_ ? Real(0) : worst;
  }

  /// A rate that is the difference of large terms is known only so well, whatever the step. Near a
  /// pole the noise is large too, but excuses nothing: the rate must be bounded over the step.
  Real rate_noise(std::size_t i, const Real& step) {
    using std::abs, std::isfinite;
    if (!rate_noise_.empty()) return rate_noise_[i];
    const Real& epsilon = problem_.precision.epsilon;
    const std::size_t size = start_.size();
    std::vector<Interval<Real>> box(size);
    for (std::size_t j = 0; j < size; ++j)
      box[j] = around<Real>(start_[j], epsilon * abs(start_[j]));
    const auto time = around<Real>(start_time_, epsilon * abs(start_time_));
    rate_ranges_.run(box, time);
    if (problem_.has_switches) {
      // A state that is held at zero is moved by that noise, and passes it on to its readers.
      for (std::size_t j = 0; j < size; ++j) {
        const Real moved = step * radius(rate_ranges_[j]);
        if (isfinite(moved)) box[j] += around(Real(0), moved);
      }
      rate_ranges_.run(box, time);
    }
    for (std::size_t j = 0; j < size; ++j) {
      rate_noise_.push_back(radius(rate_ranges_[j]));
      box[j] = hull(box[j], point_[j]);
    }
    rate_ranges_.run(box, time + Interval<Real>(Real(0), step));
    for (std::size_t j = 0; j < size; ++j) {
      if (!isfinite(rate_noise_[j] + radius(rate_ranges_[j]))) rate_noise_[j] = 0;
    }
    this->evaluations += 2;
    return rate_noise_[i];
  }

  /// Odeint's dense output is a quintic in theta = s / step, and z / theta^2 is a cubic. Four
  /// samples give that cubic's coefficients by divided differences.
  void interpolate(const Real& step, Segment<Real>& segment) {
    constexpr std::size_t nodes = 4;
    const auto theta = [](std::size_t j) { return Real(static_cast<double>(j + 1) / nodes); };
    segment.start_time = start_time_;
    segment.unit = step;
    segment.length = 1;
    segment.degree = nodes + 1;
    segment.coefficients.resize(start_.size() * (nodes + 2));
    for (std::size_t j = 0; j < nodes; ++j) {
      odeint_.calc_state(theta(j) * step, point_);
      for (std::size_t i = 0; i < start_.size(); ++i) {
        segment.coefficients[i * (nodes + 2) + 2 + j] = point_[i] / (theta(j) * theta(j));
      }
    }
    for (std::size_t i = 0; i < start_.size(); ++i) {
      Real* const line = &segment.coefficients[i * (nodes + 2)];
      line[0] = start_[i];
      line[1] = step * slope_[i];
      Real* const cubic = line + 2;
      for (std::size_t k = 1; k < nodes; ++k) {
        for (std::size_t j = nodes - 1; j >= k; --j) {
          cubic[j] = (cubic[j] - cubic[j - 1]) / (theta(j) - theta(j - k));
        }
      }
      for (std::size_t k = nodes - 1; k-- > 0;) {
        for (std::size_t j = k; j + 1 < nodes; ++j) cubic[j] -= theta(k) * cubic[j + 1];
      }
    }
  }

  SmoothProblem<Real> problem_;
  TimeScale<Real> scale_;
  Evaluator<Real> rates_;
  Evaluator<Interval<Real>> rate_ranges_;
  State zero_, slope_, point_, start_, least_sizes_, rate_noise_;
  odeint::dense_output_runge_kutta<Controlled> odeint_;
  Real start_time_ = 0, next_step_ = 0;
  bool stuck_ = false;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_dopri5_stepper(const SmoothProblem<Real>& problem) {
  return std::make_unique<Dopri5Stepper<Real>>(problem);
}

#define CAROM_INSTANTIATE(Real) \
  template std::unique_ptr<Stepper<Real>> make_dopri5_stepper(const SmoothProblem<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
