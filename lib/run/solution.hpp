#pragma once

#include <optional>
#include <string>

#include "carom/solution.hpp"
#include "lib/model/equations.hpp"
#include "lib/stepping/segment.hpp"

// What the methods share in making a solution.
namespace carom {

/// start_time + elapsed, rounded once.
template <class Real>
Real physical_time(const Model& model, const Real& elapsed) {
  if (model->start_time.value<Real>() == 0) return elapsed;
  const bool at_end = elapsed == model->duration.value<Real>();
  return (model->start_time + (at_end ? model->duration : graph::exactly(elapsed)))
      .template value<Real>();
}

/// Erases the events of the contact `name` back to its last one of the kind `first`, that included.
template <class Real>
void take_back(std::vector<BasicEvent<Real>>& events, const std::string& name, EventKind first) {
  for (auto event = events.end(); event != events.begin();) {
    if ((--event)->name != name || event->kind == EventKind::event) continue;
    const bool is_first = event->kind == first;
    event = events.erase(event);
    if (is_first) return;
  }
}

/// How many straight lines stand for a step, in a path that has no polynomial of its own. A body at
/// rest takes one step however its load changes, so a long step gets many.
template <class Real>
int lines_for(const Segment<Real>& segment, const Real& duration) {
  constexpr double lines_in_a_run = 2000;
  constexpr int fewest_lines = 4;
  const auto share = static_cast<double>(segment.length * segment.unit / duration);
  return fewest_lines + static_cast<int>(lines_in_a_run * share);
}

/// A warning, if an error is far more than steps at `tolerance` add up on a state of this size.
std::optional<std::string> doubt_about(double error, double size, double tolerance);

inline bool is_cancelled(const RunSettings& settings) {
  return settings.should_stop && settings.should_stop();
}

/// "interrupted at t = 0.25"
std::string interruption_message(const Model& model, double elapsed);

/// Why a run is undecided where bounces or the like can no longer be told apart.
std::string lost_in_rounding(const std::string& subject, const std::string& when, bool accumulates);

std::string step_limit_message(std::size_t limit);

/// Why a run may not fire another of the model's events, if it may not.
std::optional<std::string> event_refusal(const RunSettings& settings, std::size_t event_count);

/// Records that an event has fired, and has left the run in `mode`. If it stops the run, so does
/// this.
template <class Real>
void add_event(const Model& model, std::size_t event, std::size_t mode, const Real& elapsed,
               const RunSettings& settings, BasicSolution<Real>& solution) {
  const EventRule& rule = model->events[event];
  ++solution.event_count;
  if (settings.keep >= Keep::impacts) {
    solution.events.push_back({physical_time(model, elapsed), elapsed, EventKind::event, rule.name,
                               model->modes.empty() ? "" : model->modes[mode].name});
  }
  if (rule.stops)
    solution.end_with(Status::stopped, "the event '" + rule.name + "' stopped the run");
}

/// Why a run may not add another impact, if it may not.
std::optional<std::string> impact_refusal(const Model& model, const RunSettings& settings,
                                          std::size_t impact_count);

}  // namespace carom
