#pragma once

#include <functional>

#include "lib/events/driver.hpp"
#include "lib/hybrid/clocks.hpp"
#include "lib/hybrid/crowding.hpp"
#include "lib/hybrid/firing.hpp"
#include "lib/hybrid/surface_shifts.hpp"
#include "lib/hybrid/switch_sides.hpp"

namespace carom {

/// What happens between two legs of a model with modes, events or switches.
///
/// An *instant* is all that happens within the rounding of the time. In it the switches take their
/// sides, and the events that are due fire one by one, with the sides chosen again after each. Only
/// then does the system's own policy see the arrival, so events come before impacts. The instant
/// goes on after an impact, which can make a `when` true.
///
/// Each function that returns a bool gives false if it has ended the run.
template <class Real>
class Instants {
 public:
  /// `present` is as in Signals. The references must outlive this.
  Instants(const Model& model, ResetLaw<Real>& law, LocatedRun<Real>& run,
           const Precision<Real>& precision, std::function<Flight<Real>&()> present);

  void restart(std::size_t mode);

  /// Settles the instant, and says how the leg that follows it begins.
  bool settle(Policy<Real>& policy, Leg<Real>& leg);

  /// Takes note of where a leg has ended. `is_own` becomes true unless that is for the policy.
  bool arrive(Arrival arrival, Flight<Real>& flight, const Leg<Real>& leg, bool& is_own);

  Real next_tick() const { return clocks_.next(); }
  std::span<const Watch> watches() { return signals_.watches(); }
  std::size_t mode() const { return firing_.mode(); }
  bool slides() const { return signals_.sliding_count() > 0; }

 private:
  void follow_time();
  bool is_at_a_tick() const;
  void take_ticks();
  Verdict choose_sides(bool has_jumped, bool& has_moved_gaps);
  std::vector<Real> sides_in_gaps() const;
  std::vector<Interval<Real>> energies();
  void remove_drift(Flight<Real>& flight);
  bool note_stops(Flight<Real>& flight, bool& is_any);
  bool note_stop(std::size_t guard, Flight<Real>& flight);
  bool break_tie(Flight<Real>& flight, std::size_t guard);
  void blur_by_the_time(const Flight<Real>& flight);
  bool step_off_surfaces();
  bool leave_edge(Flight<Real>& flight, const Leg<Real>& leg, bool& has_left);

  const HeldStates& held_;
  const Model& model_;
  LocatedRun<Real>& run_;
  Precision<Real> precision_;
  Clocks<Real> clocks_;
  Signals<Real> signals_;
  SwitchSides<Real> sides_;
  Firing<Real> firing_;
  Crowding<Real> crowding_;
  SurfaceShifts<Real> shifts_;
  Evaluator<Interval<Real>> energies_;

  CompensatedSum<Real> instant_, stall_;      // when each began
  std::size_t arrivals_ = 0, settlings_ = 0;  // in the instant
  std::size_t stalls_ = 0;                    // arrivals since `stall_`
  int coasts_ = 0;                            // likewise
};

}  // namespace carom
