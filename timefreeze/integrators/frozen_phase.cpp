#include "timefreeze/integrators/frozen_phase.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "lib/base/wide.hpp"

namespace carom::timefreeze {
namespace {

/// A field that has not returned after this many time scales, or steps, is taken never to. The
/// built-in fields need at most 230 time scales, at the smallest restitution that a double holds.
constexpr int longest_phase = 1000;
constexpr std::size_t most_steps_per_phase = 20'000;

void insert(std::vector<std::size_t>& set, std::size_t member) {
  const auto place = std::ranges::lower_bound(set, member);
  if (place == set.end() || *place != member) set.insert(place, member);
}

}  // namespace

Regime regime_behind(const RegimeKey& contacts, const Model& model, const FrozenSystem& system) {
  Regime regime{system.flight, system.switches, model->position_count};
  if (contacts.empty()) regime.conditions = model->conditions();
  const std::vector<Expression> field = system.field_behind(contacts);
  for (std::size_t i = 0; i < field.size(); ++i) {
    regime.rates[i].value = field[i];
    if (!contacts.empty())
      regime.rates[i].origin =
          "the auxiliary field of '" + model->contacts[contacts.front()].name + "'";
  }
  for (const std::size_t contact : contacts)
    regime.guards[contact].value = -regime.guards[contact].value;
  return regime;
}

template <class Real>
FrozenPhasePolicy<Real>::FrozenPhasePolicy(const Model& model, const FrozenSystem& system)
    : model_(model), system_(system) {}

template <class Real>
Leg<Real> FrozenPhasePolicy<Real>::begin(std::vector<std::size_t> entering, Position<Real>& y,
                                         Account& account) {
  entry_ = y;
  y.time.set(0);
  excursion_ = {.contacts = entering};
  steps_held_back_ = account.steps_left - std::min(account.steps_left, most_steps_per_phase);
  account.steps_left -= steps_held_back_;
  const Real time_scale = std::numbers::pi / std::sqrt(system_.k);
  // A user's field need not use k, so the model's own time scale is allowed for too.
  const Real end = longest_phase * std::max(time_scale, model_->duration.value<Real>());
  Leg<Real> leg{std::move(entering), Beginning::jump, end, time_scale};
  leg.is_frozen = true;
  return leg;
}

template <class Real>
bool FrozenPhasePolicy<Real>::choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& y,
                                          Leg<Real>& leg, Account& account) {
  if (change_fields(arrival, flight, y, leg.regime, account)) return true;
  finish(y, account);
  return false;
}

/// Drops the fields of the surfaces that y has come back through, and adds those of any that it has
/// reached. False if the phase is over.
template <class Real>
bool FrozenPhasePolicy<Real>::change_fields(Arrival arrival, Flight<Real>& flight,
                                            const Position<Real>& y, RegimeKey& behind,
                                            Account& account) {
  if (arrival == Arrival::non_finite) return fail(Status::non_finite, "fails: " + flight.failure());
  if (arrival == Arrival::interrupted) return fail(Status::interrupted, "was interrupted");
  if (arrival != Arrival::contact || account.steps_left == 0)
    return fail(Status::no_return, "does not bring the state back through the surface");
  if (y.time.value() == 0)
    return fail(Status::no_return, "does not carry the state behind the surface");
  --account.steps_left;  // so that switching back and forth in no time has a budget too
  std::vector<std::size_t> entering;
  for (const Touch<Real>& touch : flight.touches()) {
    if (touch.motion == Motion::approaching && std::erase(behind, touch.surface) == 0)
      entering.push_back(touch.surface);
  }
  // If the phase ends here, the flight and not this field decides what else is closing.
  if (behind.empty()) return false;
  for (const std::size_t contact : entering) {
    insert(behind, contact);
    insert(excursion_.contacts, contact);
  }
  return true;
}

template <class Real>
bool FrozenPhasePolicy<Real>::fail(Status status, std::string_view what) {
  excursion_.status = status;
  excursion_.cause = fmt::format("the auxiliary field of '{}' {}",
                                 model_->contacts[excursion_.contacts.front()].name, what);
  return false;
}

template <class Real>
void FrozenPhasePolicy<Real>::finish(Position<Real>& y, Account& account) {
  account.steps_left += steps_held_back_;
  if (excursion_.status == Status::no_return && account.steps_left == 0)
    excursion_.status = Status::step_limit;
  excursion_.duration = y.time.value();
  if (excursion_.status != Status::completed) {
    y = entry_;
    return;
  }
  y.time = entry_.time;
  for (std::size_t i = 0; i < y.noise.size(); ++i)
    y.noise[i] = std::max(y.noise[i], entry_.noise[i]);
  // The phase ends where a depth is back at zero. What is left of it is the rounding of that root,
  // and would move the wall for good.
  for (std::size_t i = model_.size(); i < system_.clock(); ++i)
    y.state[i] = y.residue[i] = y.noise[i] = 0;
}

template <class Real>
std::string FrozenPhasePolicy<Real>::when(const Real& time) {
  return fmt::format("{:.6g} into a frozen phase", static_cast<double>(time));
}

template <class Real>
FrozenPhases<Real>::FrozenPhases(const Model& model, const FrozenSystem& system,
                                 const Precision<Real>& precision)
    : system_(system),
      precision_(precision),
      driver_([&](const RegimeKey& key) { return regime_behind(key, model, system); },
              Engine::taylor, precision),
      phase_(model, system) {}

template <class Real>
Excursion<Real> FrozenPhases<Real>::run(Position<Real>& position, std::vector<std::size_t> entering,
                                        const Observer& observer) {
  const std::size_t size = position.state.size();
  const auto resize = [&](std::size_t count) {
    for (auto* part : {&position.state, &position.residue, &position.noise})
      part->resize(count, Real(0));
  };
  resize(system_.size());
  position.state.back() = position.time.value();
  position.noise.back() = precision_.rounding() * position.time.value();
  observer_ = &observer;
  driver_.run(*this, phase_.begin(std::move(entering), position, account), position, account);
  resize(size);
  return phase_.excursion();
}

#define CAROM_INSTANTIATE(Real)           \
  template class FrozenPhasePolicy<Real>; \
  template class FrozenPhases<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::timefreeze
