#include "lib/run/located_run.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/base/wide.hpp"

namespace carom {

template <class Real>
LocatedRun<Real>::LocatedRun(const Model& model, Engine engine, const Precision<Real>& precision)
    : model_(model), engine_(engine), precision_(precision), endings_(model, precision) {}

template <class Real>
void LocatedRun<Real>::start(std::span<const Real> state) {
  position.start_at(state, precision_);
  endings_.restart();
  tally = {};
}

template <class Real>
void LocatedRun<Real>::open(const RunSettings& settings, const Real& end) {
  settings_ = &settings;
  begin_ = position.time.value();
  end_ = end;
  coupled_count_ = 0;
  account.open(settings.max_steps, settings.should_stop);
  solution = {};
  solution.engine = engine_ == Engine::taylor ? "taylor" : "dopri5";
  solution.tolerance = static_cast<double>(precision_.tolerance);
  if (keeps(Keep::trajectory)) solution.trajectory.add_point(begin_, model_state());
}

template <class Real>
BasicSolution<Real> LocatedRun<Real>::close() {
  solution.elapsed = position.time.value();
  solution.time = physical_time(model_, solution.elapsed);
  solution.state.assign(model_state().begin(), model_state().end());
  solution.steps = settings_->max_steps - account.steps_left;
  tally.steps += solution.steps;
  solution.evaluations = account.evaluations;
  if (account.has_used_native_code) solution.backend = "native";
  if (keeps(Keep::trajectory)) solution.trajectory.add_point(solution.elapsed, solution.state);
  tally.has_doubts =
      tally.has_doubts || !solution.warnings.empty() || account.remarks.has(Remarks::graze);
  for (std::string& warning : account.remarks.warnings())
    solution.warnings.push_back(std::move(warning));
  if (coupled_count_ > 0) {
    solution.warnings.push_back(
        fmt::format("coupled contacts close together{}, where another law gives another answer "
                    "({}, first at {})",
                    model_->has_friction() ? ", or a slip stops or turns in an impact" : "",
                    counted(coupled_count_, "time"), when(first_coupled_)));
  }
  return std::move(solution);
}

template <class Real>
void LocatedRun<Real>::add_step(const Segment<Real>& segment) {
  if (keeps(Keep::trajectory) && segment.size() == model_->shown_size()) {
    solution.trajectory.add(segment);
  } else if (keeps(Keep::trajectory)) {
    Segment<Real> shown = segment;
    shown.coefficients.resize(model_->shown_size() * (segment.degree + 1));
    solution.trajectory.add(shown);
  }
  if (settings_->on_point) report_points(segment);
  if (settings_->progress)
    settings_->progress(static_cast<double>((segment.start_time - begin_) / (end_ - begin_)));
}

/// The dense output is part of the method's answer, so points inside the step count too.
template <class Real>
void LocatedRun<Real>::report_points(const Segment<Real>& segment) const {
  constexpr int parts = 4;
  std::vector<double> state(model_->shown_size());
  for (int part = 0; part <= parts; ++part) {
    const Real s = segment.length * part / parts;
    for (std::size_t i = 0; i < state.size(); ++i)
      state[i] = static_cast<double>(segment.value(i, s));
    settings_->on_point(static_cast<double>(segment.time(s)), state);
  }
}

template <class Real>
void LocatedRun<Real>::note_arrival() {
  arrived_at_ = position.time.value();
  if (keeps(Keep::impacts)) before_.assign(model_state().begin(), model_state().end());
}

template <class Real>
bool LocatedRun<Real>::begin_impact() {
  note_arrival();
  if (auto refusal = impact_refusal(model_, *settings_, solution.impact_count))
    solution.end_with(Status::impact_limit, std::move(*refusal));
  return solution.completed();
}

template <class Real>
bool LocatedRun<Real>::impact_is_due(Arrival arrival, Flight<Real>& flight) {
  note_arrival();
  return endings_.impact_is_due(arrival, {flight, position, end_, solution}, *settings_);
}

template <class Real>
void LocatedRun<Real>::add_impact(std::span<const std::size_t> contacts, bool coupled,
                                  std::optional<std::size_t> closings) {
  ++solution.impact_count;
  ++tally.impacts;
  tally.closings += closings.value_or(contacts.size());
  tally.has_coupled_impacts = tally.has_coupled_impacts || coupled;
  if (coupled && coupled_count_++ == 0) first_coupled_ = arrived_at_;
  if (!keeps(Keep::impacts)) return;
  solution.impacts.push_back({physical_time(model_, arrived_at_),
                              arrived_at_,
                              {contacts.begin(), contacts.end()},
                              before_,
                              {model_state().begin(), model_state().end()},
                              coupled});
}

template <class Real>
bool LocatedRun<Real>::begin_event() {
  if (auto refusal = event_refusal(*settings_, solution.event_count))
    solution.end_with(Status::impact_limit, std::move(*refusal));
  return solution.completed();
}

template <class Real>
void LocatedRun<Real>::add_event(std::size_t event, std::size_t mode) {
  // Each precision lists another number of the marks in a Zeno sequence.
  if (!model_->has_lasting_contact || !model_->events[event].is_a_mark()) ++tally.events;
  carom::add_event(model_, event, mode, position.time.value(), *settings_, solution);
  if (follower != nullptr) follower->on_event(event);
}

template <class Real>
bool LocatedRun<Real>::accept(const Verdict& verdict) {
  tally.is_ambiguous = verdict.is_ambiguous;
  if (!verdict.warning.empty()) warn_once(verdict.warning);
  if (verdict.status != Status::completed) end_here(verdict.status, verdict.cause);
  return verdict.status == Status::completed;
}

template <class Real>
void LocatedRun<Real>::end_here(Status status, const std::string& cause) {
  solution.end_with(status, fmt::format("{}, at {}", cause, when(position.time.value())));
}

template <class Real>
void LocatedRun<Real>::warn_once(const std::string& warning) {
  if (std::ranges::count(solution.warnings, warning) == 0) solution.warnings.push_back(warning);
}

#define CAROM_INSTANTIATE(Real) template class LocatedRun<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
