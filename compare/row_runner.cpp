#include "compare/row_runner.hpp"

#include <chrono>
#include <numbers>

#include "timefreeze/timefreeze.hpp"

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

}  // namespace

RowRunner::RowRunner(const Study& study, Row& row)
    : options_(study.options),
      variant_(study.variants[row.variant]),
      method_(study.method_of(row)),
      row_(row) {}

MethodOptions RowRunner::options_for(double coarsening) const {
  MethodOptions options{.k = row_.k, .auxiliary = options_.auxiliary};
  options.run.keep = Keep::final_state;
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
  return options;
}

bool RowRunner::has_diverged(double error) const {
  return !(error <= divergence * variant_.truth.scale.size);
}

std::optional<double> RowRunner::error_of(const Solution& solution) const {
  if (!solution.completed()) return std::nullopt;
  return terminal_error(variant_.truth.solution, solution, options_.norm);
}

void RowRunner::measure() {
  const Model& model = variant_.model;
  const Truth& truth = variant_.truth;
  if (!truth.solution.completed()) {
    row_.status = "no_reference";
    row_.message = truth.problem;
    return;
  }
  if (const auto reason = method_.obstacle_for(model)) {
    row_.status = "not_applicable";
    row_.message = *reason;
    return;
  }
  span_ = method_.stiffness == Stiffness::frozen && row_.budget
              ? timefreeze::pseudo_duration(model, row_.k.value(), truth.solution.impacts)
              : model.duration.value();

  PathMeter meter(model, truth.solution, options_.norm, truth.scale.speed);
  MethodOptions options = options_for(1);
  options.run.keep = Keep::impacts;
  options.run.on_point = [&](double time, std::span<const double> x) { meter.add(time, x); };
  const Solution solution = method_.solve(model, options);

  row_.status = name_of(solution.status);
  row_.message = solution.message;
  row_.auxiliary = solution.auxiliary;
  row_.step = options.step;
  row_.evaluations = solution.evaluations;
  row_.impact_count = solution.impact_count;
  row_.error = error_of(solution);
  if (!row_.error) return;
  row_.measures = meter.measures(solution.impacts);
  row_.below_floor = *row_.error <= truth.floor;
  if (has_diverged(*row_.error)) {
    row_.status = "diverged";
    row_.message = "the error is over 1000 times the size of the true path";
    return;
  }
  if (!solution.warnings.empty()) row_.message = solution.warnings.back();
  find_envelope();
}

void RowRunner::find_envelope() {
  std::vector<double> errors{row_.error.value()};
  for (int i = 1; i < options_.nearby; ++i) {
    // Multiples of the golden ratio never fall into step with the times of the impacts.
    const double coarsening = 1 + neighbourhood * std::fmod(i * std::numbers::phi, 1.0);
    const auto error = error_of(method_.solve(variant_.model, options_for(coarsening)));
    if (!error || has_diverged(*error)) return;
    errors.push_back(*error);
  }
  row_.nearby_error = spread_of(std::move(errors));
}

void RowRunner::time() {
  if (span_ == 0) return;
  const MethodOptions options = options_for(1);
  std::vector<double> seconds;
  // A run that failed may have spent ten budgets; its time is of no use in a plot.
  for (int i = 0; i < (row_.error ? options_.repeats : 1); ++i) {
    const auto start = std::chrono::steady_clock::now();
    method_.solve(variant_.model, options);
    seconds.push_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  row_.seconds = spread_of(std::move(seconds));
}

}  // namespace carom::compare
