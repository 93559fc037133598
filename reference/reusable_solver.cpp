#include <fmt/format.h>

#include "carom/reference.hpp"
#include "lib/model/live_model.hpp"
#include "reference/error_estimate.hpp"
#include "reference/solver.hpp"

namespace carom::reference {

class Solver::Parts {
 public:
  Parts(const Model& model, Options chosen)
      : options(std::move(chosen)),
        precision_(precision_with({}, options.engine, options.tolerance)),
        live_(model) {}

  Solution solve(const Inputs& inputs) {
    last_status_.reset();
    prepare(inputs);
    std::optional<std::size_t> mode;
    if (inputs.start_mode)
      mode = number_of({*inputs.start_mode, place_of(live_.model())}, live_.model()->modes);
    if (checker_) checker_->start(inputs.state, mode);
    solver_->start(inputs.state, mode);
    Solution solution = solver_->run_to(live_.model().duration(), options.run);
    finish(solution, live_.model()->duration);
    return solution;
  }

  Solution continue_to(double end_time) {
    const Expression end = elapsed_at(end_time);
    last_status_.reset();  // in case a callback throws
    Solution solution = solver_->run_to(std::max(end.value(), last_elapsed_), options.run);
    if (solution.completed()) solution.time = end_time;
    finish(solution, end);
    return solution;
  }

  Options options;

 private:
  void prepare(const Inputs& inputs) {
    values_.clear();
    for (const auto& [name, number] : inputs.parameters)
      values_.push_back({live_.setting(name), number});
    if (inputs.start_time) values_.push_back({live_.start_time_setting(), *inputs.start_time});
    if (inputs.end_time) values_.push_back({live_.end_time_setting(), *inputs.end_time});
    live_.assign(values_);
    live_.check_start(inputs.state);
    if (generation_ == live_.generation()) return;
    if (options.estimate_error)
      checker_.emplace(live_.model(), Precision<double>(), precision_above_double());
    solver_.emplace(live_.model(), options.engine, precision_);
    generation_ = live_.generation();
  }

  /// The elapsed time at `end_time`, if the last run can be continued to there.
  Expression elapsed_at(double end_time) const {
    if (!last_status_) throw InputError("there is no run to continue");
    if (!can_go_on(*last_status_)) {
      throw InputError(
          fmt::format("a run that has ended as {} cannot be continued", name_of(*last_status_)));
    }
    if (!std::isfinite(end_time) || end_time < last_time_) {
      throw InputError(
          fmt::format("the run is at t = {}, and cannot be continued to {}", last_time_, end_time));
    }
    Expression end = end_time - live_.model()->start_time;
    for (const EventRule& event : live_.model()->events) check_times(event, end.value());
    return end;
  }

  void finish(Solution& solution, const Expression& end) {
    if (checker_)
      checker_->assess(solution, solver_->tally(), end, options.run)
          .report(precision_.tolerance, solution);
    last_status_ = solution.status;
    last_time_ = solution.time;
    last_elapsed_ = solution.elapsed;
  }

  Precision<double> precision_;
  LiveModel live_;
  std::vector<LiveModel::Value> values_;
  std::size_t generation_ = 0;  // of the model that the solvers were built on
  std::optional<EventSolver<double>> solver_;
  std::optional<Checker<double, AboveDouble>> checker_;

  std::optional<Status> last_status_;  // nothing if the last call threw
  double last_time_ = 0, last_elapsed_ = 0;
};

Solver::Solver(const Model& model, Options options)
    : parts_(std::make_unique<Parts>(model, std::move(options))) {}
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

Solution Solver::solve(const Inputs& inputs) { return parts_->solve(inputs); }
Solution Solver::continue_to(double end_time) { return parts_->continue_to(end_time); }
RunSettings& Solver::settings() { return parts_->options.run; }

}  // namespace carom::reference
