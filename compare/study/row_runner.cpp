#include "compare/study/row_runner.hpp"

#include <algorithm>
#include <chrono>
#include <deque>
#include <numbers>

#include "compare/measure/firings.hpp"
#include "compare/measure/truth.hpp"
#include "compare/methods/method.hpp"
#include "compare/study/derivative_meter.hpp"
#include "lib/model/held_states.hpp"
#include "timefreeze/integrators/timefreeze.hpp"

namespace carom::compare {
namespace {

/// An error this many times the size of the true path is no approximation of it.
constexpr double divergence = 1e3;

/// A run may overspend its budget this many times, on impacts that the reference does not have.
constexpr std::size_t overspending = 10;
constexpr std::size_t least_step_limit = 1000;
constexpr std::size_t adaptive_step_limit = 1'000'000;

/// The nearby runs are up to this much coarser.
constexpr double neighbourhood = 0.25;

/// The steps of a run that an event stops cover this much more than the true run. The factor is
/// irrational, since steps that ended just on the stop would be told its time.
constexpr double past_a_stop = 1 + std::numbers::phi / 100;

Spread spread_of(std::vector<double> values) {
  std::ranges::sort(values);
  const std::size_t count = values.size();
  return {values.at(0), (values[(count - 1) / 2] + values[count / 2]) / 2, values.back()};
}

/// tau_f. Under the impulse field the clock also slows down while a contact carries a force, by a
/// factor that has no formula, so it is measured, as it is with events and switches. If that
/// fails, the runs still need a step.
double pseudo_span(const Variant& variant, double k, const StudyOptions& options) {
  const Solution& truth = variant.truth.solution;
  if (timefreeze::uses_impulses(variant.model, options.auxiliary) || is_hybrid(variant.model)) {
    const Solution located = timefreeze::solve(
        variant.model, {.scheme = timefreeze::Scheme::located,
                        .k = k,
                        .auxiliary = options.auxiliary,
                        .run = {.keep = Keep::final_state,
                                .max_steps = least_step_limit + overspending * truth.steps,
                                .should_stop = options.should_stop}});
    stop_if_interrupted(located);
    if (located.succeeded()) return located.pseudo.value().final_pseudo_time;
  }
  return timefreeze::pseudo_duration(variant.model, k, truth.impacts, options.auxiliary);
}

class RowRunner {
 public:
  RowRunner(const Study& study, Row& row, Backend backend)
      : options_(study.options),
        variant_(study.variants[row.variant]),
        method_(study.method_of(row)),
        row_(row),
        backend_(backend) {
    const Solution& truth = variant_.truth.solution;
    if (!truth.succeeded()) {
      row.status = "no_reference";
      row.message = variant_.truth.problem;
    } else if (const auto reason = obstacle_for(method_, variant_.model)) {
      row.status = "not_applicable";
      row.message = *reason;
    } else {
      const bool freezes = method_.stiffness == Stiffness::frozen && row.budget;
      span_ = freezes ? pseudo_span(variant_, row.k.value(), options_) : variant_.model.duration();
      if (truth.status == Status::stopped && truth.elapsed > 0)
        span_ = past_a_stop * (freezes ? span_ : truth.elapsed);
    }
  }

  bool can_run() const { return span_ > 0; }

  /// The run at the row's resolution, made coarser by the factor `coarsening`.
  Job job(double coarsening) const {
    MethodOptions options{.k = row_.k, .auxiliary = options_.auxiliary};
    options.run.keep = Keep::final_state;
    options.run.backend = backend_;
    options.run.should_stop = options_.should_stop;
    // A user's own method may know only `progress`, so it is also ended by a throw from there.
    if (options_.should_stop && !abilities_of(method_).solve) {
      options.run.progress = [&study = options_](double /*share*/) { stop_if_asked(study); };
    }
    if (row_.budget) {
      const double budget = std::ceil(static_cast<double>(*row_.budget) / coarsening);
      const auto steps = static_cast<std::size_t>(budget / method_.stages);
      options.step = method_.stages * span_ / budget;
      if (options_.stop == Stop::pseudo_time) options.step_count = steps;
      options.run.max_steps = overspending * steps + least_step_limit;
    } else {
      options.tolerance = std::min(row_.tolerance.value() * coarsening, std::nextafter(1.0, 0));
      options.run.max_steps = adaptive_step_limit + 1000 * variant_.truth.solution.steps;
    }
    return {&variant_.model, options};
  }

  /// The row's own run, and then the nearby ones.
  void add_jobs(std::vector<Job>& jobs) {
    RunSettings& own = jobs.emplace_back(job(1)).options.run;
    row_.step = jobs.back().options.step;
    if (!options_.errors_only) {
      meter_.emplace(variant_.model, variant_.truth.solution, options_.norm,
                     variant_.truth.scale.speed);
      own.keep = Keep::impacts;
      own.on_point = [this](double time, std::span<const double> x) { meter_->add(time, x); };
    }
    add_nearby_jobs(jobs);
  }

