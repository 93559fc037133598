#include "lib/contact/grips.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "lib/graph/calculus.hpp"

namespace carom {
namespace {

/// Rounding can put a state on one side of a tie for one pattern, and on the other for the next.
/// The run then coasts for a rounding of the time, and for four times as long at each further try.
constexpr int most_coasts = 6;
constexpr double roundings_in_an_instant = 1 << (2 * most_coasts + 2);

}  // namespace

template <class Real>
Grips<Real>::Grips(const SupportedSystem& system, const ConeMargins& margins,
                   ContactLaws<Real>& laws, Frame<Real>& frame, LocatedRun<Real>& run,
                   const Precision<Real>& precision)
    : system_(system),
      margins_(margins),
      laws_(laws),
      frame_(frame),
      run_(run),
      precision_(precision),
      search_(system),
      sides_(system, precision) {}

template <class Real>
void Grips<Real>::restart() {
  search_.restart();
  pattern_.clear();
  key_.clear();
  roles_ = roles_of(system_, key_);
  entry.reset();
  instant_.set(0);
  coasts_ = turns_ = 0;
}

/// The force there is a quotient whose divisor vanishes, and rounding decides what comes of it.
template <class Real>
bool Grips<Real>::ends_in_a_jam() {
  if (std::ranges::count(pattern_, Grip::stuck, &Hold<Real>::grip) == std::ssize(pattern_))
    return false;
  frame_.update(pattern_, run_.position);
  const auto member = frame_.jammed_member(pattern_);
  if (!member) return false;
  return !run_.accept(
      {Status::painleve,
       fmt::format("as {} slips, its friction comes to undo its normal force, so that "
                   "no force holds it (Painlevé's paradox)",
                   system_.quoted(pattern_[*member].contact))});
}

template <class Real>
bool Grips<Real>::change(const Flight<Real>& flight) {
  const CompensatedSum<Real>& time = run_.position.time;
  if (time.since(instant_) > roundings_in_an_instant * run_.rounding_of_time()) {
    search_.restart();
    instant_ = time;
    coasts_ = turns_ = 0;
  }
  if (ends_in_a_jam()) return false;
  std::vector<GuardRole> failed;
  for (const Touch<Real>& touch : flight.touches()) {
    if (stops_a_leg(touch.motion)) failed.push_back(roles_[touch.surface]);
  }
  if (const auto corner = std::ranges::find(failed, Role::corner, &GuardRole::role);
      corner != failed.end())
    return turn_corner(flight, *corner);
  for (const GuardRole& guard : failed) {
    if (guard.role == Role::paradox) {
      return run_.accept(
          {Status::undecided,
           fmt::format("the friction on {} makes its force act against its own gap, so "
                       "the motion need not be unique (Painlevé's paradox)",
                       system_.quoted(guard.contact)),
           {},
           true});
    }
  }
  if (const auto halt = std::ranges::find(failed, Role::halt, &GuardRole::role);
      halt != failed.end())
    end_slip(halt->contact, flight);
  const bool is_first = !search_.has_begun();
  if (is_first && turn_friction(flight, failed)) return true;
  if (limits_accuracy(precision_) && std::ranges::count(failed, Role::bend, &GuardRole::role) > 0)
    run_.warn_once(
        "a slip that turns as it starts in a round cone is good to about 15 digits only");
  search_.mark(key_);
  if (is_first) {
    const RegimeKey last = key_;
    if (!settle(contacts_at_rest(flight))) return false;
    if (key_ != last) return true;
  }
  return break_tie(flight, failed);
}

/// The run coasts until it is clear of the corner. A contact whose gap's rate has jumped there is
/// opened, and so flies off or is struck at the next reading.
template <class Real>
bool Grips<Real>::turn_corner(const Flight<Real>& flight, const GuardRole& first) {
  using std::abs;
  constexpr int most_turns = 16, clearance = 8;
  if (++turns_ > most_turns) {
    return run_.accept(
        {Status::undecided,
         fmt::format("the motion sticks to {}; if that is between two faces, give each a contact",
                     system_.corners[first.tangent].kink.origin),
         {},
         true});
  }
  Position<Real>& position = run_.position;
  Pattern<Real> pattern = pattern_;
  frame_.update(pattern, position);
  const std::vector<Real> old_drifts = frame_.read(pattern, position).drifts;
  Real delay = 0;
  std::vector<std::size_t> sides;
  for (const Touch<Real>& touch : flight.touches()) {
    if (roles_[touch.surface].role != Role::corner || !stops_a_leg(touch.motion)) continue;
    sides.push_back(system_.corners[roles_[touch.surface].tangent].side);
    if (touch.rate < 0)
      delay = std::max<Real>(delay,
                             clearance * (run_.rounding_of_time() - touch.gap_noise / touch.rate));
  }
  delay = std::min<Real>(delay, margins_.halt.value<Real>());
  coast(flight, delay);
  for (const std::size_t side : sides) position.state[side] = -position.state[side];
  choose_sides(pattern);

  frame_.update(pattern, position);
  const auto reading = frame_.read(pattern, position);
  const auto is_held = [&](std::size_t row) {
    return abs(reading.speeds[row]) <=
           clearance * delay * (abs(reading.drifts[row]) + abs(old_drifts[row]));
  };
  Pattern<Real> at_rest;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const auto& member = frame_.couplings().members[i];
    if (!is_held(member.normal)) continue;
    at_rest.push_back({pattern[i].contact});
    at_rest.back().is_still = member.tangents == 0 || (is_held(member.normal + 1) &&
                                                       is_held(member.normal + member.tangents));
  }
  read_slips(at_rest);
  search_.restart();
  return settle(std::move(at_rest));
}

