#include "lib/hybrid/firing.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"

namespace carom {
namespace {

constexpr std::size_t first_instant = 1;

}  // namespace

template <class Real>
Firing<Real>::Firing(const Model& model, Signals<Real>& signals, ResetLaw<Real>& law,
                     LocatedRun<Real>& run, const Precision<Real>& precision)
    : model_(model),
      held_(*model->held),
      signals_(signals),
      law_(law),
      run_(run),
      precision_(precision),
      records_(model->events.size()) {}

template <class Real>
void Firing<Real>::restart(std::size_t mode) {
  for (Record& record : records_) record = {.condition = std::move(record.condition)};
  due_.clear();
  warned_.clear();
  just_reset_.reset();
  instant_ = first_instant;
  mode_ = mode;
  has_jumped_ = false;
  if (held_.mode) run_.position.state[*held_.mode] = static_cast<double>(mode);
}

template <class Real>
void Firing<Real>::begin_instant() {
  ++instant_;
  has_jumped_ = false;
  due_.clear();
}

/// On its way through the surface, u is zero for this instant.
template <class Real>
bool Firing<Real>::note_crossing(std::size_t signal) {
  const std::size_t event = held_.event_of(signal);
  const graph::Comparison& when = model_->events[event].when.value();
  const auto [side, heading] = signals_[signal].evidence.value();
  if (when.holds_on(side) || !(when.holds_on(0) || when.holds_on(heading))) return true;
  records_[event].holds = true;
  if (is_dealt_with(event)) return false;
  if (instant_ != first_instant) due_.insert(event);
  return true;
}

template <class Real>
Verdict Firing<Real>::read(bool is_unsettled) {
  if (held_.watching_events.empty()) return {};
  Verdict verdict;
  signals_.look();
  std::size_t signal = held_.switch_count();
  for (const std::size_t event : held_.watching_events) {
    if (!signals_.place(signal)) {
      verdict = {Status::non_finite, held_.signals[signal].u.origin + " is NaN"};
    } else if (!signals_[signal].is_used) {
      records_[event].is_watched = false;
      due_.erase(event);
    } else if (!signals_[signal].is_open || !is_unsettled) {
      choose_side(signal, event);
      note_truth(signal, event);
    }
    ++signal;
  }
  just_reset_.reset();
  return verdict;
}

template <class Real>
void Firing<Real>::choose_side(std::size_t signal, std::size_t event) {
  auto& track = signals_[signal];
  if (!std::exchange(track.is_open, false)) return;
  const int heading = signals_.heading(signal);
  // The leg has seen more than the derivatives, if they say that it stays where it was.
  const bool is_tie = track.evidence && track.evidence->side == heading;
  signals_.set_side(signal, is_tie ? track.evidence->heading : heading);
  const bool has_rate = signals_.has_rate(signal);
  const bool had_rate = std::exchange(records_[event].has_rate, has_rate);
  if (just_reset_ == event && had_rate && !has_rate && heading != 0 &&
      model_->events[event].when.value().holds_on(heading)) {
    warn(event,
         "is at rest on its boundary after its reset, and is pushed on through without firing "
         "again; to hold it there, go to another mode, or use a [[contact]]");
  }
}

template <class Real>
void Firing<Real>::note_truth(std::size_t signal, std::size_t event) {
  const auto& track = signals_[signal];
  Record& record = records_[event];
  const bool was_watched = std::exchange(record.is_watched, true);
  const graph::Comparison& when = model_->events[event].when.value();
  const bool held = std::exchange(record.holds, when.holds_on(track.side));
  const bool was_on = std::exchange(record.on_boundary_in, track.is_on ? instant_ : 0) == instant_;
  const bool is_turning = track.is_on && track.side != 0;
  if (instant_ == first_instant) {
    if (was_watched && !held && record.holds && !track.is_on)
      warn(event,
           "is made true by a reset at start_time, where no 'when' fires; add what it does to "
           "[initial], or let the reset come a little later");
  } else if (!record.holds) {
    // A switch has put it on its boundary, as that of mod(t, 1) == 0 does, and it holds just there.
    if (!has_jumped_ && was_watched && !held && !was_on && track.is_recent && when.holds_on(0) &&
        !is_dealt_with(event))
      due_.insert(event);
    if (has_jumped_ && (held || was_on) && !track.is_on && due_.erase(event) > 0)
      warn(event, "was due, but an event before it in the order of names made its 'when' false");
  } else if (!was_watched) {
    if (!is_turning) return;
    has_passed_over = true;
    warn(event,
         "turns true just as its mode is entered, and so does not fire; to slide along the "
         "boundary, write the rates with if()");
  } else if (!held && is_dealt_with(event)) {
    has_passed_over = has_passed_over || is_turning;
    warn(event, "turns true again in the same instant, but no event fires twice in one");
  } else if (!held) {
    due_.insert(event);
  }
}

/// A tick stays due for all of the instant, since another event may yet enter its mode.
template <class Real>
std::optional<std::size_t> Firing<Real>::next() const {
  for (const std::size_t event : due_) {
    if (!is_dealt_with(event) && model_->events[event].fires_in(mode_)) return event;
  }
  return std::nullopt;
}

template <class Real>
bool Firing<Real>::fire(std::size_t event) {
  const EventRule& rule = model_->events[event];
  due_.erase(event);
  records_[event].dealt_with_in = instant_;
  if (run_.follower != nullptr) run_.follower->on_due(event);
  if (!condition_holds(event)) return false;
  const bool acts = !rule.reset.empty() || rule.target.value_or(mode_) != mode_;
  if (acts && !run_.accept(law_.reset(event, run_.position))) return false;
  if (!rule.reset.empty()) just_reset_ = event;
  has_jumped_ = has_jumped_ || acts;
  mode_ = rule.target.value_or(mode_);
  if (held_.mode) run_.position.state[*held_.mode] = static_cast<double>(mode_);
  run_.add_event(event, mode_);
  return acts;
}

template <class Real>
bool Firing<Real>::condition_holds(std::size_t event) {
  using std::isnan;
  const std::optional<Formula>& condition = model_->events[event].condition;
  if (!condition) return true;
  auto& values = records_[event].condition;
  if (!values) values.emplace(std::vector{condition->value}, precision_);
  values->run(run_.position);
  if (isnan((*values)[0])) run_.end_here(Status::non_finite, condition->origin + " is NaN");
  return (*values)[0] > 0.5;
}

template <class Real>
void Firing<Real>::warn(std::size_t event, const char* what) {
  if (!warned_.emplace(event, what).second) return;
  run_.warn_once(fmt::format("at {} the event '{}' {}", run_.when(run_.position.time.value()),
                             model_->events[event].name, what));
}

#define CAROM_INSTANTIATE(Real) template class Firing<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