  std::vector<DerivativeError> derivative_errors(const Solution& own) const {
    if (options_.sensitivity.empty() || !own.succeeded()) return {};
    std::vector<Job> jobs{job(1)};
    add_nearby_jobs(jobs);
    return measure_derivatives(method_, variant_, options_, jobs);
  }

  void take(std::span<const Solution> solutions, std::vector<DerivativeError> derivatives) {
    row_.sensitivity_errors = std::move(derivatives);
    const Solution& own = solutions.front();
    row_.status = name_of(own.status);
    row_.message = own.succeeded() && !own.warnings.empty() ? own.warnings.back() : own.message;
    row_.auxiliary = own.auxiliary;
    row_.backend = own.backend;
    row_.evaluations = own.evaluations;
    row_.impact_count = own.impact_count;
    row_.event_count = own.event_count;
    if (!own.succeeded()) return;
    if (auto difference = difference_in_ending(variant_.truth.solution, own))
      row_.message = std::move(*difference);
    row_.error = error_of(own);
    if (meter_) {
      row_.measures = meter_->measures(&own);
      row_.contact_measures = meter_->contact_measures(&own);
      if (!variant_.model->events.empty())
        row_.event_measures = match_events(variant_.model, variant_.truth.solution, own);
    }
    row_.below_floor = *row_.error <= variant_.truth.floor;
    if (has_diverged(*row_.error)) {
      row_.status = "diverged";
      row_.message = "the error is over 1000 times the size of the true path";
    }
    std::vector<double> errors;
    for (const Solution& solution : solutions) {
      if (!solution.succeeded() || has_diverged(errors.emplace_back(error_of(solution)))) return;
    }
    row_.nearby_error = spread_of(std::move(errors));
  }

 private:
  /// Multiples of the golden ratio never fall into step with the times of the impacts.
  void add_nearby_jobs(std::vector<Job>& jobs) const {
    for (int i = 1; i < options_.nearby; ++i)
      jobs.push_back(job(1 + neighbourhood * std::fmod(i * std::numbers::phi, 1.0)));
  }

  /// A stop's own condition fixes part of the final state, however wrong its time is. So that time
  /// costs what it does along the path.
  double error_of(const Solution& solution) const {
    const Solution& truth = variant_.truth.solution;
    const bool has_stop = truth.status == Status::stopped || solution.status == Status::stopped;
    const double delay = has_stop ? std::abs(solution.elapsed - truth.elapsed) : 0;
    return terminal_error(truth, solution, options_.norm) + variant_.truth.scale.speed * delay;
  }
  bool has_diverged(double error) const {
    return !(error <= divergence * variant_.truth.scale.size);
  }

  const StudyOptions& options_;
  const Variant& variant_;
  const Method& method_;
  Row& row_;
  Backend backend_;
  double span_ = 0;  // what the steps must cover: tau_f, or the duration if the clock never stops
  std::optional<PathMeter> meter_;
};

}  // namespace

void stop_if_asked(const StudyOptions& options) { stop_if_asked(options.should_stop); }

void measure_rows(const Study& study, std::span<Row* const> rows, Backend backend) {
  std::deque<RowRunner> runners;
  std::vector<Job> jobs;
  for (Row* row : rows) {
    if (runners.emplace_back(study, *row, backend).can_run()) {
      runners.back().add_jobs(jobs);
    } else {
      runners.pop_back();
    }
  }
  const std::vector<Solution> solutions = solve_all(study.method_of(*rows.front()), jobs);
  for (const Solution& solution : solutions) stop_if_interrupted(solution);
  const auto each = static_cast<std::size_t>(study.options.nearby);
  std::vector<std::vector<DerivativeError>> derivatives(runners.size());
  for (std::size_t i = 0; i < runners.size(); ++i)
    derivatives[i] = runners[i].derivative_errors(solutions[i * each]);
  for (std::size_t i = 0; i < runners.size(); ++i)
    runners[i].take(std::span(solutions).subspan(i * each, each), std::move(derivatives[i]));
}

void time_row(const Study& study, Row& row, Backend backend) {
  // A run that failed may have spent ten budgets, and its time is of no use in a plot.
  if (!row.error) return;
  const Job job = RowRunner(study, row, backend).job(1);
  const auto seconds_of_a_run = [&] {
    const auto start = std::chrono::steady_clock::now();
    stop_if_interrupted(study.method_of(row).solve(*job.model, job.options));
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  // A long run warms itself up, unless it has code to compile or load.
  constexpr double long_run = 0.01;
  std::vector<double> seconds{seconds_of_a_run()};
  if (seconds[0] < long_run || backend == Backend::native) seconds.clear();
  while (seconds.size() < static_cast<std::size_t>(study.options.repeats))
    seconds.push_back(seconds_of_a_run());
  row.seconds = spread_of(std::move(seconds));
}

}  // namespace carom::compare
