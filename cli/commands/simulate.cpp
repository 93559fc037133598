#include "carom/simulate.hpp"

#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

ExitCode simulate(const Arguments& arguments) {
  const Model model = model_of(arguments);
  const compare::Method& method = compare::method_named(arguments.method);
  compare::MethodOptions options = method_options_of(arguments);
  options.estimate_error = !arguments.no_estimate;
  options.sensitivity = sensitivity_of(arguments, model);
  if (arguments.max_impacts)
    options.run.max_impacts = parse_count(*arguments.max_impacts, "--max-impacts");
  if (arguments.max_steps) options.run.max_steps = parse_count(*arguments.max_steps, "--max-steps");
  const auto digits = small_count(arguments.digits, "--digits");
  const auto plot = plotted_states(arguments, model);
  if (!plot.empty() && (!arguments.out || arguments.final_only))
    warn({"--plot has no effect without --out, or with --final-only"});
  const auto folder = folder_of(arguments);
  options.run.backend = choice<Backend>(arguments.backend, "--backend");
  if (folder) options.run.keep = Keep::trajectory;
  if (arguments.final_only) options.run.keep = Keep::final_state;

  Progress progress;
  options.run.progress = [&](double share) { progress.show(share, method.name); };
  options.run.should_stop = GentleStop::is_asked_for;
  auto simulation = gently([&] { return compare::simulate(model, method, options, digits); });
  simulation.plot = plot;
  const Solution& solution = simulation.solution();
  progress.clear();
  print(arguments.json ? simulation_json(simulation) : simulation_summary(simulation));
  warn(solution.warnings);
  // A run that was interrupted before its first step is not worth earlier results.
  if (solution.status != Status::interrupted || solution.steps > 0)
    save(arguments, folder, compare::save_simulation, simulation);
  return solution.succeeded() ? ended_well : ending(solution.message);
}

}  // namespace

void declare_simulate(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin("simulate", "Solve a model with one method", simulate,
           method_list() +
               "\nExamples:\n"
               "  carom simulate ball.toml --set e=0.8 --out run\n"
               "  carom simulate ball.toml --method freeze-rk4 --k 5 --step 1e-4\n"
               "  carom simulate ball.toml --digits 50 --json");
  to.take_model();
  to.option("--method", "NAME", typed.method, "One of the methods below");
  to.take_method_options();
  to.option("--digits", "N", typed.digits, "Work to N digits, up to 100");
  to.option("--sensitivity", "NAMES", typed.sensitivity,
            "Differentiate by these parameters and initial values, or by all");
  to.take_auxiliary();
  to.take_backend();
  to.option("--max-impacts", "N", typed.max_impacts, "End after N impacts, or N events (2e6)");
  to.option("--max-steps", "N", typed.max_steps, "End after N steps (1e8)");
  to.option("--plot", "NAMES", typed.plot, "The states to draw; by default all");
  to.flag("--final-only", typed.final_only, "Keep no impacts or events, only the final state");
  to.flag("--no-estimate", typed.no_estimate, "Skip the reference solve that estimates the error");
}

}  // namespace carom::cli
