#include "reference/derivatives/regime_tangents.hpp"

#include <fmt/format.h>

#include "lib/graph/calculus.hpp"
#include "lib/hybrid/switched_regime.hpp"

namespace carom::reference {

template <class Real>
RegimeTangents<Real>::RegimeTangents(Regime regime, std::vector<std::size_t> rows,
                                     TangentContext<Real>& context)
    : regime_(std::move(regime)),
      rows_(std::move(rows)),
      context_(context),
      rates_(pruned(values_of(regime_.rates))),
      surfaces_(regime_.signals.size() + regime_.guards.size()) {
  const auto has = [&](auto is_such) {
    return std::ranges::any_of(rates_.tape().instructions, is_such, &Tape::Instruction::operation);
  };
  if (has(graph::has_corners)) kinks_.emplace(context.linearized(values_of(regime_.rates)));
  const auto is_an_angle = [](Operation operation) {
    return operation == Operation::atan || operation == Operation::atan2;
  };
  if (!has(is_an_angle)) return;
  std::vector<Expression> angles = nodes_in_order(pruned(values_of(regime_.rates)));
  std::erase_if(angles, [&](const Expression& node) { return !is_an_angle(node->operation); });
  angles_.emplace(angles);
}

template <class Real>
bool RegimeTangents<Real>::has_wrapped(const Segment<Real>& step, const Position<Real>& position) {
  using std::abs;
  constexpr double least_jump = 2.5;  // it is pi, or twice that
  if (!angles_) return false;
  std::vector<Real> state(step.size()), before(angles_->size());
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = step.of(i)[0];
  angles_->run(state, step.start_time, before);
  angles_->run(position.state, position.time.value());
  for (std::size_t i = 0; i < before.size(); ++i) {
    const Real& after = (*angles_)[i];
    if (after * before[i] < 0 && abs(after - before[i]) > least_jump) return true;
  }
  return false;
}

template <class Real>
TangentFlow<Real>& RegimeTangents<Real>::flow() {
  if (flow_) return *flow_;
  try {
    const graph::Allowance allowance(most_graph_operations * 8);
    return flow_.emplace(regime_, rows_, context_.settings, context_.engine, context_.precision);
  } catch (const graph::TooLarge& error) {
    throw InputError(place_of(context_.model),
                     fmt::format("{}; ask for fewer derivatives at a time", error.what()));
  }
}

template <class Real>
void RegimeTangents<Real>::read_rates(const Position<Real>& position, std::vector<Real>& rates) {
  rates.resize(rates_.size());
  rates_.run(position.state, position.time.value(), rates);
}

template <class Real>
const Formula& RegimeTangents<Real>::surface(std::size_t number) const {
  const std::size_t signals = regime_.signals.size();
  return number < signals ? regime_.signals[number] : regime_.guards[number - signals];
}

template <class Real>
std::optional<std::size_t> RegimeTangents<Real>::event_of(std::size_t surface) const {
  if (surface >= regime_.signals.size()) return std::nullopt;
  const HeldStates& held = *context_.model->held;
  const std::size_t signal = SignalGuards(held).role(surface).signal;
  return signal < held.switch_count() ? std::nullopt : std::optional(held.event_of(signal));
}

template <class Real>
bool RegimeTangents<Real>::is_a_mark(std::size_t surface) const {
  const std::optional<std::size_t> event = event_of(surface);
  return event && context_.model->events[*event].is_a_mark();
}

template <class Real>
bool RegimeTangents<Real>::is_solved(std::size_t surface) const {
  if (surface >= regime_.signals.size()) return surface >= surfaces_.size() - regime_.solved_guards;
  return SignalGuards(*context_.model->held).role(surface).kind >= SignalGuards::weight;
}

template <class Real>
Linearization<Real>& RegimeTangents<Real>::linearized(std::size_t surface,
                                                      const Position<Real>& position) {
  auto& value = surfaces_[surface].value;
  if (!value) value.emplace(context_.linearized({this->surface(surface).value}));
  value->move_to(position);
  value->apply(context_.bundle);
  return *value;
}

template <class Real>
Real RegimeTangents<Real>::depth(std::size_t surface, const Real& rate,
                                 const Position<Real>& position) {
  auto& [value, unused, bend] = surfaces_[surface];
  if (!bend) {
    const std::vector<Expression> rates = values_of(regime_.rates);
    bend.emplace(
        std::vector{pruned(rate_along(rate_along(this->surface(surface).value, rates), rates))});
  }
  bend->run(position.state, position.time.value());
  if (!((*bend)[0] > 0)) return std::numeric_limits<Real>::infinity();
  return rate * rate / (2 * (*bend)[0] * value.value().magnitude(0));
}

template <class Real>
std::optional<std::vector<Real>> RegimeTangents<Real>::slopes_of(const Touch<Real>& touch,
                                                                 const Position<Real>& position,
                                                                 const std::vector<Real>& rates) {
  if (touch.motion != Motion::approaching) return std::nullopt;
  Linearization<Real>& gap = linearized(touch.surface, position);
  const Real rate = gap.rate(0, rates, 1);
  if (!(rate < 0) || touch.rate == 0) return std::nullopt;
  std::vector<Real> slopes = context_.bundle.time;
  for (std::size_t j = 0; j < slopes.size(); ++j) slopes[j] -= gap.change(0, j) / rate;
  if (!is_solved(touch.surface) && !is_a_mark(touch.surface) &&
      depth(touch.surface, rate, position) < near_graze)
    context_.near_grazes.try_emplace(surface(touch.surface).origin, context_.doubts.now);
  return slopes;
}

template <class Real>
void RegimeTangents<Real>::note_near_misses(const std::vector<Crossing<Real>>& crossings,
                                            const Segment<Real>& step) {
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    const std::optional<Real>& place = crossings[i].graze ? crossings[i].graze : crossings[i].dip;
    if (!place || *place > step.length || is_solved(i) || is_a_mark(i)) continue;
    const std::string& origin = surface(i).origin;
    context_.doubts.now = static_cast<double>(step.time(*place));
    context_.near_grazes.try_emplace(origin, context_.doubts.now);
    if (crossings[i].graze) context_.doubts.raise_all(origin + " is grazed");
  }
}

