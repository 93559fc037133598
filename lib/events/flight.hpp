#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/events/conditions.hpp"
#include "lib/events/flow.hpp"
#include "lib/events/regime.hpp"
#include "lib/events/step_search.hpp"

namespace carom {

/// Follows one regime until a guard reaches zero. It knows nothing of what happens then.
///
/// Each round of its loop has four steps:
///
///   1. read     which guards are at zero here, and what they are about to do (SurfaceMonitor);
///   2. step     find a polynomial for the solution over some length (Flow);
///   3. search   cut that polynomial at the first crossing of any guard (StepSearch);
///   4. advance  move to the end of what is left.
///
/// The invariant: **no guard has been below zero, beyond its rounding, on the path so far.** The
/// search only ever stops a step. It is the next reading that says whether the leg has arrived, so
/// a guard that is met at a start, after a jump or by a search is judged in one way, and guards
/// that close together are seen together. Nudges are the one exception to the invariant.
template <class Real>
class Flight {
 public:
  Flight(Regime regime, Engine engine, const Precision<Real>& precision);

  /// Forgets the last run.
  void restart();
  void use(Backend backend) { flow_.use(backend); }

  /// Moves `position` to the end of the leg. If it touches a guard that is approaching, that is at
  /// once.
  Arrival fly(const Leg<Real>& leg, Position<Real>& position, Account& account,
              Watcher<Real>& watcher);

  /// The guards that were touched on arrival.
  const std::vector<Touch<Real>>& touches() const {
    return regime_.signals.empty() ? monitor_.touches() : touched_guards_;
  }
  /// The same for the signals, in the monitor's last reading.
  std::span<const Touch<Real>> signal_touches() const;
  /// Both, and what the last step has found of each, by the numbers that they have as surfaces.
  const std::vector<Touch<Real>>& surface_touches() const { return monitor_.touches(); }
  const std::vector<Crossing<Real>>& crossings() const { return search_.crossings(); }
  /// Of a guard that was touched on arrival; zero unless it is clearly forced inward.
  Real inward_acceleration(const Position<Real>& position, std::size_t guard) {
    return monitor_.inward_acceleration(position, regime_.signals.size() + guard);
  }
  /// Whether the guard was clearly positive somewhere in the last step's search.
  bool has_opened(std::size_t guard) const {
    return search_.has_opened(regime_.signals.size() + guard);
  }

  /// For reading the signals between two legs, once the time scale is set. They are its first
  /// surfaces.
  SurfaceMonitor<Real>& monitor() { return monitor_; }
  void set_time_scale(const Real& time_scale);

  /// After the monitor has looked: whether a surface would reach zero in next to no time.
  bool is_about_to_close(const Position<Real>& position, std::size_t surface);
  /// One Euler step, so short that its error is below rounding.
  void coast(Position<Real>& position, const Real& duration) const;

  const Regime& regime() const { return regime_; }
  const std::string& failure() const { return failure_; }
  /// Whether that is a signal which is NaN just ahead, or jumps there.
  bool has_lost_a_signal() const { return has_lost_a_signal_; }

 private:
  using Stop = typename StepSearch<Real>::Stop;

  void begin(const Leg<Real>& leg, const Position<Real>& position);
  Arrival follow(const Real& end, Position<Real>& position, Account& account,
                 Watcher<Real>& watcher);
  std::optional<Arrival> read(const Position<Real>& position, const Real& end);
  void read_kinks(const Position<Real>& position);
  void note_touched_guards();
  Stop search(const Position<Real>& position, bool is_nudge);
  bool close_in_on_a_guard(const Position<Real>& position);
  void advance(Position<Real>& position, const Real& end, bool is_nudge);
  Arrival fail(std::string cause);
  Arrival fail_in_rates(const Position<Real>& position);

  Regime regime_;
  Precision<Real> precision_;
  StepSearch<Real> search_;
  Flow<Real> flow_;
  SurfaceMonitor<Real> monitor_;
  Conditions<Real> conditions_;

  // Of the run.
  TimeScale<Real> scale_;
  Real last_duration_ = 0;  // of the last leg that took any time

  // Of the leg.
  CompensatedSum<Real> start_;
  typename SurfaceMonitor<Real>::Context context_;  // for the next reading
  bool is_far_ = false;  // the last step has shown that no guard is touched, so none need be read
  bool has_closed_in_ = false, has_lost_a_signal_ = false;
  std::string failure_;
  std::vector<Touch<Real>> touched_guards_;  // if there are signals

  // Of the step.
  Segment<Real> segment_;
  std::span<const PolynomialPoint<Real>> ends_;  // of the segment; empty if they are not known
};

}  // namespace carom
