#include "lib/hybrid/hybrid_driver.hpp"

#include "lib/hybrid/instants.hpp"

namespace carom {

template <class Real>
HybridDriver<Real>::HybridDriver(const Model& model, typename Driver<Real>::Describe describe,
                                 ResetLaw<Real>& law, LocatedRun<Real>& run, Engine engine,
                                 const Precision<Real>& precision)
    : model_(model),
      describe_(std::move(describe)),
      run_(run),
      driver_([this](const RegimeKey& key) { return regime_of(key); }, engine, precision) {
  if (!model->held) return;
  instants_ = std::make_unique<Instants<Real>>(
      model, law, run, precision, [this]() -> Flight<Real>& { return flight_of_leg(); });
}

template <class Real>
HybridDriver<Real>::~HybridDriver() = default;

template <class Real>
Regime HybridDriver<Real>::regime_of(RegimeKey key) const {
  if (!instants_) return describe_(key);
  const std::size_t code = key.back();
  key.pop_back();
  if (code == 0) return describe_(key);
  try {
    const graph::Allowance allowance(most_graph_operations * 8);
    return with_signals(describe_(key), model_, (code - 1) / 2, (code - 1) % 2 == 1);
  } catch (const graph::TooLarge& error) {
    throw InputError(place_of(model_), error.what());
  }
}

template <class Real>
Flight<Real>& HybridDriver<Real>::flight_of_leg() {
  key_ = leg_.regime;
  key_.push_back(leg_.is_frozen ? 0 : 1 + 2 * instants_->mode() + (instants_->slides() ? 1 : 0));
  Flight<Real>& flight =
      driver_.flight_for(key_, run_.position.state.size() + 2 * model_->held->signals.size());
  flight.set_time_scale(leg_.time_scale);
  return flight;
}

template <class Real>
void HybridDriver<Real>::restart(std::size_t mode) {
  driver_.restart();
  if (instants_) instants_->restart(mode);
  flown_key_.clear();
  is_settled_ = false;
}

template <class Real>
void HybridDriver<Real>::run(Policy<Real>& policy, Leg<Real> leg) {
  driver_.follower = run_.follower;
  if (!instants_) return driver_.run(policy, std::move(leg), run_.position, run_.account);
  leg_ = std::move(leg);
  while (take_leg(policy)) {
  }
  if (!model_->modes.empty()) run_.solution.mode = model_->modes[instants_->mode()].name;
}

template <class Real>
bool HybridDriver<Real>::take_leg(Policy<Real>& policy) {
  if (!leg_.is_frozen && !is_settled_) {
    // The last stretch was stopped by an event, which may have had a reset.
    if (leg_.beginning == Beginning::resume) leg_.beginning = Beginning::reset;
    if (!instants_->settle(policy, leg_)) return false;
  }
  is_settled_ = true;
  Flight<Real>& flight = flight_of_leg();
  Leg<Real> flown{.beginning = leg_.beginning,
                  .end = leg_.end,
                  .time_scale = leg_.time_scale,
                  .is_unsettled = leg_.is_unsettled};
  if (key_ != flown_key_ &&
      (flown.beginning == Beginning::turn || flown.beginning == Beginning::resume))
    flown.beginning = Beginning::jump;
  flown_key_ = key_;
  if (!leg_.is_frozen) {
    flown.end = std::min(flown.end, instants_->next_tick());
    if (!leg_.is_unsettled) flown.watches = instants_->watches();
  }
  const Arrival arrival = driver_.fly(key_, flight, flown, run_.position, run_.account, policy);
  if (flight.regime().slides_move_forces) {
    run_.warn_once(
        "a sliding switch may act on a closed contact; the forces that are reported, and the bound "
        "of a round cone, do not follow it");
  }

  bool is_own = false;
  if (!leg_.is_frozen && !instants_->arrive(arrival, flight, flown, is_own)) return false;
  leg_.beginning = is_own ? Beginning::turn : Beginning::jump;
  const bool goes_on = is_own || policy.choose_next(arrival, flight, run_.position, leg_);
  is_settled_ = !goes_on;
  return goes_on;
}

#define CAROM_INSTANTIATE(Real) template class HybridDriver<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
