#include "compare/measure/firings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/measures.hpp"
#include "lib/base/error.hpp"

namespace carom::compare {
namespace {

/// Calls `visit(event, number)` for each of the model's own events that fired.
template <class Visit>
void for_each_firing(const Model& model, const Solution& solution, Visit visit) {
  const std::vector<EventRule>& rules = model->events;
  for (const Event& event : solution.events) {
    if (event.kind != EventKind::event) continue;
    const auto rule = std::ranges::lower_bound(rules, event.name, {}, &EventRule::name);
    if (rule == rules.end() || rule->name != event.name) {
      throw InputError(fmt::format("a solution lists the event '{}', which the model does not have",
                                   event.name));
    }
    visit(event, static_cast<std::size_t>(rule - rules.begin()));
  }
}

std::vector<std::vector<double>> times_of_each(const Model& model, const Solution& solution) {
  std::vector<std::vector<double>> times(model->events.size());
  for_each_firing(model, solution,
                  [&](const Event& event, std::size_t i) { times[i].push_back(event.elapsed); });
  return times;
}

std::vector<Impact> as_firings(const std::vector<double>& times) {
  std::vector<Impact> firings;
  firings.reserve(times.size());
  for (const double elapsed : times) firings.push_back({elapsed, elapsed, {0}});
  return firings;
}

}  // namespace

std::vector<Impact> firings_of(const Model& model, const Solution& solution) {
  std::vector<Impact> firings;
  for_each_firing(model, solution, [&](const Event& event, std::size_t i) {
    firings.push_back({event.time, event.elapsed, {i}});
  });
  return firings;
}

ImpactMatch match_events(const Model& model, const Solution& truth, const Solution& other) {
  const auto expected = times_of_each(model, truth);
  const auto found = times_of_each(model, other);
  ImpactMatch match;
  const auto add_miss = [&](double miss) {
    match.time_error = std::max(match.time_error.value_or(0), miss);
  };
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (expected[i].size() == found[i].size()) {
      for (std::size_t j = 0; j < found[i].size(); ++j)
        add_miss(std::abs(found[i][j] - expected[i][j]));
      continue;
    }
    const ImpactMatch nearest = match_impacts(as_firings(expected[i]), as_firings(found[i]));
    if (nearest.time_error) add_miss(*nearest.time_error);
    match.missed += nearest.missed;
    match.extra += nearest.extra;
  }
  return match;
}

std::vector<double> reset_times(const Model& model, const Solution& solution) {
  std::vector<double> times;
  for_each_firing(model, solution, [&](const Event& event, std::size_t i) {
    if (!model->events[i].reset.empty() && (times.empty() || times.back() != event.elapsed))
      times.push_back(event.elapsed);
  });
  return times;
}

ModeHistory::ModeHistory(const Model& model, const Solution& solution)
    : stays_{{{0, solution.elapsed}, model->start_mode}} {
  for_each_firing(model, solution, [&](const Event& event, std::size_t i) {
    const std::size_t mode = model->events[i].target.value_or(stays_.back().mode);
    if (mode == stays_.back().mode) return;
    stays_.back().stretch.end = event.elapsed;
    stays_.push_back({{event.elapsed, solution.elapsed}, mode});
  });
}

std::size_t ModeHistory::mode_at(double elapsed) const {
  const auto next = std::ranges::upper_bound(stays_, elapsed, {},
                                             [](const Stay& stay) { return stay.stretch.begin; });
  return next == stays_.begin() ? next->mode : next[-1].mode;
}

}  // namespace carom::compare