template <class Real>
void RegimeTangents<Real>::check(const Touch<Real>& touch, const Position<Real>& position,
                                 bool leads) {
  const std::size_t number = touch.surface;
  if (leads && !surfaces_[number].value.value().is_on_a_corner()) return;
  const bool is_harmless = touch.motion == Motion::leaving && is_solved(number);
  if (is_harmless || touch.motion == Motion::behind || is_a_mark(number)) return;
  const Formula& formula = surface(number);
  const auto doubt_if_it_moves = [&](const Linearization<Real>& values, const char* what) {
    for (std::size_t j = 0; j < context_.bundle.count; ++j) {
      if (values.moves(0, j) || values.leaves_a_corner(j))
        context_.doubts.raise(j, [&] { return formula.origin + what; });
    }
  };
  doubt_if_it_moves(linearized(number, position),
                    touch.motion == Motion::approaching
                        ? " reaches zero in the same instant as something else happens"
                        : " is just at zero");
  if (touch.rate != 0 || is_solved(number)) return;
  auto& rate = surfaces_[number].rate;
  if (!rate)
    rate.emplace(context_.linearized({rate_along(formula.value, values_of(regime_.rates))}));
  rate->move_to(position);
  rate->apply(context_.bundle);
  doubt_if_it_moves(*rate, " is at rest at zero");
}

template <class Real>
void RegimeTangents<Real>::check_kinks(const Segment<Real>& step, const Position<Real>& position) {
  if (!kinks_) return;
  constexpr double inside = 0.382;  // where no symmetry puts a crossing
  Position<Real> point = position;
  for (std::size_t i = 0; i < step.size(); ++i)
    point.state[i] = step.value(i, inside * step.length);
  point.time.set(step.time(inside * step.length));
  kinks_->move_to(point);
  if (!kinks_->is_on_a_corner()) return;
  flow().read(context_.bundle);
  context_.apply(*kinks_, "the flow");
}

/// The two sides of a switch differ by a vector that keeps to all else that is held.
template <class Real>
void RegimeTangents<Real>::project_on_slides(const Position<Real>& position) {
  using std::isfinite;
  if (regime_.signals.empty()) return;
  const HeldStates& held = *context_.model->held;
  for (std::size_t i = 0; i < held.switch_count(); ++i) {
    const Signal& signal = held.signals[i];
    if (!signal.slides || position.state[*signal.slides] == 0) continue;
    Position<Real> beside = position;
    std::vector<Real> below, push;
    beside.state[*signal.slides] = 0;
    read_rates(beside, below);
    beside.state[signal.held] += signal.stride();
    read_rates(beside, push);
    for (std::size_t k = 0; k < push.size(); ++k) push[k] -= below[k];
    Linearization<Real>& u = linearized(SignalGuards(held).of(i, SignalGuards::above), position);
    const Real response = u.rate(0, push, 0);
    for (std::size_t j = 0; j < context_.bundle.count; ++j) {
      if (u.moves(0, j))
        context_.doubts.raise(j, [&] { return signal.u.origin + " is just on its switch"; });
      const Real weight = -u.change(0, j) / response;
      if (!isfinite(weight)) continue;
      for (const std::size_t row : rows_) context_.bundle.add(row, j, weight * push[row]);
    }
  }
}

#define CAROM_INSTANTIATE(Real) template class RegimeTangents<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
