#pragma once

#include <string>
#include <vector>

#include "lib/events/driver.hpp"
#include "lib/run/solution.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {

/// A frozen system as a switched one. A regime's key has the contacts whose surfaces it is behind,
/// so the empty key is the flight.
Regime regime_behind(const RegimeKey& contacts, const Model& model, const FrozenSystem& system);

/// What the auxiliary flow did with one incoming state.
template <class Real>
struct Excursion {
  Status status = Status::completed;  ///< Completed if it came back to the feasible side.
  std::string cause;
  Real duration = 0;                  ///< In pseudo time.
  std::vector<std::size_t> contacts;  ///< Every surface that it went behind, ascending.
};

/// The policy of a frozen phase, from the moment that contacts close until every switch is positive
/// again. The position is the frozen system's y. Its time counts from the start of the phase, so
/// that a short phase late in a run keeps its digits.
template <class Real>
class FrozenPhasePolicy {
 public:
  FrozenPhasePolicy(const Model& model, const FrozenSystem& system);

  /// The first leg, under the fields of `entering`.
  Leg<Real> begin(std::vector<std::size_t> entering, Position<Real>& y, Account& account);

  /// As in Policy. Once it is false, y has its own time again. If the phase has failed, y is as it
  /// was before it.
  bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& y, Leg<Real>& leg,
                   Account& account);

  const Excursion<Real>& excursion() const { return excursion_; }
  static std::string when(const Real& time);

 private:
  bool fail(Status status, std::string_view what);
  bool change_fields(Arrival arrival, Flight<Real>& flight, const Position<Real>& y,
                     RegimeKey& behind, Account& account);
  void finish(Position<Real>& y, Account& account);

  const Model& model_;
  const FrozenSystem& system_;
  Excursion<Real> excursion_;
  Position<Real> entry_;
  std::size_t steps_held_back_ = 0;  // from the account, which has the budget of one phase
};

/// Follows frozen phases on their own, from any incoming states.
template <class Real>
class FrozenPhases : private Policy<Real> {
 public:
  using Observer = std::function<void(const Segment<Real>&)>;

  /// The model and the system must outlive this.
  FrozenPhases(const Model& model, const FrozenSystem& system, const Precision<Real>& precision);

  /// Takes the model's state in `position` through one phase, which begins with the fields of
  /// `entering`. The observer sees segments of y, in the pseudo time since the phase began.
  Excursion<Real> run(Position<Real>& position, std::vector<std::size_t> entering,
                      const Observer& observer = {});

  Account account{RunSettings().max_steps};

 private:
  bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& y,
                   Leg<Real>& leg) override {
    return phase_.choose_next(arrival, flight, y, leg, account);
  }
  void on_step(const Segment<Real>& segment) override {
    if (*observer_) (*observer_)(segment);
  }
  std::string when(const Real& time) const override { return phase_.when(time); }

  const FrozenSystem& system_;
  Precision<Real> precision_;
  Driver<Real> driver_;
  FrozenPhasePolicy<Real> phase_;
  const Observer* observer_ = nullptr;
};

}  // namespace carom::timefreeze
