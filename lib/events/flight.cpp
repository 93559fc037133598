#include "lib/events/flight.hpp"

#include <algorithm>

#include "lib/base/wide.hpp"
#include "lib/events/blame.hpp"
#include "lib/events/nudges.hpp"

namespace carom {
namespace {

/// This many steps in a row that are lost in the rounding of the time mean a singularity.
constexpr int most_stalled_steps = 2000;

}  // namespace

template <class Real>
Flight<Real>::Flight(Regime regime, Engine engine, const Precision<Real>& precision)
    : regime_(std::move(regime)),
      precision_(precision),
      search_(regime_, precision),
      flow_({values_of(regime_.rates), precision, regime_.position_count, !regime_.signals.empty()},
            engine),
      monitor_(pruned(values_of(regime_.rates)), pruned(values_of(search_.surfaces())), precision,
               regime_.rates_cancel, regime_.signals.size()),
      conditions_(regime_.conditions) {}

template <class Real>
void Flight<Real>::restart() {
  scale_ = {};
  last_duration_ = 0;
  search_.forget_signals();
  monitor_.restart();
}

template <class Real>
Arrival Flight<Real>::fly(const Leg<Real>& leg, Position<Real>& position, Account& account,
                          Watcher<Real>& watcher) {
  begin(leg, position);
  const Arrival arrival = follow(leg.end, position, account, watcher);
  const Real duration = position.time.since(start_);
  if (arrival == Arrival::contact && duration > 0) last_duration_ = duration;
  account.evaluations += flow_.take_evaluations();
  account.has_used_native_code = account.has_used_native_code || flow_.is_native();
  return arrival;
}

template <class Real>
std::span<const Touch<Real>> Flight<Real>::signal_touches() const {
  const std::vector<Touch<Real>>& all = monitor_.touches();
  return {all.begin(),
          std::ranges::lower_bound(all, regime_.signals.size(), {}, &Touch<Real>::surface)};
}

template <class Real>
void Flight<Real>::note_touched_guards() {
  if (regime_.signals.empty()) return;
  const std::vector<Touch<Real>>& all = monitor_.touches();
  touched_guards_.assign(all.begin() + std::ssize(signal_touches()), all.end());
  for (Touch<Real>& touch : touched_guards_) touch.surface -= regime_.signals.size();
}

template <class Real>
void Flight<Real>::set_time_scale(const Real& time_scale) {
  if (time_scale == scale_.whole) return;
  scale_ = {time_scale, precision_};
  flow_.restart(scale_);
  monitor_.set_time_scale(scale_.whole);
}

template <class Real>
void Flight<Real>::coast(Position<Real>& position, const Real& duration) const {
  Evaluator<Real> rates(values_of(regime_.rates));
  rates.run(position.state, position.time.value());
  for (std::size_t i = 0; i < rates.size(); ++i) position.add(i, duration * rates[i]);
  position.time.add(duration);
}

template <class Real>
void Flight<Real>::begin(const Leg<Real>& leg, const Position<Real>& position) {
  set_time_scale(leg.time_scale);
  if (std::exchange(has_closed_in_, false)) flow_.restart(scale_);
  search_.watches = leg.watches;
  has_lost_a_signal_ = false;
  if (leg.beginning == Beginning::resume) return;
  is_far_ = false;
  if (leg.beginning == Beginning::turn) {
    search_.forget_signals();
    if (context_.located && *context_.located < regime_.signals.size()) context_.located.reset();
    return;
  }
  start_ = position.time;
  const bool moves_all = leg.beginning == Beginning::reset ||
                         (leg.beginning == Beginning::jump && regime_.jumps_move_guards);
  context_ = {.after_jump = true,
              .may_be_behind = moves_all ? regime_.guards.size() : regime_.solved_guards,
              .last_flight = last_duration_};
}

template <class Real>
Arrival Flight<Real>::follow(const Real& end, Position<Real>& position, Account& account,
                             Watcher<Real>& watcher) {
  using Kind = typename Crossing<Real>::Kind;
  using Result = typename Flow<Real>::Result;
  Nudges<Real> nudges;
  bool continues = false;
  for (int stalled = 0; stalled < most_stalled_steps;) {
    const std::optional<Arrival> arrival = read(position, end);
    search_.note_grazes(monitor_.touches(), position.time.value(), scale_.whole, account.remarks,
                        watcher);
    if (arrival) return *arrival;
    if (const auto guard = nudges.hopeless(monitor_.touches())) {
      monitor_.declare_pressed(*guard);
      note_touched_guards();
      return Arrival::pressed;
    }
    if (account.steps_left == 0) return Arrival::step_limit;
    if (account.should_stop != nullptr && (*account.should_stop)()) return Arrival::interrupted;
    --account.steps_left;

    const Real time = position.time.value();
    Real longest = position.time.until(end);
    const std::optional<double> nudge = nudges.next(monitor_.touches());
    if (nudge) longest = std::min<Real>(longest, precision_.rounding() * scale_.whole * *nudge);
    StepRequest<Real> request{position.state, time, longest, continues};
    if (regime_.solved_guards > 0) request.noise = position.noise;
    const Result result = flow_.step(request, segment_);
    if (result == Result::non_finite && close_in_on_a_guard(position)) continue;
    if (result == Result::non_finite) return fail_in_rates(position);
    if (result == Result::slides) break;
    if (result == Result::stepped_without_series)
      account.remarks.add(Remarks::without_series, "the flow", [&] { return watcher.when(time); });

    const Stop stop = search(position, nudge.has_value());
    const auto broken = conditions_.cut_at_failure(segment_, precision_.epsilon);
    if (broken) ends_ = {};
    if (!is_far_) search_.note_doubts(segment_, account.remarks, watcher);
    advance(position, end, nudge.has_value());
    if (segment_.length > 0) watcher.on_step(segment_);
    if (broken) return fail(regime_.conditions[*broken].origin);
    has_lost_a_signal_ = stop.kind == Kind::undefined && stop.surface < regime_.signals.size();
    if (stop.kind == Kind::undefined)
      return fail(search_.surfaces()[stop.surface].origin +
                  " is NaN, has a pole or jumps below zero");

    continues = stop.kind == Kind::none;
    context_ = {.located = stop.kind == Kind::found ? std::optional(stop.surface) : std::nullopt,
                .may_be_behind = regime_.solved_guards};
    nudges.after_step(nudge.has_value(), segment_.length == 0 ? context_.located : std::nullopt);
    stalled = segment_.length * segment_.unit > precision_.epsilon * time ? 0 : stalled + 1;
  }
  if (!flow_.has_jumps()) return fail_in_rates(position);
  return fail(
      "a sign in an auxiliary field, or a corner of a surface, switches back and forth in no time: "
      "the motion sticks to it, and Carom slides only along the switches of rates and forces");
}

/// A state may be on its way to a pole with a guard just before it, as the voltage of an
/// exponential neuron is. The steps then give up too soon, so once in a leg they are let go on to a
/// far shorter one.
template <class Real>
bool Flight<Real>::close_in_on_a_guard(const Position<Real>& position) {
  if (has_closed_in_) return false;
  monitor_.look(position);
  for (std::size_t i = 0; i < search_.surfaces().size(); ++i) {
    if (search_.watch(i) == Watch::off || !is_about_to_close(position, i)) continue;
    TimeScale<Real> finer = scale_;
    finer.negligible *= precision_.negligible();
    flow_.restart(finer);
    return has_closed_in_ = true;
  }
  return false;
}

template <class Real>
bool Flight<Real>::is_about_to_close(const Position<Real>& position, std::size_t surface) {
  constexpr int reach = 1024;  // negligible times, before the end of which the steps give up
  const auto [value, rate] = monitor_.reading(position, surface);
  return rate.upper() < 0 && median(value) <= -median(rate) * reach * scale_.negligible;
}

template <class Real>
Arrival Flight<Real>::fail_in_rates(const Position<Real>& position) {
  return fail(blame_rates(regime_.rates, position.state, position.time.value(), scale_.negligible));
}

/// The order matters: an impact at the very end is applied, and a contact that is pressed shut
/// only then does not keep the run from completing.
template <class Real>
std::optional<Arrival> Flight<Real>::read(const Position<Real>& position, const Real& end) {
  using std::isfinite;
  if (is_far_) {
    monitor_.declare_open();
  } else {
    context_.watches = search_.watches;
    monitor_.read(position, context_);
    if (!context_.after_jump) read_kinks(position);
  }
  note_touched_guards();
  for (std::size_t i = 0; i < position.state.size(); ++i) {
    if (!isfinite(position.state[i])) return fail(regime_.rates[i].origin + " overflows its state");
  }
  if (const auto guard = monitor_.undefined())
    return fail(search_.surfaces()[*guard].origin + " is NaN");
  if (has_motion(monitor_.touches(), Motion::behind)) return Arrival::behind;
  if (has_motion(monitor_.touches(), Motion::approaching)) return Arrival::contact;
  if (position.time.until(end) <= 0) return Arrival::end;
  if (has_motion(monitor_.touches(), Motion::pressed)) return Arrival::pressed;
  return std::nullopt;
}

/// On a kink a guard's rate is that of either side. The step that led there shows which it was.
/// A signal that has come to where its rate ends, as h has under -sqrt(h), has arrived at any
/// speed.
template <class Real>
void Flight<Real>::read_kinks(const Position<Real>& position) {
  for (std::size_t i = 0; i < monitor_.touches().size(); ++i) {
    const Touch<Real>& touch = monitor_.touches()[i];
    if (touch.surface < regime_.signals.size() && touch.motion == Motion::resting &&
        search_.has_opened(touch.surface) && monitor_.is_at_edge(position, touch.surface))
      monitor_.declare_approaching(i, 0);
    const bool is_unclear = touch.motion == Motion::on_kink || touch.motion == Motion::leaving;
    if (!is_unclear || !search_.has_opened(touch.surface)) continue;
    if (const auto rate = search_.rate_of_arrival(touch.surface, segment_))
      monitor_.declare_approaching(i, *rate);
  }
}

template <class Real>
typename Flight<Real>::Stop Flight<Real>::search(const Position<Real>& position, bool is_nudge) {
  // A step of a polynomial flow spans the whole run. Starting from the length of the last leg
  // keeps the cost of an impact from growing with the time that is left.
  const Real expected = std::max(last_duration_, position.time.since(start_));
  const Real first_width = expected > 0 ? Real(2 * expected / segment_.unit) : segment_.length;
  ends_ = flow_.ends();
  const Stop stop = search_.cut(segment_, ends_, first_width, is_nudge, monitor_);
  is_far_ = stop.is_far;
  return stop;
}

/// A nudge does not make the state any better known, however small its own terms are.
template <class Real>
void Flight<Real>::advance(Position<Real>& position, const Real& end, bool is_nudge) {
  const Real& s = segment_.length;
  if (s == 0) return;
  const Real rounding = precision_.rounding();
  for (std::size_t i = 0; i < position.state.size(); ++i) {
    const PolynomialPoint<Real> point = ends_.empty() ? point_on(segment_.of(i), s) : ends_[i];
    position.add(i, point.change);
    position.noise[i] =
        std::max<Real>(rounding * point.magnitude, is_nudge ? position.noise[i] : Real(0));
  }
  if (s * segment_.unit >= position.time.until(end)) {
    position.time.set(end);
  } else {
    position.time.add(s * segment_.unit);
  }
}

template <class Real>
Arrival Flight<Real>::fail(std::string cause) {
  failure_ = std::move(cause);
  return Arrival::non_finite;
}

#define CAROM_INSTANTIATE(Real) template class Flight<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
