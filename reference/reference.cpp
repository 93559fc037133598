#include "carom/reference.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

#include "lib/run/decimal.hpp"
#include "reference/derivatives/sensitivities.hpp"
#include "reference/error_estimate.hpp"
#include "reference/work_budget.hpp"

namespace carom::reference {
namespace {

constexpr double double_epsilon = std::numeric_limits<double>::epsilon();

/// Double precision is enough while it leaves every state half of its digits.
constexpr double enough_in_double = 1.5e-8;

/// The digits that are tried in turn when it is not.
constexpr std::array raised_digits{30, 60, most_digits};

template <class Real>
struct Attempt {
  BasicSolution<Real> solution;
  Assessment assessment;
  bool has_doubts = false, is_ambiguous = false;

  bool is_decided(double share) const {
    return (solution.status != Status::undecided || is_ambiguous) && assessment.is_within(share);
  }
  bool was_interrupted() const {
    return solution.status == Status::interrupted || assessment.was_interrupted;
  }
};

template <class Real, class Finer>
Attempt<Real> attempt(const Model& model, const Options& options, const Precision<Real>& working,
                      const Precision<Finer>& finer) {
  EventSolver<Real> solver(model, options.engine,
                           precision_with(working, options.engine, options.tolerance));
  Attempt<Real> result{solver.solve(options.run)};
  result.has_doubts = solver.tally().has_doubts;
  result.is_ambiguous = solver.tally().is_ambiguous;
  if (options.estimate_error) {
    result.assessment = Checker<Real, Finer>(model, working, finer)
                            .assess(result.solution, solver.tally(), model->duration, options.run);
  }
  return result;
}

Attempt<Wide> attempt_with(int digits, const Model& model, const Options& options) {
  return attempt(model, options, precision_for<Wide>(digits),
                 precision_for<Wide>(digits + extra_digits));
}

/// The attempt with the most digits that the budget allows, or the first that decides.
std::optional<Attempt<Wide>> raise_precision(const Model& model, Options options,
                                             const Solution& in_double,
                                             std::span<const int> ladder) {
  constexpr double runs_per_attempt = 3;
  const auto most_steps = static_cast<double>(options.run.max_steps);
  double budget = options.raising_budget * operations_in_a_budget;
  options.estimate_error = true;
  options.run.on_point = {};
  std::optional<Attempt<Wide>> best;
  for (const int digits : ladder) {
    const double cost = runs_per_attempt * operations_per_step(model, digits, in_double);
    if (!(budget / cost > static_cast<double>(in_double.steps))) break;
    options.run.max_steps = static_cast<std::size_t>(std::min(budget / cost, most_steps));
    Attempt<Wide> next = attempt_with(digits, model, options);
    if (next.solution.status == Status::step_limit) break;
    // Where a force has no series near a rest, more digits only make its steps fail.
    if ((model->has_lasting_contact || is_hybrid(model)) &&
        next.solution.status == Status::non_finite && !next.is_decided(double_epsilon))
      break;
    budget -= cost * static_cast<double>(next.solution.steps);
    next.solution.raised_digits = digits;
    best = std::move(next);
    if (best->was_interrupted() || best->is_decided(double_epsilon)) break;
  }
  return best;
}

/// A graze is most often exact, and then no precision decides it. So it gets one cheap attempt.
std::optional<Attempt<Wide>> resolve_doubts(const Model& model, Options options,
                                            const Solution& in_double) {
  constexpr double share_of_budget = 0.02;
  options.raising_budget *= share_of_budget;
  auto raised = raise_precision(model, options, in_double, std::span(raised_digits).first(1));
  if (raised && !raised->was_interrupted() &&
      (raised->has_doubts || !raised->is_decided(double_epsilon)))
    return std::nullopt;
  return raised;
}

/// A gap can be lost in the rounding of the initial state in both precisions, as that of
/// 1e20 + 0.5 from a floor at 1e20. It costs no step to see whether the run starts with more.
std::optional<Attempt<Wide>> try_to_start(const Model& model, const Options& options,
                                          const Solution& in_double) {
  auto raised = raise_precision(model, options, in_double, std::span(raised_digits).last(1));
  if (raised && !raised->was_interrupted() &&
      raised->solution.elapsed <= same_moment * model->duration.value())
    return std::nullopt;
  return raised;
}

double distance(const std::vector<double>& state, const std::vector<Wide>& exact) {
  Wide sum = 0;
  for (std::size_t i = 0; i < state.size(); ++i) sum += square<Wide>(exact[i] - state[i]);
  return static_cast<double>(sqrt(sum));
}

/// Whether the doubt about a run in double was a false alarm.
bool confirms(const Attempt<Wide>& raised, const Attempt<double>& first) {
  const Solution& in_double = first.solution;
  if (first.has_doubts && !raised.has_doubts) return false;
  const BasicSolution<Wide>& exact = raised.solution;
  if (!raised.is_decided(double_epsilon) || exact.status != in_double.status) return false;
  const auto is_near = [](double found, const Wide& value) {
    constexpr double few_roundings = 1e-12;
    return abs(found - value) <= few_roundings * abs(value);
  };
  if (exact.status == Status::zeno)
    return is_near(in_double.accumulation_time.value(), exact.accumulation_time.value());
  if (!exact.succeeded()) return is_near(in_double.elapsed, exact.elapsed);
  return exact.impact_count == in_double.impact_count &&
         exact.event_count == in_double.event_count && exact.mode == in_double.mode &&
         is_near(in_double.elapsed, exact.elapsed) &&
         std::ranges::equal(in_double.state, exact.state, is_near);
}

Solution with_raised_precision(Attempt<Wide> raised, const Attempt<double>& first) {
  const Solution& in_double = first.solution;
  Assessment& assessment = raised.assessment;
  const bool was_right = confirms(raised, first);
  Solution solution = was_right ? in_double : to_double(raised.solution);
  if (assessment.error) *assessment.error += distance(solution.state, raised.solution.state);
  if (!was_right) {
    if (in_double.succeeded() && solution.succeeded())
      solution.error_in_double = distance(in_double.state, raised.solution.state);
    solution.warnings.push_back(fmt::format(
        "double precision is not enough for this model, so the reference worked to {} digits",
        solution.raised_digits.value()));
  }
  assessment.report(double_epsilon, solution);
  return solution;
}

Solution solve_plainly(const Model& model, const Options& options) {
  Attempt<double> first = attempt(model, options, Precision<double>(), precision_above_double());
  if (options.engine == Engine::taylor && !options.tolerance && !first.was_interrupted()) {
    std::optional<Attempt<Wide>> raised;
    if (!first.is_decided(enough_in_double)) {
      raised = raise_precision(model, options, first.solution, raised_digits);
    } else if (first.has_doubts && options.estimate_error) {
      raised = resolve_doubts(model, options, first.solution);
    } else if (!can_go_on(first.solution.status) && first.solution.steps == 0) {
      raised = try_to_start(model, options, first.solution);
    }
    if (raised) return with_raised_precision(std::move(*raised), first);
  }
  if (options.estimate_error)
    first.assessment.report(first.solution.tolerance.value(), first.solution);
  return std::move(first.solution);
}

}  // namespace

Solution solve(const Model& model, const Options& options) {
  if (options.sensitivity.empty()) return solve_plainly(model, options);
  return solve_with_sensitivities(model, options, [&] { return solve_plainly(model, options); });
}

DecimalSolution solve_to_digits(const Model& model, int digits, const Options& options) {
  require_digits(digits);
  Attempt<Wide> result = attempt_with(digits, model, options);
  result.assessment.report(result.solution.tolerance.value(), result.solution);
  if (!options.sensitivity.empty()) add_sensitivities(model, options, digits, result.solution);
  return to_decimal(result.solution, digits);
}

}  // namespace carom::reference
