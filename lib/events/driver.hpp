#pragma once

#include <functional>
#include <map>

#include "lib/events/flight.hpp"
#include "lib/events/follower.hpp"

namespace carom {

/// What a switched system does when a leg stops. This is all that the methods differ in: the
/// reference applies the restitution map, and time-freezing changes to an auxiliary field.
template <class Real>
class Policy : public Watcher<Real> {
 public:
  /// Changes `position` and `leg` to those that follow the arrival, or returns false to end the
  /// run.
  virtual bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& position,
                           Leg<Real>& leg) = 0;

  /// Sees that an event has changed the state or the mode, before the leg begins.
  virtual void after_reset(Leg<Real>& /*leg*/) {}
};

/// Runs a switched system: follow a regime until a guard reaches zero, ask the policy, go on.
///
/// There may be 2^n regimes, so each is built when it is first met, and a bounded number is kept.
template <class Real>
class Driver {
 public:
  using Describe = std::function<Regime(const RegimeKey&)>;

  Driver(Describe describe, Engine engine, const Precision<Real>& precision)
      : describe_(std::move(describe)), engine_(engine), precision_(precision) {}

  /// Forgets the last run, but not its regimes.
  void restart() {
    for (auto& entry : flights_) entry.second.restart();
  }

  void use(Backend backend) {
    backend_ = backend;
    for (auto& entry : flights_) entry.second.use(backend);
  }

  void run(Policy<Real>& policy, Leg<Real> leg, Position<Real>& position, Account& account) {
    for (bool goes_on = true; goes_on;) {
      Flight<Real>& flight = flight_for(leg.regime, position.state.size());
      const Arrival arrival = fly(leg.regime, flight, leg, position, account, policy);
      leg.beginning = Beginning::jump;
      goes_on = policy.choose_next(arrival, flight, position, leg);
    }
  }

  /// It lasts until that of another key is asked for.
  Flight<Real>& flight_for(const RegimeKey& key, std::size_t state_count) {
    if (const auto found = flights_.find(key); found != flights_.end()) return found->second;
    // The regime with the empty key is the one that a system keeps coming back to.
    if (flights_.size() * (state_count + states_per_number * key.size()) > most_kept_states)
      std::erase_if(flights_, [](const auto& entry) { return !entry.first.empty(); });
    Flight<Real>& flight =
        flights_.try_emplace(key, describe_(key), engine_, precision_).first->second;
    flight.use(backend_);
    return flight;
  }

  /// `flight` is that for `key`.
  Arrival fly(const RegimeKey& key, Flight<Real>& flight, const Leg<Real>& leg,
              Position<Real>& position, Account& account, Watcher<Real>& watcher) {
    present_ = &flight;
    if (follower == nullptr) return flight.fly(leg, position, account, watcher);
    Leg<Real> flown = leg;
    if (!follower->begin_leg(key, flight, leg)) flown.end = 0;
    const Arrival arrival = flight.fly(flown, position, account, watcher);
    follower->end_leg();
    return arrival;
  }

  /// While it runs: the flight of the present leg.
  const Flight<Real>& present() const { return *present_; }

  Follower<Real>* follower = nullptr;

 private:
  /// Bounds the memory of the regimes that are kept, each of which grows with the model.
  static constexpr std::size_t most_kept_states = 200'000;
  /// Each number in a key stands for a part of the graph that is as large as this many states.
  static constexpr std::size_t states_per_number = 16;

  Describe describe_;
  Engine engine_;
  Precision<Real> precision_;
  Backend backend_ = Backend::interpreter;
  std::map<RegimeKey, Flight<Real>> flights_;
  Flight<Real>* present_ = nullptr;
};

}  // namespace carom
