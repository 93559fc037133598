#include "timefreeze/integrators/chatter_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace carom::timefreeze {
namespace {

/// The width of a band, in what one step can do. Chatter keeps to about a quarter of it.
constexpr double steps_in_band = 4;

/// A contact enters a band at this share of its width, so that it does not flicker at the edge.
constexpr double entry_share = 0.5;

/// Chatter that grows to this many bands by itself is Painleve's paradox.
constexpr double runaway_bands = 4;

/// The bands are measured anew, and a clock that stands is noticed, after this many steps.
constexpr std::size_t steps_between_checks = 1024;

constexpr double no_limit = std::numeric_limits<double>::infinity();

std::vector<Expression> gaps_of(const FrozenSystem& system) {
  std::vector<Expression> gaps;
  gaps.reserve(system.impulses.size());
  for (const ImpulseContact& contact : system.impulses) gaps.push_back(contact.gap);
  return gaps;
}

}  // namespace

std::vector<Expression> watched_values(const FrozenSystem& system) {
  std::vector<Expression> values;
  for (const ImpulseContact& contact : system.impulses)
    values.insert(values.end(), {contact.rate, slip_speed(contact)});
  values.push_back(graph::variable(system.clock()));
  return values;
}

ChatterLog::ChatterLog(const Model& model, const FrozenSystem& system, double step,
                       const RunSettings& settings, Solution& solution)
    : model_(model),
      system_(system),
      step_(step),
      keeps_events_(settings.keep >= Keep::impacts),
      solution_(solution),
      motion_(system),
      standstill_(model, step),
      watched_(watched_values(system)),
      gaps_(gaps_of(system)),
      contacts_(system.impulses.size()) {}

std::size_t ChatterLog::steps_unseen() const {
  return steps_between_checks - 1 - solution_.steps % steps_between_checks;
}

void ChatterLog::add(const State& y, double clock_before, const std::vector<bool>& was_frozen) {
  watched_.run(y, 0);
  const bool is_check_due = solution_.steps % steps_between_checks == 0;
  if (!is_check_due && is_within_limits(was_frozen)) return;
  measure_bands(y, was_frozen);
  follow_impact(y, y.back() != clock_before, was_frozen);
  if (is_check_due) check_standstill(y);
  if (!in_impact_) settle(y);
  set_limits(y);
}

bool ChatterLog::is_within_limits(const std::vector<bool>& was_frozen) const {
  for (std::size_t i = 0; i < contacts_.size(); ++i) {
    if (was_frozen[i] && limits_[i] == 0) return false;
  }
  for (std::size_t i = 0, row = system_.switches.size(); i < watched_.size(); ++i, row += 2) {
    if (watched_[i] < limits_[row] || watched_[i] > limits_[row + 1]) return false;
  }
  return true;
}

void ChatterLog::measure_bands(const State& y, const std::vector<bool>& was_frozen) {
  acting_.clear();
  for (std::size_t i = 0; i < contacts_.size(); ++i) {
    if (was_frozen[i] || contacts_[i].is_closed || contacts_[i].takes_part) acting_.push_back(i);
  }
  if (acting_.empty()) return;
  motion_.evaluate(y, acting_);
  for (const std::size_t i : acting_) {
    const ContactMotion::Reach reach = motion_.reach(i);
    contacts_[i].rate_band = steps_in_band * step_ * reach.rate;
    contacts_[i].slip_band = steps_in_band * step_ * reach.slip;
  }
}

bool ChatterLog::is_in_band(std::size_t contact) const {
  const Record& record = contacts_[contact];
  if (record.is_closed) return std::abs(rate(contact)) <= record.rate_band;
  // Elastic bounces never die out, so only one that no step resolves is a rest.
  const bool is_elastic = system_.impulses[contact].restitution.value() == 1;
  return std::abs(rate(contact)) * (is_elastic ? motion_.bounce_gain(contact) : 1) <=
         entry_share * record.rate_band;
}

