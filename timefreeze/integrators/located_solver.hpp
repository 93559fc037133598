#pragma once

#include <optional>

#include "lib/hybrid/hybrid_driver.hpp"
#include "lib/model/contact_geometry.hpp"
#include "timefreeze/integrators/frozen_phase.hpp"
#include "timefreeze/integrators/reset_phase.hpp"

namespace carom::timefreeze {

/// Integrates a frozen system with Taylor series and located switches, so that the order of the
/// steps is kept through every impact. Flights and frozen phases alternate, and both follow the
/// frozen field, clock and all. The state after an impact is wherever that field comes back, and
/// the time of the impact is what the clock shows.
///
/// A model's events and switches are located by the driver that the reference has too. What an
/// event does to the state comes from the reset field, as does a jump that has no field of its own.
template <class Real>
class LocatedSolver : private Policy<Real>, private ResetLaw<Real> {
 public:
  LocatedSolver(const Model& model, const FrozenSystem& system, const Precision<Real>& precision);

  BasicSolution<Real> solve(const RunSettings& settings);

 private:
  bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& y,
                   Leg<Real>& leg) override;
  void on_step(const Segment<Real>& segment) override;
  std::string when(const Real& time) const override {
    return is_frozen_ ? phase_.when(time) : run_.when(time);
  }

  Verdict reset(std::size_t event, Position<Real>& y) override;

  Verdict follow_reset(const Reset& reset);
  bool follow_jumps(const std::vector<std::size_t>& jumps, Flight<Real>& flight);
  Leg<Real> flight_leg(Beginning beginning) const;
  bool end_flight(Arrival arrival, Flight<Real>& flight, Leg<Real>& leg);
  bool end_phase(Leg<Real>& leg);
  void read_clock();
  bool are_coupled(const std::vector<Touch<Real>>& touches);
  Real pseudo_time() const { return run_.position.time.value() + lead_.value(); }

  Model model_;          // with its held states
  FrozenSystem system_;  // with its resets apart
  Precision<Real> precision_;
  LocatedRun<Real> run_;
  HybridDriver<Real> driver_;
  FrozenPhasePolicy<Real> phase_;
  ResetPhase<Real> reset_phase_;
  std::optional<ContactGeometry<Real>> geometry_;
  CompensatedSum<Real> lead_;  // the pseudo time less the physical time
  bool is_frozen_ = false;
  Real phase_begin_ = 0;     // in pseudo time
  bool is_coupled_ = false;  // the impact of the present phase
};

/// By that solver, or under the impulse field by the one that follows its sliding modes.
template <class Real>
BasicSolution<Real> solve_with_switches(const Model& model, const FrozenSystem& system,
                                        const Precision<Real>& precision,
                                        const RunSettings& settings);

}  // namespace carom::timefreeze
