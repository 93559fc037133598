#include <fmt/format.h>

#include "compare/methods/moreau_step.hpp"
#include "compare/methods/rivals.hpp"
#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"

namespace carom::compare {
namespace {

using State = MoreauJeanStep::State;

/// A property of the steps, which changes only once several in a row have said so.
class SteadyFlag {
 public:
  /// Returns whether it has changed. That was then at `since()`.
  bool observe(bool value, double time) {
    // An impact holds a contact for a step or two, and the last bounces leave it as briefly.
    constexpr int steps_that_last = 4;
    if (value == value_) {
      streak_ = 0;
      return false;
    }
    if (streak_++ == 0) since_ = time;
    if (streak_ < steps_that_last) return false;
    value_ = value;
    streak_ = 0;
    return true;
  }

  bool value() const { return value_; }
  double since() const { return since_; }

 private:
  bool value_ = false;
  int streak_ = 0;
  double since_ = 0;
};

/// Turns what the contacts do in each step into events.
class TouchLog {
 public:
  explicit TouchLog(const Model& model) : model_(model), flags_(model->contacts.size()) {}

  void add(const std::vector<Touch>& touches, double time, std::vector<Event>& events) {
    for (std::size_t i = 0; i < touches.size(); ++i) {
      auto& [closed, stuck] = flags_[i];
      const auto note = [&](const SteadyFlag& flag, EventKind on, EventKind off) {
        events.push_back({physical_time(model_, flag.since()), flag.since(),
                          flag.value() ? on : off, model_->contacts[i].name});
      };
      if (closed.observe(touches[i].is_held, time))
        note(closed, EventKind::close, EventKind::release);
      if (stuck.observe(touches[i].is_stuck, time) && closed.value())
        note(stuck, EventKind::stick, EventKind::slip);
    }
  }

 private:
  struct Flags {
    SteadyFlag closed, stuck;
  };
  const Model& model_;
  std::vector<Flags> flags_;
};

/// A run of steps in which a contact carries an impulse is one impact.
void record_impact(const Model& model, const RunSettings& settings, double time,
                   const State& before, const std::vector<Touch>& touches, Solution& solution) {
  if (auto refusal = impact_refusal(model, settings, solution.impact_count)) {
    return solution.end_with(Status::impact_limit, std::move(*refusal));
  }
  ++solution.impact_count;
  if (settings.keep < Keep::impacts) return;
  std::vector<std::size_t> loaded;
  for (std::size_t i = 0; i < touches.size(); ++i) {
    if (touches[i].is_loaded) loaded.push_back(i);
  }
  solution.impacts.push_back({physical_time(model, time), time, loaded, before, solution.state});
}

}  // namespace

Solution solve_moreau_jean(const Model& model, const MethodOptions& options) {
  constexpr double default_steps = 1e5;
  constexpr std::size_t steps_between_reports = 1 << 14;
  if (const auto reason = needs_mechanics(model)) throw InputError(*reason);
  const RunSettings& settings = options.run;
  const double duration = model.duration();
  const double step = options.step.value_or(duration / default_steps);
  require_positive(step, option("step"));

  MoreauJeanStep scheme(model);
  Solution solution;
  solution.step = step;
  State& x = solution.state = model.initial_state();
  double& time = solution.elapsed;
  if (settings.keep >= Keep::trajectory) solution.trajectory.add_point(0, x);
  State before;
  TouchLog log(model);
  const bool keeps_events = model->has_lasting_contact && settings.keep >= Keep::impacts;
  while (time < duration && solution.steps != options.step_count && solution.completed()) {
    if (solution.steps >= settings.max_steps) {
      solution.end_with(Status::step_limit, step_limit_message(settings.max_steps));
      break;
    }
    if (is_cancelled(settings)) {
      solution.end_with(Status::interrupted, interruption_message(model, time));
      break;
    }
    double next = static_cast<double>(solution.steps + 1) * step;
    const bool is_last = next >= duration * (1 - Precision<double>().rounding());
    if (is_last) next = duration;
    before = x;
    if (!scheme.take(before, time, is_last ? next - time : step, x)) {
      x = before;
      solution.end_with(
          Status::non_finite,
          fmt::format(
              "the step from t = {:.15g} has no finite solution; a shorter "
              "one may help{}",
              physical_time(model, time),
              model->has_lasting_contact ? ", unless contacts are crushed or wedged there" : ""));
      break;
    }
    const double middle = (time + next) / 2;
    if (scheme.had_impact())
      record_impact(model, settings, middle, before, scheme.touches(), solution);
    if (keeps_events) log.add(scheme.touches(), time == 0 ? 0 : middle, solution.events);
    if (settings.keep >= Keep::trajectory) solution.trajectory.add_line(time, before, next, x);
    if (settings.on_point) settings.on_point(next, x);
    time = next;
    if (++solution.steps % steps_between_reports == 0 && settings.progress) {
      settings.progress(time / duration);
    }
  }
  if (settings.keep >= Keep::trajectory) solution.trajectory.add_point(time, x);
  solution.time = physical_time(model, time);
  solution.evaluations = scheme.evaluations();
  return solution;
}

}  // namespace carom::compare
