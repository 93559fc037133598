#pragma once

#include <limits>
#include <memory>
#include <string>

#include "lib/stepping/runge_kutta.hpp"
#include "timefreeze/integrators/switched_field.hpp"

namespace carom::timefreeze {

/// A one-step scheme that treats the frozen system as any other right-hand side, and does not
/// locate its switches.
class BlindScheme {
 public:
  using State = SwitchedField::State;

  virtual ~BlindScheme() = default;

  /// The step that it would take next.
  virtual double step() const = 0;

  /// Advances `y` by `step`, or by less if its error control says so, and returns how far. Zero
  /// means that it could not step. On entry the field's weights are those of `y`.
  virtual double advance(SwitchedField& field, State& y, double step) = 0;

  /// To be called when something else has moved the state.
  virtual void restart() {}

  /// The pseudo time to which it resolves a switch.
  virtual double resolution() const { return step(); }
  /// Whether it keeps its pace in a sliding mode.
  virtual bool can_slide() const { return true; }

  /// Why it could not step.
  virtual std::string failure() const { return ""; }
};

std::unique_ptr<BlindScheme> make_explicit(Tableau tableau, double step);
std::unique_ptr<BlindScheme> make_implicit_euler(const FrozenSystem& system, double step);
/// `time_scale` is that of the run or of a frozen phase, whichever is shorter.
std::unique_ptr<BlindScheme> make_dopri5(
    double tolerance, double time_scale,
    double longest_step = std::numeric_limits<double>::infinity());

}  // namespace carom::timefreeze