/// A contact that others keep from slipping may have its friction on a round cone. That turns with
/// the load, which changes no grip. False unless this is all that has happened.
template <class Real>
bool Grips<Real>::turn_friction(const Flight<Real>& flight, const std::vector<GuardRole>& failed) {
  if (std::ranges::count(failed, Role::bend, &GuardRole::role) < std::ssize(failed)) return false;
  Pattern<Real> pattern = contacts_at_rest(flight);
  for (const GuardRole& guard : failed) {
    if (!pattern[place_in(pattern, guard.contact)].is_still) return false;
  }
  run_.warn_once(
      "redundant contacts share their friction in round cones, so the time at which they "
      "begin to slip is good to about 6 digits only");
  return enter(std::move(pattern));
}

template <class Real>
bool Grips<Real>::break_tie(const Flight<Real>& flight, const std::vector<GuardRole>& failed) {
  using std::pow;
  search_.add_neighbours(contacts_at_rest(flight), failed);
  while (auto pattern = search_.next()) {
    if (enter(std::move(*pattern))) return true;
  }
  if (coasts_ == most_coasts) {
    return run_.accept(
        {Status::undecided,
         fmt::format("no choice of closed and stuck contacts lasts, around {}; {} may decide it",
                     system_.quoted(failed.front().contact), option("digits"))});
  }
  coast(flight, run_.rounding_of_time() * std::pow(4, coasts_++));
  search_.restart();
  return true;
}

/// The little slip that is left ends along its tangent, and with it any other that is as small.
template <class Real>
void Grips<Real>::end_slip(std::size_t contact, const Flight<Real>& flight) {
  Position<Real>& position = run_.position;
  Pattern<Real> held = pattern_;
  frame_.update(held, position);
  const Real small = frame_.size_of_slip(place_in(held, contact));
  const std::vector<Lever>& levers = system_.supports[contact].levers;
  const Expression squared = pow(levers[1].speed, 2) + pow(levers[2].speed, 2);
  Evaluator<Real> left({-2 * squared / rate_along(squared, values_of(flight.regime().rates))});
  left.run(position.state, position.time.value());
  // If friction barely wins, what is left takes so long that a straight line is no guide.
  constexpr int longest = 1024;
  if (left[0] > 0) coast(flight, std::min<Real>(left[0], longest * margins_.halt.value<Real>()));
  frame_.update(held, position);
  for (std::size_t i = 0; i < held.size(); ++i) {
    if (held[i].contact == contact || frame_.size_of_slip(i) <= small) held[i].grip = Grip::stuck;
  }
  frame_.drop_dependent(held);
  frame_.project(held, position);
}

template <class Real>
void Grips<Real>::coast(const Flight<Real>& flight, const Real& duration) {
  flight.coast(run_.position, std::min<Real>(duration, run_.position.time.until(run_.end())));
}

template <class Real>
Pattern<Real> Grips<Real>::contacts_at_rest(const Flight<Real>& flight) {
  Pattern<Real> pattern = pattern_;
  for (Hold<Real>& hold : pattern) hold.is_still = hold.grip == Grip::stuck;
  for (const Touch<Real>& touch : flight.touches()) {
    const GuardRole& guard = roles_[touch.surface];
    const bool is_at_rest =
        (touch.rate == 0 && touch.motion != Motion::on_kink) || touch.motion == Motion::pressed;
    if (guard.role == Role::gap && is_at_rest) place_in(pattern, guard.contact);
    if (guard.role == Role::slip || guard.role == Role::halt)
      pattern[place_in(pattern, guard.contact)].is_still = true;
  }
  read_slips(pattern);
  return pattern;
}

template <class Real>
void Grips<Real>::read_slips(Pattern<Real>& pattern) {
  choose_sides(pattern);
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
    } else if (hold.grip != Grip::slipping) {
      if (hold.grip != Grip::straight) hold.heading = {1, 0};
      aim(hold.heading, tangent_part(hold.grip == Grip::open ? drifts : pulls, member));
    }
  }
}

template <class Real>
bool Grips<Real>::settle(Pattern<Real> pattern) {
  Position<Real>& position = run_.position;
  for (Hold<Real>& hold : pattern) hold.grip = firmest_grip(hold);
  frame_.update(pattern, position);
  if (const auto member = frame_.degenerate_member()) {
    return run_.accept(
        {Status::non_finite,
         fmt::format("{} can carry no force: its normal or its slip has no direction",
                     system_.quoted(pattern[*member].contact))});
  }
  Pattern<Real> held = pattern;
  frame_.drop_dependent(held);
  frame_.project(held, position, brief_share * run_.end());
  if (!run_.accept(laws_.choose(frame_, frame_.read(pattern, position).drifts, pattern)))
    return false;
  enter(std::move(pattern));
  return true;
}

/// False if the pattern has been tried in this instant.
template <class Real>
bool Grips<Real>::enter(Pattern<Real> pattern) {
  Position<Real>& position = run_.position;
  for (Hold<Real>& hold : pattern) {
    const bool is_round = system_.supports[hold.contact].tangents() == 2;
    if (is_round && hold.is_still && hold.grip == Grip::slipping) hold.grip = Grip::straight;
  }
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
  entry = position;
  return true;
}

#define CAROM_INSTANTIATE(Real) template class Grips<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
