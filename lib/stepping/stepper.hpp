#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "carom/solution.hpp"
#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/graph/graph.hpp"
#include "lib/stepping/segment.hpp"

namespace carom {

/// `precision` with the tolerance asked for, or else the engine's default.
/// Throws InputError for a tolerance that cannot be met; it is never changed in silence.
template <class Real = double>
Precision<Real> precision_with(Precision<Real> precision, Engine engine,
                               const std::optional<double>& tolerance) {
  constexpr double dopri5_default = 1e-13;  // each digit more costs it 60% more steps
  if (!tolerance && engine == Engine::taylor) return precision;
  const double wanted = tolerance.value_or(dopri5_default);
  require_tolerance(wanted, static_cast<double>(precision.epsilon));
  precision.tolerance = wanted;
  return precision;
}

template <class Real>
struct StepRequest {
  std::span<const Real> state;
  Real time;
  Real longest;
  bool continues = false;  ///< `state` is the end of the last segment, with no jump since.
  /// If it is not empty, each state's error is relative to no less than this noise stands for. A
  /// state that forces keep at zero is all rounding, and has no digits of its own to keep.
  std::span<const Real> noise = {};
};

/// A problem x' = rates(x, t), and how finely to solve it.
template <class Real>
struct SmoothProblem {
  std::vector<Expression> rates;
  Precision<Real> precision;
  std::size_t position_count = 0;  ///< If the states begin with positions and their velocities.
  bool has_switches = false;       ///< They hold states at zero, whose rates are then all rounding.

  /// Each state's error is relative to its own size. This gives the least size that is assumed:
  /// where underflow begins, and for a position or a velocity epsilon^2 of the largest of its kind,
  /// so that the far end of a chain, at rest to 100 digits, does not set the step.
  void least_sizes(const StepRequest<Real>& request, std::vector<Real>& sizes) const {
    using std::abs;
    const std::span<const Real> state = request.state;
    sizes.assign(state.size(), std::numeric_limits<Real>::min() / precision.epsilon);
    for (const std::size_t first : {std::size_t{0}, position_count}) {
      Real largest = 0;
      for (const Real& x : state.subspan(first, position_count)) {
        largest = std::max<Real>(largest, abs(x));
      }
      for (std::size_t i = first; i < first + position_count; ++i) {
        sizes[i] = std::max<Real>(sizes[i], largest * precision.epsilon * precision.epsilon);
      }
    }
    for (std::size_t i = 0; i < request.noise.size(); ++i)
      sizes[i] = std::max<Real>(sizes[i], request.noise[i] / precision.rounding());
  }
};

/// About as long as the run. Steps are measured against it, and never in seconds.
template <class Real>
struct TimeScale {
  TimeScale() = default;
  TimeScale(const Real& duration, const Precision<Real>& precision)
      : whole(duration), negligible(precision.negligible() * duration) {}

  Real whole = 0;
  /// A step this short has no error to speak of, even across a point without derivatives.
  Real negligible = 0;
};

/// Takes error-controlled steps with dense output. It knows nothing of guards: its caller may use
/// any part of a segment and go on from any state.
template <class Real>
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Forgets the step size, so that a run does not depend on the one before it. It must be called
  /// before the first step.
  virtual void restart(const TimeScale<Real>& scale) = 0;

  /// False if the rates are not finite at the state, or just ahead of it.
  virtual bool step(const StepRequest<Real>& request, Segment<Real>& segment) = 0;

  std::size_t evaluations = 0;  ///< Of the rates. The caller may clear it.
};

/// Boost.Odeint's Dormand-Prince 5(4) with its dense output.
template <class Real>
std::unique_ptr<Stepper<Real>> make_dopri5_stepper(const SmoothProblem<Real>& problem);

}  // namespace carom
