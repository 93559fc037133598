#include "reference/derivatives/jump_tangents.hpp"

#include "lib/hybrid/instant_values.hpp"
#include "reference/contact_law.hpp"

namespace carom::reference {

template <class Real>
JumpTangents<Real>::JumpTangents(TangentContext<Real>& context, const SupportedSystem* system)
    : context_(context),
      model_(context.model),
      system_(system),
      bounces_(model_->contacts.size()),
      impacts_(model_->contacts.size()),
      resets_(model_->events.size()),
      conditions_(model_->events.size()),
      signals_(model_->held ? model_->held->signals.size() : 0) {}

template <class Real>
ContactTangents<Real>& JumpTangents<Real>::contacts() {
  if (contacts_) return *contacts_;
  if (system_ == nullptr)
    system_ = &own_system_.emplace(supported_mechanics(model_, Corners::ignored));
  return contacts_.emplace(*system_, context_.settings, context_.precision, context_.bundle,
                           context_.doubts);
}

/// It changes `position` as well, for the next reset in the same instant.
template <class Real>
void JumpTangents<Real>::assign(const Reset& reset, Formulas& formulas, Position<Real>& position) {
  using Steps = typename Linearization<Real>::Steps;
  if (reset.empty()) return;
  if (!formulas) formulas.emplace(context_.linearized(values_of(reset), Steps::snap));
  formulas->move_to(position);
  context_.apply(*formulas, reset.front().second.origin);
  Bundle<Real>& bundle = context_.bundle;
  for (std::size_t k = 0; k < reset.size(); ++k) {
    const std::size_t state = reset[k].first;
    position.state[state] = formulas->value(k);
    for (std::size_t j = 0; j < bundle.count; ++j)
      bundle.widen(state, j, bundle(state, j) = formulas->change(k, j));
  }
}

/// Newton's law for one contact with no friction, as a reset.
template <class Real>
const Reset& JumpTangents<Real>::bounce_of(std::size_t contact) {
  Reset& bounce = bounces_[contact];
  if (!bounce.empty()) return bounce;
  const Contact& law = model_->contacts[contact];
  const Expression impulse = -(1 + law.restitution) * law.rate / law.inverse_mass;
  for (const auto& [position, response] : law.response) {
    const std::size_t velocity = model_->position_count + position;
    bounce.push_back({velocity, {graph::variable(velocity) + impulse * response, law.gap.origin}});
  }
  return bounce;
}

template <class Real>
void JumpTangents<Real>::strike(const std::vector<Touch<Real>>& touches, const Jump& jump,
                                Position<Real> before, const Position<Real>& after) {
  if (!model_->is_mechanical()) {
    for (const std::size_t i : jump.contacts)
      assign(model_->contacts[i].reset, impacts_[i], before);
  } else if (const std::size_t i = touches.front().surface;
             touches.size() == 1 && model_->contacts[i].tangents.empty()) {
    assign(bounce_of(i), impacts_[i], before);
  } else {
    contacts().strike(touches, before, after);
  }
}

template <class Real>
void JumpTangents<Real>::check_condition(std::size_t event, const Position<Real>& position) {
  using Steps = typename Linearization<Real>::Steps;
  const EventRule& rule = model_->events[event];
  if (!rule.condition) return;
  Formulas& formulas = conditions_[event];
  if (!formulas) formulas.emplace(context_.linearized({rule.condition->value}, Steps::snap));
  formulas->move_to(position);
  context_.apply(*formulas, rule.condition->origin);
}

template <class Real>
void JumpTangents<Real>::reset(std::size_t event, Position<Real> before) {
  assign(model_->events[event].reset, resets_[event], before);
}

template <class Real>
void JumpTangents<Real>::check_signals(const Position<Real>& position, bool with_moving_ones) {
  for (std::size_t i = 0; i < signals_.size(); ++i) {
    const HeldStates& held = *model_->held;
    const Signal& signal = held.signals[i];
    const bool is_a_mark = i >= held.switch_count() && model_->events[held.event_of(i)].is_a_mark();
    if (is_a_mark || (signal.moves && !with_moving_ones)) continue;
    Formulas& formulas = signals_[i];
    const Expression& u = signal.u.value;
    if (!formulas) formulas.emplace(context_.linearized({signal.is_floor ? floor(u) : sign(u)}));
    formulas->move_to(position);
    if (formulas->is_on_a_corner()) context_.apply(*formulas, signal.u.origin);
  }
}

#define CAROM_INSTANTIATE(Real) template class JumpTangents<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
