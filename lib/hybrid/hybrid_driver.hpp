#pragma once

#include <memory>

#include "lib/events/driver.hpp"
#include "lib/hybrid/reset_law.hpp"
#include "lib/run/located_run.hpp"

namespace carom {

template <class Real>
class Instants;

/// A Driver that also has a model's modes, events and switches, beneath any system's policy.
///
/// Each of the system's regimes gets the guards of the signals, and each leg ends at the next tick
/// at the latest. An arrival at either is settled here, by Instants, and the policy sees only its
/// own. For a model with no held states this is the plain Driver.
template <class Real>
class HybridDriver {
 public:
  /// `model` comes from `with_held_states`. The references must outlive this.
  HybridDriver(const Model& model, typename Driver<Real>::Describe describe, ResetLaw<Real>& law,
               LocatedRun<Real>& run, Engine engine, const Precision<Real>& precision);
  HybridDriver(const HybridDriver&) = delete;
  HybridDriver& operator=(const HybridDriver&) = delete;
  ~HybridDriver();

  /// For when the run has been started.
  void restart(std::size_t mode);
  void use(Backend backend) { driver_.use(backend); }

  /// Moves the run's position, until the policy or an instant ends the run.
  void run(Policy<Real>& policy, Leg<Real> leg);

  /// While it runs: the flight of the present leg.
  const Flight<Real>& present() const { return driver_.present(); }

 private:
  Regime regime_of(RegimeKey key) const;
  Flight<Real>& flight_of_leg();
  bool take_leg(Policy<Real>& policy);

  const Model& model_;
  typename Driver<Real>::Describe describe_;
  LocatedRun<Real>& run_;
  Driver<Real> driver_;
  std::unique_ptr<Instants<Real>> instants_;

  Leg<Real> leg_;
  /// The system's key, and one more number: zero in a frozen phase, else the mode and whether
  /// anything slides.
  RegimeKey key_, flown_key_;
  bool is_settled_ = false;  // nothing has happened since the instant was
};

}  // namespace carom
