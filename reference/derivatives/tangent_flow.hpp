#pragma once

#include <functional>

#include "lib/events/flow.hpp"
#include "lib/events/regime.hpp"
#include "reference/derivatives/bundle.hpp"

namespace carom::reference {

/// A time that is far longer than an instant, and far too short to matter.
template <class Real>
Real lingering(const Precision<Real>& precision, const Real& time_scale) {
  using std::sqrt;
  return sqrt(precision.negligible()) * time_scale;
}

/// The variational equations of one regime: tangents at a fixed time, along a run's own steps.
///
/// It integrates the states and their tangents together, with steps of its own, since a tangent may
/// need shorter ones than a state does. Each takes its states from the run, so the two cannot part.
template <class Real>
class TangentFlow {
 public:
  /// Only the states `rows` have tangents.
  TangentFlow(const Regime& regime, std::vector<std::size_t> rows, const VariedSettings& settings,
              Engine engine, const Precision<Real>& precision);

  /// For a new leg, whose tangents are those in the next bundle that it gets.
  void begin(const Real& time_scale, Backend backend);
  /// For a new run.
  void restart() { time_scale_ = 0; }

  /// Called with the states and the time before each step. It may change the bundle.
  using Pause = std::function<void(std::span<const Real> state, const Real& time)>;

  /// Goes to the end of a step of the run, whose leg ends at `end` at the latest. False if the
  /// tangents could not be followed all the way; they then stand still for the rest. `bundle` is
  /// only up to date after `read`.
  bool follow(const Segment<Real>& step, const Real& end, Bundle<Real>& bundle, const Pause& pause,
              Account& account);
  void read(Bundle<Real>& bundle) const;

 private:
  bool take_step(const Real& time, const Real& longest, const Bundle<Real>& bundle);

  std::size_t state_count_;
  std::vector<std::size_t> rows_;
  Precision<Real> precision_;
  Flow<Real> flow_;
  Real time_scale_ = 0;

  std::vector<Real> state_, noise_;
  Segment<Real> segment_;
  Real span_ = 0, used_ = 0;  // of the segment, in time; both are zero if there is none
};

}  // namespace carom::reference
