#include "lib/contact/contact_driver.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "lib/graph/calculus.hpp"

namespace carom {
namespace {

/// Rounding can put a state on one side of a tie for one pattern, and on the other for the next.
/// The run then coasts for a rounding of the time, and for four times as long at each further try.
constexpr int most_coasts = 6;
constexpr double roundings_in_an_instant = 1 << (2 * most_coasts + 2);

bool stops_a_leg(Motion motion) {
  return motion == Motion::approaching || motion == Motion::pressed || motion == Motion::behind;
}

}  // namespace

template <class Real>
ContactDriver<Real>::ContactDriver(const Model& model, const SupportedSystem& system,
                                   ContactLaws<Real>& laws, LocatedRun<Real>& run, Engine engine,
                                   const Precision<Real>& precision)
    : model_(model),
      system_(system),
      laws_(laws),
      run_(run),
      precision_(precision),
      margins_(cone_margins(model->duration, precision)),
      driver_([this](const RegimeKey& key) { return regime_of(system_, key, margins_); }, engine,
              precision),
      frame_(system, precision),
      bounces_(system, precision),
      search_(system),
      log_(model, system, frame_, run) {}

template <class Real>
void ContactDriver<Real>::restart() {
  Position<Real>& position = run_.position;
  for (auto* part : {&position.state, &position.residue, &position.noise})
    part->resize(system_.flight.rates.size(), Real(0));
  driver_.restart();
  bounces_.restart();
  search_.restart();
  log_.restart();
  pattern_.clear();
  key_.clear();
  roles_ = roles_of(system_, key_);
  entry_.reset();
  has_started_ = false;
  resting_guards_ = 0;
  instant_.set(0);
  last_impact_.set(0);
  coasts_ = 0;
}

template <class Real>
void ContactDriver<Real>::run_to(const Real& end) {
  end_ = end;
  driver_.use(run_.settings().backend);
  // A leg of no length reads the gaps at the start, so that those at rest close with any load.
  const Leg<Real> leg{key_, has_started_ ? Beginning::resume : Beginning::start,
                      has_started_ ? end : Real(0), end};
  driver_.run(*this, leg, run_.position, run_.account);
  log_.finish();
}

template <class Real>
bool ContactDriver<Real>::choose_next(Arrival arrival, Flight<Real>& flight,
                                      Position<Real>& /*position*/, Leg<Real>& leg) {
  const bool is_start = !std::exchange(has_started_, true);
  bool goes_on = false;
  if (arrival == Arrival::end && is_start) {
    goes_on = flight.touches().empty() || settle(contacts_at_rest(flight));
  } else if (arrival == Arrival::contact || arrival == Arrival::pressed ||
             arrival == Arrival::behind) {
    goes_on = meet(flight);
  } else {
    return end_run(arrival, flight);
  }
  leg.regime = key_;
  leg.end = end_;
  return goes_on;
}

template <class Real>
bool ContactDriver<Real>::end_run(Arrival arrival, Flight<Real>& flight) {
  if (arrival == Arrival::end && entry_) note_pattern(flight, *entry_);
  if (arrival == Arrival::non_finite) {
    frame_.update(pattern_, run_.position);
    if (const auto member = frame_.jammed_member(pattern_)) {
      return run_.accept(
          {Status::painleve,
           fmt::format("the force on {} grows without bound as it slips (Painlevé's paradox)",
                       quoted(pattern_[*member].contact))});
    }
  }
  return run_.impact_is_due(arrival, flight);
}

template <class Real>
bool ContactDriver<Real>::meet(Flight<Real>& flight) {
  bool is_hit = false;
  for (const Touch<Real>& touch : flight.touches()) {
    const GuardRole& guard = roles_[touch.surface];
    if (guard.role != Role::gap) continue;
    if (const auto limit = bounces_.limit(guard.contact, touch, flight, run_.position, end_))
      return close_at(*limit, flight);
    is_hit = is_hit || touch.motion == Motion::approaching;
  }
  return is_hit ? strike(flight) : change_grips(flight);
}

template <class Real>
bool ContactDriver<Real>::close_at(const typename Bounces<Real>::Limit& limit,
                                   const Flight<Real>& flight) {
  if (limit.is_in_doubt || limit.time > end_) {
    return run_.accept(
        {Status::undecided,
         fmt::format("the bounces on {} are lost in rounding, {}; {} resolves more",
                     quoted(limit.contact),
                     limit.is_in_doubt ? "and nothing shows that they come to an end"
                                       : "and accumulate only after the end of the run",
                     option("digits"))});
  }
  Pattern<Real> pattern = contacts_at_rest(flight);
  for (const std::size_t contact : limit.along) {
    place_in(pattern, contact);
    bounces_.forget(contact);
    log_.expect_closing(contact, limit.time);
  }
  read_slips(pattern);
  frame_.still_small_slips(pattern);
  search_.restart();
  return settle(std::move(pattern));
}

template <class Real>
bool ContactDriver<Real>::strike(const Flight<Real>& flight) {
  Position<Real>& position = run_.position;
  if (!run_.begin_impact()) return false;
  std::vector<Touch<Real>> touches;
  for (const Touch<Real>& touch : flight.touches()) {
    if (roles_[touch.surface].role != Role::gap) continue;
    const std::size_t contact = touches.emplace_back(touch).surface = roles_[touch.surface].contact;
    if (touch.motion == Motion::approaching) bounces_.add_impact(contact, touch, position.time);
  }
  for (const Hold<Real>& hold : pattern_) touches.push_back({hold.contact, Motion::resting, 0, 0});
  std::ranges::sort(touches, {}, &Touch<Real>::surface);

  const Jump jump = laws_.strike(touches, position);
  if (!run_.accept(jump.verdict)) return false;
  // Each precision resolves another number of the bounces of a Zeno sequence.
  const Real quiet = position.time.since(std::exchange(last_impact_, position.time));
  run_.add_impact(jump.contacts, jump.coupled,
                  quiet > brief_share * model_->duration.value<Real>() ? 1 : 0);
  search_.restart();
  if (touches.size() == 1 && system_.supports[touches[0].surface].restitution.value() > 0)
    return true;

  Pattern<Real> touched;
  for (const Touch<Real>& touch : touches) touched.push_back({touch.surface});
  frame_.update(touched, position);
  const std::vector<Real> speeds = frame_.read(touched, position).speeds;
  Pattern<Real> at_rest;
  for (std::size_t i = 0; i < touched.size(); ++i) {
    if (speeds[frame_.couplings().members[i].normal] == 0) at_rest.push_back(touched[i]);
  }
  read_slips(at_rest);
  return settle(std::move(at_rest));
}

template <class Real>
bool ContactDriver<Real>::change_grips(const Flight<Real>& flight) {
  const CompensatedSum<Real>& time = run_.position.time;
  if (time.since(instant_) > roundings_in_an_instant * precision_.rounding() * time.value()) {
    search_.restart();
    instant_ = time;
    coasts_ = 0;
  }
  std::vector<GuardRole> failed;
  for (const Touch<Real>& touch : flight.touches()) {
    if (stops_a_leg(touch.motion)) failed.push_back(roles_[touch.surface]);
  }
  for (const GuardRole& guard : failed) {
    if (guard.role == Role::paradox) {
      return run_.accept(
          {Status::undecided,
           fmt::format("the friction on {} makes its force act against its own gap, so "
                       "the motion need not be unique (Painlevé's paradox)",
                       quoted(guard.contact)),
           {},
           true});
    }
    if (guard.role == Role::bend && limits_accuracy(precision_)) {
      run_.warn_once(
          fmt::format("a slip that turns as it starts in the round cone of {} is good "
                      "to about 15 digits only",
                      quoted(guard.contact)));
    }
    if (guard.role == Role::halt) end_slip(guard.contact, flight);
  }
  const bool is_first = !search_.has_begun();
  search_.mark(key_);
  if (is_first) {
    const RegimeKey last = key_;
    if (!settle(contacts_at_rest(flight))) return false;
    if (key_ != last) return true;
  }
  return break_tie(flight, failed);
}

template <class Real>
bool ContactDriver<Real>::break_tie(const Flight<Real>& flight,
                                    const std::vector<GuardRole>& failed) {
  using std::pow;
  search_.add_neighbours(contacts_at_rest(flight), failed);
  while (auto pattern = search_.next()) {
    if (enter(std::move(*pattern))) return true;
  }
  if (coasts_ == most_coasts) {
    return run_.accept(
        {Status::undecided,
         fmt::format("no choice of closed and stuck contacts lasts, around {}; {} may decide it",
                     quoted(failed.front().contact), option("digits"))});
  }
  const Real scale = std::max<Real>(run_.position.time.value(), brief_share * end_);
  coast(flight, precision_.rounding() * scale * std::pow(4, coasts_++));
  search_.restart();
  return true;
}

/// The little slip that is left ends along its tangent.
template <class Real>
void ContactDriver<Real>::end_slip(std::size_t contact, const Flight<Real>& flight) {
  const std::vector<Lever>& levers = system_.supports[contact].levers;
  const Expression squared = pow(levers[1].speed, 2) + pow(levers[2].speed, 2);
  Evaluator<Real> left({-2 * squared / rate_along(squared, values_of(flight.regime().rates))});
  left.run(run_.position.state, run_.position.time.value());
  // If friction barely wins, what is left takes so long that a straight line is no guide.
  constexpr int longest = 1024;
  if (left[0] > 0) coast(flight, std::min<Real>(left[0], longest * margins_.halt.value<Real>()));
}

/// One Euler step, so short that its error is below rounding.
template <class Real>
void ContactDriver<Real>::coast(const Flight<Real>& flight, const Real& duration) {
  Position<Real>& position = run_.position;
  const Real length = std::min<Real>(duration, position.time.until(end_));
  Evaluator<Real> rates(values_of(flight.regime().rates));
  rates.run(position.state, position.time.value());
  for (std::size_t i = 0; i < rates.size(); ++i) position.add(i, length * rates[i]);
  position.time.add(length);
}

/// The closed contacts, and as open holds those whose gaps are touched with no rate to speak of.
template <class Real>
Pattern<Real> ContactDriver<Real>::contacts_at_rest(const Flight<Real>& flight) {
  Pattern<Real> pattern = pattern_;
  for (Hold<Real>& hold : pattern) hold.is_still = hold.grip == Grip::stuck;
  for (const Touch<Real>& touch : flight.touches()) {
    const GuardRole& guard = roles_[touch.surface];
    const bool is_at_rest = touch.rate == 0 || touch.motion == Motion::pressed;
    if (guard.role == Role::gap && is_at_rest) place_in(pattern, guard.contact);
    if (guard.role == Role::slip || guard.role == Role::halt)
      pattern[place_in(pattern, guard.contact)].is_still = true;
  }
  read_slips(pattern);
  return pattern;
}

/// Gives each hold the heading of its slip. One with no slip is still, and heads away from the
/// friction that it needs.
template <class Real>
void ContactDriver<Real>::read_slips(Pattern<Real>& pattern) {
  frame_.update(pattern, run_.position);
  const auto [speeds, drifts] = frame_.read(pattern, run_.position);
  std::vector<Real> pulls = Balance<Real>(frame_.couplings(), pattern).efforts(drifts);
  for (Real& pull : pulls) pull = -pull;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    Hold<Real>& hold = pattern[i];
    const auto& member = frame_.couplings().members[i];
    hold.is_still = hold.is_still || length_of(tangent_part(speeds, member)) == 0;
    if (member.tangents == 0) continue;
    if (!hold.is_still) {
      aim(hold.heading, tangent_part(speeds, member));
    } else if (hold.grip == Grip::open || hold.grip == Grip::stuck) {
      hold.heading = {1, 0};
      aim(hold.heading, tangent_part(hold.grip == Grip::open ? drifts : pulls, member));
    }
  }
}

