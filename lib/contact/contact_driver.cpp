#include "lib/contact/contact_driver.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"

namespace carom {

template <class Real>
ContactDriver<Real>::ContactDriver(const Model& model, const SupportedSystem& system,
                                   ContactLaws<Real>& laws, LocatedRun<Real>& run, Engine engine,
                                   const Precision<Real>& precision)
    : model_(model),
      system_(system),
      laws_(laws),
      run_(run),
      margins_(cone_margins(model->duration, precision)),
      driver_(
          model, [this](const RegimeKey& key) { return regime_of(system_, key, margins_); }, laws,
          run, engine, precision),
      frame_(system, precision),
      bounces_(system, precision),
      grips_(system, margins_, laws, frame_, run, precision),
      log_(model, system, frame_, run) {}

template <class Real>
void ContactDriver<Real>::restart(std::size_t mode) {
  Position<Real>& position = run_.position;
  for (auto* part : {&position.state, &position.residue, &position.noise})
    part->resize(system_.flight.rates.size(), Real(0));
  driver_.restart(mode);
  bounces_.restart();
  grips_.restart();
  log_.restart();
  has_started_ = false;
  resting_count_ = 0;
  last_impact_.set(0);
}

template <class Real>
void ContactDriver<Real>::run_to(const Real& end) {
  driver_.use(run_.settings().backend);
  Leg<Real> leg{grips_.key(), has_started_ ? Beginning::resume : Beginning::start, end, end};
  if (!has_started_) read_contacts(leg);
  driver_.run(*this, leg);
  log_.finish();
}

/// A leg of no length reads the gaps, so that those at rest close with any load.
template <class Real>
void ContactDriver<Real>::read_contacts(Leg<Real>& leg) {
  CompensatedSum<Real>& time = run_.position.time;
  time.set(time.value());
  leg.regime = grips_.key();
  leg.end = time.value();
  leg.is_unsettled = true;
}

template <class Real>
void ContactDriver<Real>::after_reset(Leg<Real>& leg) {
  grips_.restart();
  has_started_ = false;
  read_contacts(leg);
}

template <class Real>
bool ContactDriver<Real>::choose_next(Arrival arrival, Flight<Real>& flight,
                                      Position<Real>& /*position*/, Leg<Real>& leg) {
  const bool is_start = !std::exchange(has_started_, true);
  bool goes_on = false;
  if (arrival == Arrival::end && is_start) {
    goes_on = flight.touches().empty() || grips_.settle(grips_.contacts_at_rest(flight));
  } else if (arrival == Arrival::contact || arrival == Arrival::pressed ||
             (arrival == Arrival::behind && !is_start)) {
    goes_on = meet(flight);
  } else {
    return end_run(arrival, flight);
  }
  leg.regime = grips_.key();
  leg.end = run_.end();
  leg.is_unsettled = false;
  return goes_on;
}

template <class Real>
bool ContactDriver<Real>::end_run(Arrival arrival, Flight<Real>& flight) {
  if (arrival == Arrival::end && grips_.entry)
    log_.note(grips_.pattern(), resting_guards(flight, false), *grips_.entry);
  if (arrival == Arrival::non_finite && grips_.ends_in_a_jam()) return false;
  return run_.impact_is_due(arrival, flight);
}

template <class Real>
bool ContactDriver<Real>::meet(Flight<Real>& flight) {
  bool is_hit = false;
  for (const Touch<Real>& touch : flight.touches()) {
    const GuardRole& guard = grips_.role(touch.surface);
    if (guard.role != Role::gap) continue;
    if (const auto limit = bounces_.limit(guard.contact, touch, flight, run_.position, run_.end()))
      return close_at(*limit, flight);
    is_hit = is_hit || touch.motion == Motion::approaching;
  }
  return is_hit ? strike(flight) : grips_.change(flight);
}

template <class Real>
bool ContactDriver<Real>::close_at(const typename Bounces<Real>::Limit& limit,
                                   const Flight<Real>& flight) {
  if (limit.is_in_doubt || limit.time > run_.end()) {
    return run_.accept(
        {Status::undecided,
         fmt::format("the bounces on {} are lost in rounding, {}; {} resolves more",
                     system_.quoted(limit.contact),
                     limit.is_in_doubt ? "and nothing shows that they come to an end"
                                       : "and accumulate only after the end of the run",
                     option("digits"))});
  }
  if (run_.follower != nullptr) run_.follower->on_limit();
  Pattern<Real> pattern = grips_.contacts_at_rest(flight);
  for (const std::size_t contact : limit.along) {
    place_in(pattern, contact);
    bounces_.forget(contact);
    log_.expect_closing(contact, limit.time);
  }
  grips_.read_slips(pattern);
  // A slip that is as small as the bounces comes from them, and ends with them.
  constexpr int leverage = 64;
  Real bounce = 0;
  for (std::size_t i = 0; i < pattern.size(); ++i)
    bounce = std::max(bounce, frame_.size_of_rate(i));
  for (std::size_t i = 0; i < pattern.size(); ++i)
    pattern[i].is_still = pattern[i].is_still || frame_.size_of_slip(i) <= leverage * bounce;
  grips_.forget_tries();
  return grips_.settle(std::move(pattern));
}

template <class Real>
bool ContactDriver<Real>::strike(const Flight<Real>& flight) {
  Position<Real>& position = run_.position;
  if (!run_.begin_impact()) return false;
  std::vector<Touch<Real>> touches;
  for (const Touch<Real>& touch : flight.touches()) {
    if (grips_.role(touch.surface).role != Role::gap) continue;
    const std::size_t contact = touches.emplace_back(touch).surface =
        grips_.role(touch.surface).contact;
    if (touch.motion == Motion::approaching) bounces_.add_impact(contact, touch, position.time);
  }
  for (const Hold<Real>& hold : grips_.pattern())
    touches.push_back({hold.contact, Motion::resting, 0, 0});
  std::ranges::sort(touches, {}, &Touch<Real>::surface);

  Pattern<Real> touched;
  // A lone bounce is the common case, and needs no pattern.
  const bool flies_on =
      touches.size() == 1 && system_.supports[touches[0].surface].restitution.value() > 0;
  if (!flies_on || !system_.corners.empty()) {
    for (const Touch<Real>& touch : touches) touched.push_back({touch.surface});
    grips_.choose_sides(touched);
  }
  const Jump jump = laws_.strike(touches, position);
  if (!run_.accept(jump.verdict)) return false;
  // Each precision resolves another number of the bounces of a Zeno sequence.
  const Real quiet = position.time.since(std::exchange(last_impact_, position.time));
  run_.add_impact(jump.contacts, jump.coupled,
                  quiet > brief_share * model_->duration.value<Real>() ? 1 : 0);
  grips_.forget_tries();
  if (flies_on) return true;

  frame_.update(touched, position);
  const std::vector<Real> speeds = frame_.read(touched, position).speeds;
  Pattern<Real> at_rest;
  for (std::size_t i = 0; i < touched.size(); ++i) {
    if (speeds[frame_.couplings().members[i].normal] == 0) at_rest.push_back(touched[i]);
  }
  grips_.read_slips(at_rest);
  return grips_.settle(std::move(at_rest));
}

template <class Real>
void ContactDriver<Real>::on_step(const Segment<Real>& segment) {
  const std::vector<GuardRole> resting = resting_guards(driver_.present(), true);
  if (std::exchange(resting_count_, resting.size()) != resting.size() && !grips_.entry) {
    grips_.entry = run_.position;
    for (std::size_t i = 0; i < segment.size(); ++i) grips_.entry->state[i] = segment.of(i)[0];
    grips_.entry->time.set(segment.start_time);
  }
  if (grips_.entry) log_.note(grips_.pattern(), resting, *grips_.entry);
  grips_.entry.reset();
  run_.add_step(segment);
  if (run_.keeps(Keep::trajectory) && !system_.supports.empty())
    log_.add_forces(segment, run_.end());
  grips_.project(segment.length * segment.unit);
  laws_.after_step(segment);
}

/// The last bounces before a limit barely clear the rounding of their gaps.
template <class Real>
bool ContactDriver<Real>::expects_graze(std::size_t guard, const Real& time) const {
  return grips_.role(guard).role == Role::gap &&
         time - last_impact_.value() < brief_share * run_.end() &&
         std::ranges::count(driver_.present().touches(), guard, &Touch<Real>::surface) > 0;
}

/// A guard that is flat at the start of a step and opens in it has left from that start.
template <class Real>
std::vector<GuardRole> ContactDriver<Real>::resting_guards(const Flight<Real>& flight,
                                                           bool has_stepped) const {
  std::vector<GuardRole> resting;
  for (const Touch<Real>& touch : flight.touches()) {
    if (touch.motion == Motion::resting && touch.rate == 0 &&
        !(has_stepped && flight.has_opened(touch.surface)))
      resting.push_back(grips_.role(touch.surface));
  }
  return resting;
}

#define CAROM_INSTANTIATE(Real) template class ContactDriver<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
