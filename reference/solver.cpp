#include "reference/solver.hpp"

#include "lib/base/wide.hpp"
#include "lib/model/held_states.hpp"
#include "reference/contact_law.hpp"

namespace carom::reference {
namespace {

Regime flight_of(const Model& model) {
  return {model->rates, model->gaps(), model->position_count, !model->is_mechanical(),
          model->conditions()};
}

}  // namespace

template <class Real>
EventSolver<Real>::EventSolver(const Model& model, Engine engine, const Precision<Real>& precision)
    : model_(with_held_states(model)),
      engine_(engine),
      precision_(precision),
      run_(model_, engine, precision),
      driver_(
          model_, [this](const RegimeKey& /*key*/) { return flight_of(model_); }, *this, run_,
          engine, precision),
      resets_(model_, precision),
      restitution_(make_restitution_map(model_, precision)) {
  if (!model_->has_lasting_contact) return;
  ContactLaws<Real>& laws = *this;
  contact_driver_.emplace(model_, supported_.emplace(supported_mechanics(model_)), laws, run_,
                          engine, precision);
}

template <class Real>
Variations<Real>& EventSolver<Real>::vary(VariedSettings settings) {
  run_.follower = &variations_.emplace(model_, std::move(settings), engine_, precision_, run_,
                                       supported_ ? &*supported_ : nullptr,
                                       contact_driver_ ? &contact_driver_->grips() : nullptr);
  return *variations_;
}

template <class Real>
BasicSolution<Real> EventSolver<Real>::solve(const RunSettings& settings,
                                             const std::vector<Switch>& switches) {
  start({});
  return run_to(model_->duration.value<Real>(), settings, switches);
}

template <class Real>
void EventSolver<Real>::start(std::span<const Real> state, std::optional<std::size_t> mode) {
  initial_state_.assign(state.begin(), state.end());
  while (initial_state_.size() < model_.size())
    initial_state_.push_back(model_->initial[initial_state_.size()].template value<Real>());
  run_.start(initial_state_);
  if (contact_driver_) {
    contact_driver_->restart(mode.value_or(model_->start_mode));
  } else {
    driver_.restart(mode.value_or(model_->start_mode));
  }
  if (on_move) on_move(run_.position, false);
  beginning_ = Beginning::start;
}

template <class Real>
BasicSolution<Real> EventSolver<Real>::run_to(const Real& end, const RunSettings& settings,
                                              const std::vector<Switch>& switches) {
  const auto fly_until = [&](const Real& time) {
    const Leg<Real> leg{
        .beginning = std::exchange(beginning_, Beginning::resume), .end = time, .time_scale = end};
    driver_.run(*this, leg);
  };
  driver_.use(settings.backend);
  run_.open(settings, end);
  if (contact_driver_) {
    if (!switches.empty()) throw std::logic_error("lasting contact takes no switched inputs");
    contact_driver_->run_to(end);
    return run_.close();
  }
  for (const Switch& next : switches) {
    fly_until(next.at);
    if (!run_.solution.completed()) return run_.close();
    std::ranges::copy(next.values, &run_.position.state[model_->shown_size() - next.values.size()]);
    beginning_ = Beginning::jump;
  }
  fly_until(end);
  return run_.close();
}

template <class Real>
bool EventSolver<Real>::choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& position,
                                    Leg<Real>& /*leg*/) {
  if (!run_.impact_is_due(arrival, flight)) return false;
  const Jump jump = strike(flight.touches(), position);
  if (!run_.accept(jump.verdict)) return false;
  run_.add_impact(jump.contacts, jump.coupled);
  if (on_move) on_move(position, true);
  return true;
}

template <class Real>
Verdict EventSolver<Real>::reset(std::size_t event, Position<Real>& position) {
  if (variations_) variations_->on_reset(event);
  Verdict verdict = resets_.apply(event, position);
  if (on_move) on_move(position, true);
  return verdict;
}

template <class Real>
Jump EventSolver<Real>::strike(const std::vector<Touch<Real>>& touches, Position<Real>& position) {
  if (variations_) before_ = position;
  Jump jump = restitution_->apply(touches, position);
  if (variations_ && jump.verdict.status == Status::completed)
    variations_->on_impact(touches, jump, before_);
  return jump;
}

template <class Real>
Verdict EventSolver<Real>::choose(const Frame<Real>& frame, const std::vector<Real>& drifts,
                                  Pattern<Real>& pattern) {
  return choose_grips(supported_.value(), frame, drifts, pattern, precision_);
}

#define CAROM_INSTANTIATE(Real) template class EventSolver<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