/// Brings the contacts of `pattern` to rest exactly, and enters the grips that the laws choose for
/// them, unless those have been tried. False if the run is over.
template <class Real>
bool ContactDriver<Real>::settle(Pattern<Real> pattern) {
  Position<Real>& position = run_.position;
  for (Hold<Real>& hold : pattern) hold.grip = firmest_grip(hold);
  frame_.update(pattern, position);
  if (const auto member = frame_.degenerate_member()) {
    return run_.accept(
        {Status::non_finite,
         fmt::format("{} can carry no force: its normal or its slip has no direction",
                     quoted(pattern[*member].contact))});
  }
  Pattern<Real> held = pattern;
  frame_.drop_dependent(held);
  frame_.project(held, position);
  if (!run_.accept(laws_.choose(frame_, frame_.read(pattern, position).drifts, pattern)))
    return false;
  enter(std::move(pattern));
  return true;
}

/// False if the pattern has been tried in this instant.
template <class Real>
bool ContactDriver<Real>::enter(Pattern<Real> pattern) {
  Position<Real>& position = run_.position;
  frame_.update(pattern, position);
  frame_.drop_dependent(pattern);
  std::erase_if(pattern, [](const Hold<Real>& hold) { return hold.grip == Grip::open; });
  RegimeKey key = key_of(system_, pattern);
  if (!search_.mark(key)) return false;
  for (const Hold<Real>& hold : pattern) {
    if (hold.grip != Grip::straight) continue;
    for (std::size_t d = 0; d < 2; ++d) {
      const std::size_t state = system_.supports[hold.contact].heading + d;
      position.state[state] = hold.heading[d];
      position.noise[state] = precision_.rounding();
    }
  }
  pattern_ = std::move(pattern);
  key_ = std::move(key);
  roles_ = roles_of(system_, key_);
  entry_ = position;
  return true;
}

