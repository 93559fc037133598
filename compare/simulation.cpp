#include "compare/simulation.hpp"

#include <fmt/format.h>

#include "compare/words.hpp"
#include "lib/error.hpp"

namespace carom::compare {
namespace {

std::string repeat_command(const Model& model, const Method& method, const MethodOptions& options,
                           std::optional<int> digits, const Solution& solution) {
  std::vector<std::string> words{"--method", method.name};
  const auto add = [&](const char* flag, const auto& value) {
    if (value) words.insert(words.end(), {flag, fmt::format("{}", *value)});
  };
  add("--k", solution.k);
  add("--step", solution.step);
  add("--tol", solution.tolerance ? options.tolerance : std::nullopt);
  add("--digits", digits);
  if (method.stiffness == Stiffness::frozen) {
    words.insert(words.end(), {"--auxiliary", word_for(options.auxiliary)});
  }
  const RunSettings usual;
  if (options.run.max_impacts != usual.max_impacts) add("--max-impacts", &options.run.max_impacts);
  if (options.run.max_steps != usual.max_steps) add("--max-steps", &options.run.max_steps);
  return command_line("simulate", model, words);
}

void warn_of_unused(const Method& method, const MethodOptions& options, Solution& solution) {
  const auto check = [&](bool is_given, bool is_used, const char* flag) {
    if (!is_given || is_used) return;
    solution.warnings.push_back(fmt::format("{} has no effect on {}", flag, method.name));
  };
  check(options.k.has_value(), method.stiffness != Stiffness::unused, "--k");
  check(options.step.has_value(), method.resolution == Resolution::step, "--step");
  check(options.tolerance.has_value(), method.resolution == Resolution::tolerance, "--tol");
  check(options.auxiliary != timefreeze::Auxiliary::automatic,
        method.stiffness == Stiffness::frozen, "--auxiliary");
}

}  // namespace

Simulation simulate(const Model& model, const Method& method, const MethodOptions& options,
                    std::optional<int> digits) {
  if (options.k) require_positive(*options.k, "--k");
  if (options.step) require_positive(*options.step, "--step");
  if (options.tolerance) require_positive(*options.tolerance, "--tol");
  if (digits) require_digits(*digits);
  if (const auto reason = method.obstacle_for(model)) throw InputError(*reason);

  Simulation simulation{model, method.name};
  Solution& solution = simulation.result.rounded;
  if (digits <= std::numeric_limits<double>::digits10) {
    solution = method.solve(model, options);
  } else if (method.solve_to_digits) {
    simulation.result = method.solve_to_digits(model, *digits, options);
    if (solution.tolerance > std::pow(10, -*digits)) {
      solution.warnings.push_back(
          fmt::format("at the tolerance {}, not all of the {} digits are right; --tol lowers it",
                      *solution.tolerance, *digits));
    }
  } else {
    throw InputError(
        fmt::format("--digits {}: {} works in double precision only; reference and "
                    "freeze-located work above it",
                    *digits, method.name));
  }
  warn_of_unused(method, options, solution);
  simulation.command = repeat_command(model, method, options, digits, solution);
  return simulation;
}

}  // namespace carom::compare