void ChatterLog::follow_impact(const State& y, bool clock_ran,
                               const std::vector<bool>& was_frozen) {
  if (!in_impact_) has_collision_ = false;
  if (in_impact_) last_impact_ = y.back();
  in_impact_ = in_impact_ && !clock_ran;
  for (const std::size_t i : acting_) {
    Record& record = contacts_[i];
    if (!was_frozen[i] || (record.is_closed && is_in_band(i))) continue;
    record.takes_part = true;
    if (is_in_band(i)) continue;
    in_impact_ = true;
    has_collision_ = has_collision_ || !record.is_quiet;
  }
  if (!in_impact_ || has_collision_) return;
  const auto slips = [&](std::size_t i) { return has_friction(i) && !contacts_[i].is_stuck; };
  for (const std::size_t i : acting_) {
    if (rate(i) >= -runaway_bands * contacts_[i].rate_band || std::ranges::none_of(acting_, slips))
      continue;
    solution_.end_with(Status::painleve,
                       fmt::format("at t = {:.15g} friction drives '{}' further in the harder it "
                                   "pushes, so no contact force is consistent with the slip",
                                   physical_time(model_, y.back()), model_->contacts[i].name));
    return;
  }
}

void ChatterLog::settle(const State& y) {
  // What the first steps find was so at the start.
  const double now = y.back() <= 2 * step_ ? 0 : y.back();
  for (const std::size_t i : acting_) {
    Record& record = contacts_[i];
    record.takes_part = false;
    if (!record.is_closed && is_in_band(i)) {
      record.is_closed = true;
      record.closed_at = now + time_to_rest(i, now);
      if (!first_closed_) first_closed_ = i;
      report(EventKind::close, i, record.closed_at);
    }
    if (!record.is_closed) record.bounced_at = now;
    if (record.is_closed && has_friction(i) && !record.is_stuck &&
        speed(i) <= entry_share * record.slip_band) {
      record.is_stuck = true;
      record.stuck_at = std::max(now, record.closed_at);
      report(EventKind::stick, i, record.stuck_at);
    }
  }
  for (const std::size_t i : acting_) {
    Record& record = contacts_[i];
    if (record.is_closed && rate(i) > record.rate_band) leave(y, i, EventKind::release);
    if (record.is_stuck && speed(i) > record.slip_band) leave(y, i, EventKind::slip);
    record.is_quiet = record.is_closed && is_in_band(i);
  }
}

/// The flights that are left form a geometric series. Its first term is told twice, by the force
/// and by the flight before, since a force that is just setting in would make it endless.
double ChatterLog::time_to_rest(std::size_t contact, double now) const {
  const double e = system_.impulses[contact].restitution.value();
  const double pressure = -motion_.acceleration(contact);
  if (e == 1 || !(pressure > 0)) return 0;
  const double rebound = rate(contact) > 0 ? rate(contact) : -e * rate(contact);
  const double last_flight = now - contacts_[contact].bounced_at;  // or half of one, from rest
  return 2 * std::min(rebound / pressure, e * last_flight) / (1 - e);
}

void ChatterLog::leave(const State& y, std::size_t contact, EventKind kind) {
  Record& record = contacts_[contact];
  const bool of_slip = kind == EventKind::slip;
  const double began = of_slip ? record.stuck_at : record.closed_at;
  const double late = keeps_events_ ? time_since_leaving(y, contact, of_slip).value_or(0) : 0;
  const double time = std::max(y.back() - late, last_impact_);
  record.is_stuck = false;
  record.is_closed = of_slip;
  if (time > began + 2 * step_) return report(kind, contact, time);
  // It only passed through the band, as a slip does that turns round.
  take_back(solution_.events, model_->contacts[contact].name,
            of_slip ? EventKind::stick : EventKind::close);
}

std::optional<double> ChatterLog::time_since_leaving(const State& y, std::size_t contact,
                                                     bool of_slip) {
  // A speed u that has grown like t^n, and now has the acceleration a, began n u / a ago.
  constexpr double highest_power = 4;
  for (const bool without_those_leaving : {false, true}) {
    const std::vector<HeldContact> held = held_with(contact, without_those_leaving);
    if (held.empty()) break;
    const auto deficit = motion_.deficit(y, held, of_slip, step_);
    if (!deficit) continue;
    if (deficit->acceleration <= 0) return 0;
    const double most =
        highest_power * (of_slip ? speed(contact) : rate(contact)) / deficit->acceleration;
    return deficit->growth > 0 ? std::min(most, deficit->acceleration / deficit->growth) : most;
  }
  return std::nullopt;
}