template <class Real>
void ContactDriver<Real>::on_step(const Segment<Real>& segment) {
  const Flight<Real>& flight = driver_.present();
  const auto resting = static_cast<std::size_t>(
      std::ranges::count(flight.touches(), Motion::resting, &Touch<Real>::motion));
  if (std::exchange(resting_guards_, resting) != resting && !entry_) {
    entry_ = run_.position;
    for (std::size_t i = 0; i < segment.size(); ++i) entry_->state[i] = segment.of(i)[0];
    entry_->time.set(segment.start_time);
  }
  if (entry_) note_pattern(flight, *entry_);
  run_.add_step(segment);
  if (run_.keeps(Keep::trajectory) && !system_.supports.empty()) log_.add_forces(segment, end_);
  if (!pattern_.empty()) frame_.project(pattern_, run_.position, segment.length * segment.unit);
  laws_.after_step(segment);
}

/// The last bounces before a limit barely clear the rounding of their gaps.
template <class Real>
bool ContactDriver<Real>::expects_graze(std::size_t guard, const Real& time) const {
  return roles_[guard].role == Role::gap &&
         bounces_.has_bounced_since(roles_[guard].contact, time - brief_share * end_);
}

template <class Real>
void ContactDriver<Real>::note_pattern(const Flight<Real>& flight, const Position<Real>& position) {
  std::vector<GuardRole> resting;
  for (const Touch<Real>& touch : flight.touches()) {
    if (touch.motion == Motion::resting) resting.push_back(roles_[touch.surface]);
  }
  log_.note(pattern_, resting, position);
  entry_.reset();
}

#define CAROM_INSTANTIATE(Real) template class ContactDriver<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
