#include <fmt/format.h>

#include <algorithm>

#include "carom/reference.hpp"
#include "carom/simulate.hpp"
#include "compare/measure/truth.hpp"
#include "compare/methods/method.hpp"
#include "compare/output/repeat.hpp"
#include "compare/output/table.hpp"
#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"

namespace carom::compare {
namespace {

bool never_leaves_contact(const Solution& truth) {
  return truth.status == Status::zeno || truth.status == Status::lasting_contact ||
         truth.status == Status::undecided;
}

/// Past that point each bounce would cost a frozen phase, and the clock would crawl on until the
/// steps ran out.
Solution solve_as_far_as(const Solution& truth, const Model& model, const Method& method,
                         MethodOptions options) {
  if (truth.elapsed == 0) options.run.max_steps = 0;
  options.run.max_impacts =
      std::min(options.run.max_impacts, std::max(truth.impact_count, truth.event_count) + 100);
  Solution solution =
      method.solve(truth.elapsed > 0 ? with_duration(model, truth.elapsed) : model, options);
  if (solution.status == Status::non_finite || solution.status == Status::interrupted)
    return solution;
  solution.end_with(truth.status,
                    "time-freezing does not go past where the reference ends: " + truth.message);
  solution.accumulation_time = truth.accumulation_time;
  return solution;
}

/// The result of a method whose turn never came, since the reference runs first.
Solution not_begun(const Model& model, const MethodOptions& options) {
  Solution solution;
  solution.end_with(
      Status::interrupted,
      "interrupted before the method began, while the reference that checks it was solved");
  solution.time = model.start_time();
  solution.state = model.initial_state();
  solution.k = options.k;
  solution.step = options.step;
  solution.tolerance = options.tolerance;
  return solution;
}

std::optional<std::string> difference_in_impacts(const Model& model, const Solution& truth,
                                                 const Solution& solution) {
  if (solution.impact_count == truth.impact_count) return std::nullopt;
  if (!model->has_lasting_contact) {
    return fmt::format("the reference finds {}, not {}", counted(truth.impact_count, "impact"),
                       solution.impact_count);
  }
  // A bounce at the edge of a Zeno tail may fall on either side of it, so two edges must agree.
  const ImpactSieve narrow(model, truth);
  const ImpactSieve wide(model, truth, 10 * ImpactSieve::usual_share);
  const auto count = [](const ImpactSieve& sieve, const Solution& each) {
    std::size_t closings = 0;
    for (const Impact& impact : sieve.sift(each.impacts)) closings += impact.contacts.size();
    return closings;
  };
  const std::size_t expected = count(narrow, truth);
  const std::size_t found = count(narrow, solution);
  if (found == expected || count(wide, solution) == count(wide, truth)) return std::nullopt;
  return fmt::format(
      "{}the reference finds {}, not {}",
      narrow.all_tails().empty() ? "" : "apart from the last bounces of Zeno sequences, ",
      counted(expected, "impact"), found);
}

/// The ending, the number of events and the final mode, where they are not the reference's.
void warn_of_other_events(const Solution& truth, Solution& solution) {
  if (auto difference = difference_in_ending(truth, solution))
    solution.warnings.push_back(std::move(*difference));
  if (solution.event_count != truth.event_count) {
    solution.warnings.push_back(fmt::format("the reference finds {}, not {}",
                                            counted(truth.event_count, "event"),
                                            solution.event_count));
  }
  if (solution.mode != truth.mode)
    solution.warnings.push_back(fmt::format("the reference ends in the mode '{}'", truth.mode));
}

/// No method but the reference can tell by itself that it has lost an impact or a digit.
void check_against(const Solution& truth, const Model& model, Simulation& simulation) {
  Solution& solution = simulation.result.rounded;
  std::vector<std::string>& warnings = solution.warnings;
  if (!truth.succeeded()) {
    if (solution.status == truth.status) return;
    warnings.push_back(fmt::format("the reference ends as {}, so this result is unchecked: {}",
                                   name_of(truth.status), truth.message));
    return;
  }
  if (!solution.succeeded()) {
    warnings.emplace_back("the reference solves this model to its end");
    return;
  }
  if (auto difference = difference_in_impacts(model, truth, solution))
    warnings.push_back(std::move(*difference));
  warn_of_other_events(truth, solution);
  const bool is_flagged = std::ranges::any_of(truth.impacts, &Impact::coupled);
  const bool follows_routh = is_flagged && solution.auxiliary == "impulse";
  if (is_flagged && !follows_routh && solution.k && !solution.tolerance) {
    warnings.emplace_back(
        "coupled contacts close together, and this method does not follow Moreau's law there");
  }
  const double error = terminal_error(truth, solution);
  const double floor = truth.error_estimate.value_or(0);
  const double size = distance(truth.state, model.initial_state(), Norm::two) +
                      distance(truth.state, std::vector<double>(model.size(), 0), Norm::two);
  const double terms = std::max(size, model->has_lasting_contact ? free_reach(model) : 0);
  const bool is_measurable = error > 100 * std::max(floor, Precision<double>().epsilon * terms);
  if (simulation.result.digits == 0 || is_measurable)
    solution.error_estimate = std::max(error, floor);
  auto doubt = solution.tolerance && is_measurable ? doubt_about(error, size, *solution.tolerance)
                                                   : std::nullopt;
  // Equal steps have an error of their own, which hides whether the two laws differ.
  if (follows_routh && (doubt || !solution.tolerance)) {
    warnings.push_back(fmt::format(
        "the final state is {:.1e} from the reference's, which flags an impact: the impulse field "
        "follows Routh's process, which may differ from Moreau's law there",
        error));
  } else if (doubt) {
    warnings.push_back(std::move(*doubt));
  }
}

}  // namespace

Simulation simulate(const Model& model, const Method& method, const MethodOptions& options,
                    std::optional<int> digits) {
  check_method_options(options);
  if (digits) require_digits(*digits);
  if (const auto reason = obstacle_for(method, model)) throw InputError(*reason);
  if (!options.sensitivity.empty() && abilities_of(method).solve &&
      !abilities_of(method).differentiates) {
    throw InputError(
        fmt::format("{}: only the event-based methods have exact derivatives, and {} is not one; a "
                    "study measures its own",
                    option("sensitivity"), method.name));
  }

  std::optional<Solution> truth;
  if (options.estimate_error && !abilities_of(method).estimates_its_error) {
    RunSettings settings{.keep = std::min(options.run.keep, Keep::impacts),
                         .progress = options.run.progress,
                         .should_stop = options.run.should_stop};
    truth = reference::solve(model, {.estimate_error = true, .run = settings});
  }
  Simulation simulation{model, method.name};
  Solution& solution = simulation.result.rounded;
  if (truth && truth->status == Status::interrupted) {
    solution = not_begun(model, options);
  } else if (digits <= std::numeric_limits<double>::digits10) {
    const bool is_blind =
        method.stiffness == Stiffness::frozen && !abilities_of(method).solve_to_digits;
    solution = is_blind && truth && never_leaves_contact(*truth)
                   ? solve_as_far_as(*truth, model, method, options)
                   : method.solve(model, options);
  } else if (abilities_of(method).solve_to_digits) {
    simulation.result = abilities_of(method).solve_to_digits(model, *digits, options);
    if (solution.tolerance > std::pow(10, -*digits)) {
      solution.warnings.push_back(
          fmt::format("at the tolerance {}, not all of the {} digits are right; {} lowers it",
                      *solution.tolerance, *digits, option("tolerance")));
    }
  } else {
    throw InputError(
        fmt::format("{} {}: {} works in double precision only; reference and "
                    "freeze-located work above it",
                    option("digits"), *digits, method.name));
  }
  const bool was_interrupted = solution.status == Status::interrupted;
  if (truth && !was_interrupted) check_against(*truth, model, simulation);
  warn_of_unused(method, options, solution.warnings);
  for (std::string& warning : idle_events(model)) solution.warnings.push_back(std::move(warning));
  if (options.run.backend == Backend::native && !was_interrupted &&
      solution.backend == "interpreter" && std::ranges::none_of(solution.warnings, [](auto& text) {
        return text.starts_with("the interpreter ran");
      })) {
    solution.warnings.emplace_back(
        "the interpreter ran, since there is no compiler, or no native code for this method, "
        "precision or size of model");
  }
  if (abilities_of(method).solve) {
    simulation.repeat = simulate_command(model, method, options, digits, solution);
  }
  return simulation;
}

}  // namespace carom::compare
