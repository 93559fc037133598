#include <fmt/format.h>

#include "carom/reference.hpp"
#include "reference/error_estimate.hpp"
#include "reference/live_solver.hpp"

namespace carom::reference {

class Solver::Parts {
 public:
  Parts(const Model& model, Options chosen)
      : options(std::move(chosen)),
        precision_(precision_with({}, options.engine, options.tolerance)),
        solver_(model, options.engine, precision_, options.sensitivity) {}

  Solution solve(const Inputs& inputs) {
    last_status_.reset();
    solver_.start(inputs);
    if (options.estimate_error && generation_ != solver_.live().generation()) {
      checker_.emplace(model(), Precision<double>(), precision_above_double());
      generation_ = solver_.live().generation();
    }
    if (checker_) checker_->start(inputs.state, solver_.start_mode());
    Solution solution = solver_.run_to(model().duration(), options.run);
    finish(solution, model()->duration);
    return solution;
  }

  Solution continue_to(double end_time) {
    const Expression end = elapsed_at(end_time);
    last_status_.reset();  // in case a callback throws
    Solution solution = solver_.run_to(std::max(end.value(), last_elapsed_), options.run);
    if (solution.completed()) solution.time = end_time;
    finish(solution, end);
    return solution;
  }

  Options options;

 private:
  const Model& model() const { return solver_.live().model(); }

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
    Expression end = end_time - model()->start_time;
    for (const EventRule& event : model()->events) check_times(event, end.value());
    return end;
  }

  void finish(Solution& solution, const Expression& end) {
    if (checker_)
      checker_->assess(solution, solver_.tally(), end, options.run)
          .report(precision_.tolerance, solution);
    solver_.add_sensitivities(end, solution);
    withhold_doubted(solution);
    last_status_ = solution.status;
    last_time_ = solution.time;
    last_elapsed_ = solution.elapsed;
  }

  Precision<double> precision_;
  LiveSolver<double> solver_;
  std::size_t generation_ = 0;  // of the model that the checker was built on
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
