#include <fmt/format.h>

#include "compare/methods/equal_step_run.hpp"
#include "compare/methods/moreau_step.hpp"
#include "compare/methods/rivals.hpp"
#include "lib/base/error.hpp"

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
  if (const auto reason = needs_plain_mechanics(model)) throw InputError(*reason);
  const RunSettings& settings = options.run;
  Solution solution;
  EqualStepRun run(model, options, solution);
  MoreauJeanStep scheme(model);
  State& x = solution.state;
  State before;
  TouchLog log(model);
  const bool keeps_events = model->has_lasting_contact && settings.keep >= Keep::impacts;
  while (run.begin_step()) {
    const double time = solution.elapsed;
    before = x;
    if (!scheme.take(before, time, run.length(), x)) {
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
    const double middle = (time + run.end()) / 2;
    if (scheme.had_impact())
      record_impact(model, settings, middle, before, scheme.touches(), solution);
    if (keeps_events) log.add(scheme.touches(), time == 0 ? 0 : middle, solution.events);
    run.add_line(before);
    run.end_step();
  }
  run.finish();
  solution.evaluations = scheme.evaluations();
  return solution;
}

}  // namespace carom::compare
