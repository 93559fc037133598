#include "compare/methods/step_end_events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace carom::compare {
namespace {

int side_of_zero(double u) { return static_cast<int>(u > 0) - static_cast<int>(u < 0); }

}  // namespace

StepEndEvents::StepEndEvents(const Model& model, PlainModel& plain, const RunSettings& settings,
                             Solution& solution)
    : model_(model),
      plain_(plain),
      settings_(settings),
      solution_(solution),
      mode_(model->start_mode),
      watched_mode_(mode_) {
  clocks_.restart(model);
  plain_.read_whens(solution.state, 0, last_);
  is_excused_.resize(last_.size());
}

void StepEndEvents::fire_those_due(double elapsed) {
  if (model_->events.empty()) return;
  begin_instant();
  look(elapsed > 0 ? Cause::flow : Cause::reset, elapsed);
  for (bool is_first = true; solution_.completed(); is_first = false) {
    if (has_tick(elapsed)) {
      if (!is_first) begin_instant();
      for (const double tick = clocks_.next(); clocks_.next() == tick;)
        due_.insert(clocks_.take().event);
    }
    run_instant(elapsed);
    if (!has_tick(elapsed)) return;
    if (solution_.completed() && is_cancelled(settings_))
      solution_.end_with(Status::interrupted, interruption_message(model_, elapsed));
  }
}

void StepEndEvents::follow_impact(double elapsed) {
  look(Cause::reset, elapsed);
  run_instant(elapsed);
}

void StepEndEvents::begin_instant() {
  due_.clear();
  dealt_with_.clear();
}

/// The end of a step is a product, and may be below the same decimal time of a tick.
bool StepEndEvents::has_tick(double elapsed) const {
  return clocks_.next() <= elapsed * (1 + Precision<double>().rounding());
}

void StepEndEvents::look(Cause cause, double elapsed) {
  plain_.read_whens(solution_.state, elapsed, now_);
  for (std::size_t i = 0; i < now_.size(); ++i) {
    const EventRule& event = model_->events[i];
    if (!event.when) continue;
    if (!event.fires_in(mode_)) {
      due_.erase(i);
      continue;
    }
    if (std::isnan(now_[i])) {
      return solution_.end_with(Status::non_finite,
                                fmt::format("{} has no value at t = {:.15g}", event.when_origin,
                                            physical_time(model_, elapsed)));
    }
    const int before = side_of_zero(last_[i]);
    const int side = side_of_zero(now_[i]);
    const bool is_entered = !event.fires_in(watched_mode_);
    const bool has_passed =
        cause == Cause::flow && event.when->relation == graph::Relation::equal && before * side < 0;
    const bool has_turned = !event.when->holds_on(before) && event.when->holds_on(side);
    if ((has_turned || has_passed) && elapsed > 0 && !is_entered && !dealt_with_.contains(i) &&
        !(cause == Cause::flow && is_excused_[i])) {
      due_.insert(i);
    } else if (now_[i] != last_[i] && !event.when->holds_on(side)) {
      due_.erase(i);
    }
    is_excused_[i] = cause == Cause::reset && side == 0 &&
                     (is_entered || before > 0 || is_excused_[i] || elapsed == 0);
  }
  std::swap(last_, now_);
  watched_mode_ = mode_;
}

void StepEndEvents::run_instant(double elapsed) {
  // A tick stays due for all of the instant, since another event may yet enter its mode.
  const auto is_in_mode = [&](std::size_t event) { return model_->events[event].fires_in(mode_); };
  while (solution_.completed()) {
    const auto next = std::ranges::find_if(due_, is_in_mode);
    if (next == due_.end()) return;
    const std::size_t event = due_.extract(next).value();
    dealt_with_.insert(event);
    const double condition = plain_.condition(event, solution_.state, elapsed);
    if (std::isnan(condition)) {
      solution_.end_with(Status::non_finite, fmt::format("{} has no value at t = {:.15g}",
                                                         model_->events[event].condition->origin,
                                                         physical_time(model_, elapsed)));
    }
    if (condition > 0) fire(event, elapsed);
  }
}

void StepEndEvents::fire(std::size_t event, double elapsed) {
  if (auto refusal = event_refusal(settings_, solution_.event_count))
    return solution_.end_with(Status::impact_limit, std::move(*refusal));
  if (const std::string cause = plain_.reset(event, solution_.state, elapsed); !cause.empty()) {
    return solution_.end_with(Status::non_finite, fmt::format("{} at t = {:.15g}", cause,
                                                              physical_time(model_, elapsed)));
  }
  mode_ = model_->events[event].target.value_or(mode_);
  add_event(model_, event, mode_, elapsed, settings_, solution_);
  if (solution_.completed()) look(Cause::reset, elapsed);
}

}  // namespace carom::compare
