#pragma once

#include <vector>

#include "lib/contact/bounces.hpp"
#include "lib/contact/contact_log.hpp"
#include "lib/contact/grips.hpp"
#include "lib/hybrid/hybrid_driver.hpp"

namespace carom {

/// Runs a system whose contacts may stay closed. Each pattern of grips is a regime.
///
/// When a guard stops a leg, one of three things happens:
///
///   - bounces have reached their limit, and the contacts close (Bounces);
///   - a gap is hit, and the laws carry out the impact;
///   - a force or a slip has reached a bound.
///
/// Then the contacts at rest get their grips anew (Grips). After an event's reset, all are opened,
/// and read as at the start.
///
/// The invariant: **after each step and each choice, the held gaps and speeds are zero to within
/// their rounding.** So a contact that is let go starts on its surface, and nothing drifts.
template <class Real>
class ContactDriver : private Policy<Real> {
 public:
  /// The references must outlive this.
  ContactDriver(const Model& model, const SupportedSystem& system, ContactLaws<Real>& laws,
                LocatedRun<Real>& run, Engine engine, const Precision<Real>& precision);

  /// For when the run has been started. It adds the system's further states.
  void restart(std::size_t mode);
  /// To the end of the stretch that the run has open, or to an ending.
  void run_to(const Real& end);

  const Grips<Real>& grips() const { return grips_; }

 private:
  bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& position,
                   Leg<Real>& leg) override;
  void after_reset(Leg<Real>& leg) override;
  void on_step(const Segment<Real>& segment) override;
  std::string when(const Real& time) const override { return run_.when(time); }
  bool expects_graze(std::size_t guard, const Real& time) const override;

  void read_contacts(Leg<Real>& leg);
  bool end_run(Arrival arrival, Flight<Real>& flight);
  bool meet(Flight<Real>& flight);
  bool close_at(const typename Bounces<Real>::Limit& limit, const Flight<Real>& flight);
  bool strike(const Flight<Real>& flight);
  std::vector<GuardRole> resting_guards(const Flight<Real>& flight, bool has_stepped) const;

  const Model& model_;
  const SupportedSystem& system_;
  ContactLaws<Real>& laws_;
  LocatedRun<Real>& run_;
  ConeMargins margins_;
  HybridDriver<Real> driver_;
  Frame<Real> frame_;
  Bounces<Real> bounces_;
  Grips<Real> grips_;
  ContactLog<Real> log_;

  bool has_started_ = false;  // the contacts have been read, since the start or an event's reset
  std::size_t resting_count_ = 0;  // of guards, in the last step
  CompensatedSum<Real> last_impact_;
};

}  // namespace carom