/// The closed contacts that `contact` is coupled to, after itself; or none if they are too many.
/// Redundant contacts leave together, and without those that do the weights may be unique.
std::vector<HeldContact> ChatterLog::held_with(std::size_t contact,
                                               bool without_those_leaving) const {
  constexpr std::size_t most_held = 128;  // their weights come from a dense system
  const double share = without_those_leaving ? 1 / steps_in_band : no_limit;
  std::vector<HeldContact> held{{contact, contacts_[contact].is_stuck}};
  std::vector<std::size_t> others;
  for (const std::size_t i : acting_) {
    if (i != contact && contacts_[i].is_closed && rate(i) <= share * contacts_[i].rate_band)
      others.push_back(i);
  }
  for (std::size_t next = 0; next < held.size(); ++next) {
    std::erase_if(others, [&](std::size_t i) {
      if (!motion_.are_neighbours(held[next].contact, i)) return false;
      held.push_back({i, contacts_[i].is_stuck && speed(i) <= share * contacts_[i].slip_band});
      return true;
    });
    if (held.size() > most_held) return {};
  }
  return held;
}

void ChatterLog::report(EventKind kind, std::size_t contact, double elapsed) {
  if (!keeps_events_) return;
  // Dating back must not take it before the contact's own last event.
  const std::string& name = model_->contacts[contact].name;
  const auto last =
      std::ranges::find(solution_.events.rbegin(), solution_.events.rend(), name, &Event::name);
  if (last != solution_.events.rend()) elapsed = std::max(elapsed, last->elapsed);
  solution_.events.push_back({physical_time(model_, elapsed), elapsed, kind, name});
}

void ChatterLog::check_standstill(const State& y) {
  std::vector<Standstill::Slip> slips;
  for (const std::size_t i : acting_) {
    if (has_friction(i) && !in_impact_) slips.push_back({i, speed(i), contacts_[i].slip_band});
  }
  standstill_.check(y, acting_, motion_.reach_of_fields(), slips, solution_);
}

void ChatterLog::set_limits(const State& y) {
  limits_.clear();
  for (const Record& record : contacts_)
    limits_.push_back(record.takes_part || record.is_quiet ? -no_limit : 0);
  if (system_.resets) limits_.push_back(0);
  for (std::size_t i = 0; i < contacts_.size(); ++i) {
    const Record& record = contacts_[i];
    double least_rate = -no_limit, most_rate = no_limit, least_speed = 0, most_speed = no_limit;
    if (in_impact_) {
      if (!has_collision_ && record.is_closed && rate(i) >= -runaway_bands * record.rate_band)
        least_rate = -runaway_bands * record.rate_band;
    } else if (record.is_closed) {
      most_rate = record.rate_band;
      if (record.is_quiet) least_rate = -record.rate_band;
      if (record.is_stuck) most_speed = record.slip_band;
      if (!record.is_stuck && has_friction(i)) least_speed = entry_share * record.slip_band;
    }
    limits_.insert(limits_.end(), {least_rate, most_rate, least_speed, most_speed});
  }
  limits_.insert(limits_.end(), {-no_limit, no_limit});
  if (in_impact_) limits_.back() = y.back();  // An impact is over once the clock runs.
}

void ChatterLog::add_reset(const State& before, const State& after) {
  standstill_.forget();
  watched_.run(before, 0);
  if (std::exchange(in_impact_, false)) {
    last_impact_ = before.back();
    settle(before);
  }
  State gaps(contacts_.size()), speeds(watched_.size());
  gaps_.run(before, 0, gaps);
  watched_.run(before, 0, speeds);
  gaps_.run(after, 0);
  watched_.run(after, 0);
  for (std::size_t i = 0; i < contacts_.size(); ++i) {
    Record& record = contacts_[i];
    if (!record.is_closed) continue;
    const bool is_lifted = gaps_[i] > std::max(gaps[i], 0.0) + step_ * record.rate_band;
    const bool is_released = is_lifted || rate(i) - speeds[2 * i] > record.rate_band;
    const bool slips = record.is_stuck && speed(i) - speeds[2 * i + 1] > record.slip_band;
    if (is_released || slips)
      report(is_released ? EventKind::release : EventKind::slip, i, after.back());
    record.is_closed = !is_released;
    record.is_stuck = record.is_stuck && !is_released && !slips;
    record.is_quiet = record.is_quiet && record.is_closed && is_in_band(i);
    record.bounced_at = after.back();
  }
  set_limits(after);
}

void ChatterLog::finish(const State& y) {
  if (in_impact_ && solution_.completed()) {
    watched_.run(y, 0);
    last_impact_ = y.back();
    settle(y);
  }
  std::erase_if(solution_.events, [&](const Event& event) { return event.elapsed > y.back(); });
  std::ranges::stable_sort(solution_.events, {}, &Event::elapsed);
}

}  // namespace carom::timefreeze
