#pragma once

#include "carom/method.hpp"
#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/run/solution.hpp"

namespace carom::compare {

/// The clock, the budgets and the reports of a rival with equal steps. The last step is cut short
/// at the end time. The rival moves `solution.state`, between `begin_step` and `end_step`.
class EqualStepRun {
 public:
  /// Puts `solution` at the start. All three must outlive this.
  EqualStepRun(const Model& model, const MethodOptions& options, Solution& solution)
      : model_(model),
        options_(options),
        solution_(solution),
        duration_(model.duration()),
        step_(options.step.value_or(duration_ / default_steps)) {
    require_positive(step_, option("step"));
    solution.step = step_;
    solution.state = model.initial_state();
    add_point();
  }

  /// False if the run is over. Its status then says why.
  bool begin_step() {
    const RunSettings& settings = options_.run;
    const double time = solution_.elapsed;
    if (!(time < duration_) || solution_.steps == options_.step_count || !solution_.completed())
      return false;
    if (solution_.steps >= settings.max_steps) {
      solution_.end_with(Status::step_limit, step_limit_message(settings.max_steps));
    } else if (is_cancelled(settings)) {
      solution_.end_with(Status::interrupted, interruption_message(model_, time));
    }
    end_ = static_cast<double>(solution_.steps + 1) * step_;
    const bool is_last = end_ >= duration_ * (1 - Precision<double>().rounding());
    if (is_last) end_ = duration_;
    length_ = is_last ? end_ - time : step_;
    return solution_.completed();
  }

  double end() const { return end_; }
  double length() const { return length_; }

  /// The step's part of the trajectory: a line from `before` to the present state.
  void add_line(std::span<const double> before) {
    if (options_.run.keep >= Keep::trajectory)
      solution_.trajectory.add_line(solution_.elapsed, before, end_, solution_.state);
  }

  void end_step() {
    constexpr std::size_t steps_between_reports = 1 << 14;
    const RunSettings& settings = options_.run;
    if (settings.on_point) settings.on_point(end_, solution_.state);
    solution_.elapsed = end_;
    if (++solution_.steps % steps_between_reports == 0 && settings.progress)
      settings.progress(end_ / duration_);
  }

  void finish() {
    add_point();
    solution_.time = physical_time(model_, solution_.elapsed);
  }

 private:
  static constexpr double default_steps = 1e5;

  void add_point() {
    if (options_.run.keep >= Keep::trajectory)
      solution_.trajectory.add_point(solution_.elapsed, solution_.state);
  }

  const Model& model_;
  const MethodOptions& options_;
  Solution& solution_;
  double duration_, step_;
  double end_ = 0, length_ = 0;
};

}  // namespace carom::compare
