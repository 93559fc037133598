#include "lib/hybrid/instants.hpp"

namespace carom {
namespace {

/// Rounding can put a state on one side of a tie for one choice of sides, and on the other for the
/// next. After this many arrivals in an instant, the run coasts for a rounding of the time, and for
/// four times as long at each further tie.
constexpr std::size_t arrivals_in_a_tie = 4;
constexpr int most_tie_coasts = 6;
/// In one instant. An impulse may pass to and fro along a long row of bodies.
constexpr std::size_t most_settlings = 100'000;
/// Arrivals within this many roundings of the time make no headway.
constexpr double roundings_in_a_stall = 1 << (2 * most_tie_coasts + 4);

}  // namespace

template <class Real>
Instants<Real>::Instants(const Model& model, ResetLaw<Real>& law, LocatedRun<Real>& run,
                         const Precision<Real>& precision, std::function<Flight<Real>&()> present)
    : held_(*model->held),
      model_(model),
      run_(run),
      precision_(precision),
      signals_(model, run.position, precision, std::move(present)),
      sides_(model, signals_, run.position),
      firing_(model, signals_, law, run, precision),
      crowding_(model, run, precision),
      shifts_(model, precision),
      energies_(values_of(model->energies)) {}

template <class Real>
void Instants<Real>::restart(std::size_t mode) {
  clocks_.restart(model_);
  signals_.restart();
  firing_.restart(mode);
  crowding_.restart();
  instant_ = stall_ = {};
  arrivals_ = settlings_ = stalls_ = 0;
  coasts_ = 0;
}

template <class Real>
void Instants<Real>::follow_time() {
  const CompensatedSum<Real>& time = run_.position.time;
  if (time.since(instant_) <= precision_.rounding() * time.value()) return;
  instant_ = time;
  arrivals_ = settlings_ = 0;
  signals_.begin_instant();
  firing_.begin_instant();
  if (time.since(stall_) <= roundings_in_a_stall * run_.rounding_of_time()) return;
  stall_ = time;
  stalls_ = 0;
  coasts_ = 0;
}

template <class Real>
bool Instants<Real>::is_at_a_tick() const {
  return clocks_.next() <= run_.position.time.value() * (1 + precision_.rounding());
}

/// A crossing within rounding of a tick is at that tick.
template <class Real>
void Instants<Real>::take_ticks() {
  CompensatedSum<Real>& time = run_.position.time;
  while (is_at_a_tick()) {
    if (const Real tick = std::min(clocks_.next(), run_.end()); time.until(tick) > 0)
      time.set(tick);
    instant_ = time;
    const auto [event, first, period, count] = clocks_.take();
    firing_.note_tick(event);
    if (run_.follower != nullptr) run_.follower->on_tick(event, first, period, count);
  }
}

template <class Real>
std::vector<Real> Instants<Real>::sides_in_gaps() const {
  std::vector<Real> sides;
  for (const Signal& signal : held_.signals) {
    if (signal.moves_gaps) sides.push_back(run_.position.state[signal.held]);
  }
  return sides;
}

template <class Real>
std::vector<Interval<Real>> Instants<Real>::energies() {
  std::vector<Interval<Real>> values(energies_.size());
  const Real& time = run_.position.time.value();
  if (!values.empty())
    energies_.run(noise_box(run_.position), around<Real>(time, precision_.rounding() * time),
                  values);
  return values;
}

/// Lagrange's equations hold on each branch of an energy. Where it jumps they would need an
/// impulse.
template <class Real>
Verdict Instants<Real>::choose_sides(bool has_jumped, bool& has_moved_gaps) {
  const std::vector<Real> gap_sides = sides_in_gaps();
  const std::vector<Interval<Real>> before = energies();
  Verdict verdict = sides_.settle();
  if (verdict.status == Status::non_finite && step_off_surfaces()) verdict = sides_.settle();
  has_moved_gaps = sides_in_gaps() != gap_sides;
  const std::vector<Interval<Real>> after = energies();
  for (std::size_t i = 0; i < after.size() && !has_jumped; ++i) {
    if (!excludes_zero(after[i] - before[i])) continue;
    return {
        Status::non_finite,
        model_->energies[i].origin +
            " jumps, so that its force is infinite; write what that does as an event with a reset"};
  }
  return verdict;
}

template <class Real>
bool Instants<Real>::settle(Policy<Real>& policy, Leg<Real>& leg) {
  if (leg.beginning == Beginning::jump || leg.beginning == Beginning::reset) {
    signals_.reopen();
    firing_.note_jump();
  }
  const auto note_reset = [&] {
    leg.beginning = Beginning::reset;
    policy.after_reset(leg);
  };
  if (++settlings_ > most_settlings) {
    return run_.accept(
        {Status::undecided, "the switches and the contacts keep undoing each other's choices"});
  }
  take_ticks();
  while (true) {
    bool has_moved_gaps = false;
    Verdict verdict = choose_sides(leg.beginning != Beginning::turn, has_moved_gaps);
    if (has_moved_gaps && leg.beginning != Beginning::start && !leg.is_unsettled) note_reset();
    if (Verdict read = firing_.read(leg.is_unsettled); read.status != Status::completed)
      verdict = std::move(read);
    const bool has_passed_over = std::exchange(firing_.has_passed_over, false);
    const std::optional<std::size_t> event = firing_.next();
    const bool fails = !event && !leg.is_unsettled && verdict.status != Status::completed;
    if ((has_passed_over || fails) && !crowding_.finds_none_under_way()) return false;
    if (!event) return leg.is_unsettled || run_.accept(verdict);

    if (!run_.begin_event()) return false;
    if (firing_.fire(*event)) {
      signals_.reopen();
      note_reset();
    }
    if (!run_.solution.completed()) return false;
  }
}

template <class Real>
bool Instants<Real>::arrive(Arrival arrival, Flight<Real>& flight, const Leg<Real>& leg,
                            bool& is_own) {
  follow_time();
  // With nothing watched, the flight has nothing to say of the signals.
  if (leg.is_unsettled) return true;
  if (arrival != Arrival::non_finite) remove_drift(flight);
  signals_.arrive(flight);
  if (arrival == Arrival::non_finite)
    return leave_edge(flight, leg, is_own) && (is_own || crowding_.finds_none_under_way());
  if (arrival == Arrival::step_limit || arrival == Arrival::interrupted) return true;
  if (arrival != Arrival::end && !note_stops(flight, is_own)) return false;
  is_own = is_own || is_at_a_tick();
  return true;
}

/// A motion that has slid along a surface, or rested on it, is off it by the errors of its steps.
/// Left there, it would go round the point that it should come to rest at.
template <class Real>
void Instants<Real>::remove_drift(Flight<Real>& flight) {
  bool has_shifted = false;
  for (const Touch<Real>& touch : flight.signal_touches()) {
    const std::size_t signal = signals_.guards().role(touch.surface).signal;
    if (!stops_a_leg(touch.motion) || !held_.signals[signal].slides) continue;
    shifts_.shift(signal, signals_.level_of(touch.surface), false, run_.position);
    has_shifted = true;
  }
  if (has_shifted) flight.monitor().look(run_.position);
}

template <class Real>
bool Instants<Real>::note_stops(Flight<Real>& flight, bool& is_any) {
  std::optional<std::size_t> first;
  for (const Touch<Real>& touch : flight.signal_touches()) {
    if (!stops_a_leg(touch.motion)) continue;
    if (!first && !crowding_.admit(flight.signal_touches())) return false;
    first = first.value_or(touch.surface);
    if (!note_stop(touch.surface, flight)) return false;
  }
  is_any = first.has_value();
  return !first || break_tie(flight, *first);
}

template <class Real>
bool Instants<Real>::note_stop(std::size_t guard, Flight<Real>& flight) {
  signals_.note_stop(guard, flight);
  const std::size_t signal = signals_.guards().role(guard).signal;
  return signal < held_.switch_count() || firing_.note_crossing(signal) ||
         crowding_.follows_bounces(guard) || crowding_.end_at(guard);
}

template <class Real>
bool Instants<Real>::break_tie(Flight<Real>& flight, std::size_t guard) {
  constexpr std::size_t stalls_per_signal = 4, spare_stalls = 256;
  const bool is_tie = ++arrivals_ > arrivals_in_a_tie + held_.switch_count();
  if (++stalls_ > spare_stalls + (most_tie_coasts + stalls_per_signal) * held_.signals.size() ||
      (is_tie && coasts_ == most_tie_coasts)) {
    return crowding_.finds_none_under_way() &&
           run_.accept({Status::undecided,
                        fmt::format("no side of {} lasts; {} may decide it",
                                    held_.signals[signals_.guards().role(guard).signal].u.origin,
                                    option("digits"))});
  }
  if (arrivals_ > 1) blur_by_the_time(flight);
  if (!is_tie) return true;
  Position<Real>& position = run_.position;
  const Real room = position.time.until(std::min(run_.end(), clocks_.next()));
  flight.coast(position, std::min<Real>(room, run_.rounding_of_time() * std::pow(4, coasts_++)));
  instant_ = position.time;
  arrivals_ = 0;
  return true;
}

/// Where arrivals are lost in the rounding of the time, a state is known no better than it changes
/// in that time. A motion that is that near to a rest then has one.
template <class Real>
void Instants<Real>::blur_by_the_time(const Flight<Real>& flight) {
  using std::abs;
  Position<Real>& position = run_.position;
  Evaluator<Real> rates(values_of(flight.regime().rates));
  rates.run(position.state, position.time.value());
  const Real instant = run_.rounding_of_time();
  for (std::size_t i = 0; i < rates.size(); ++i) {
    position.noise[i] = std::max<Real>(position.noise[i], abs(rates[i]) * instant);
    if (abs(position.state[i]) <= position.noise[i]) position.state[i] = position.residue[i] = 0;
  }
}

/// A branch may have no value on its switch or behind it, as in if(x > 0, x*log(x), 0). This puts
/// the position a rounding in front of each surface that it is leaving. False if there is none.
template <class Real>
bool Instants<Real>::step_off_surfaces() {
  Flight<Real>& flight = signals_.flight();
  blur_by_the_time(flight);
  flight.monitor().look(run_.position);
  bool has_moved = false;
  for (std::size_t i = 0; i < held_.switch_count(); ++i) {
    auto& track = signals_[i];
    if (!track.is_on || track.is_sliding || track.side == 0) continue;
    const std::size_t guard =
        signals_.guards().of(i, track.side > 0 ? SignalGuards::above : SignalGuards::below);
    const Real clearance = 2 * norm(flight.monitor().reading(run_.position, guard).value);
    shifts_.shift(i, track.level + track.side * clearance, true, run_.position);
    track.value += around(Real(0), 2 * clearance);
    has_moved = true;
  }
  return has_moved;
}

/// For a leg that could take no step. No step can cross a surface behind which its branch has no
/// value, or the jump of a signal such as atan2, so the run coasts there.
template <class Real>
bool Instants<Real>::leave_edge(Flight<Real>& flight, const Leg<Real>& leg, bool& has_left) {
  if (++arrivals_ > arrivals_in_a_tie || ++stalls_ > arrivals_in_a_tie + 2 * held_.signals.size())
    return true;
  Position<Real>& position = run_.position;
  if (flight.has_lost_a_signal()) {
    constexpr int roundings = 4;  // the search has stopped within one of the jump
    flight.coast(position,
                 std::min<Real>(roundings * run_.rounding_of_time(), position.time.until(leg.end)));
    has_left = true;
    return true;
  }
  SurfaceMonitor<Real>& monitor = flight.monitor();
  monitor.look(position);
  for (std::size_t guard = 0; guard < flight.regime().signals.size(); ++guard) {
    if (leg.watches[guard] == Watch::off || !flight.is_about_to_close(position, guard)) continue;
    const auto [value, rate] = monitor.reading(position, guard);
    flight.coast(position,
                 std::clamp<Real>(median(value) / -median(rate), 0, position.time.until(leg.end)));
    monitor.look(position);
    follow_time();
    has_left = true;
    return note_stop(guard, flight);
  }
  has_left = step_off_surfaces();
  return true;
}

#define CAROM_INSTANTIATE(Real) template class Instants<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
