#include "carom/diagram.hpp"

#include "cli/cluster.hpp"
#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

compare::DiagramOptions diagram_options(const Arguments& arguments, const Model& model) {
  if (arguments.sweeps.size() != 1) throw InputError("a diagram needs one --sweep NAME=LIST");
  const auto [name, list] = parse_assignment(arguments.sweeps.front(), "--sweep");
  compare::DiagramOptions options{section_of(arguments), name, parse_numbers({list}, "--sweep")};
  if (arguments.transient) options.transient = parse_count(*arguments.transient, "--transient");
  if (arguments.points) options.points = parse_count(*arguments.points, "--points");
  options.lyapunov = arguments.lyapunov;
  if (arguments.other_method) options.method = compare::method_named(*arguments.other_method);
  options.method_options = method_options_of(arguments);
  options.plot = plotted_states(arguments, model);
  options.backend = choice<Backend>(arguments.backend, "--backend");
  options.threads = small_count(arguments.threads, "--threads").value_or(options.threads);
  return options;
}

ExitCode diagram(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::DiagramOptions options = diagram_options(arguments, model);
  const auto folder =
      folder_of(arguments, std::filesystem::path(arguments.model).stem().string() + "-diagram");

  Progress progress;
  options.progress = [&](double share) { progress.show(share, "diagram"); };
  options.cluster = join_cluster();
  options.should_stop = GentleStop::is_asked_for;
  const auto result = gently([&] { return compare::run_diagram(model, options); });
  progress.clear();
  if (options.cluster.rank > 0) return ended_well;
  print(arguments.json ? diagram_json(result) : diagram_summary(result));
  warn(result.warnings);
  if (!result.rows.empty()) save(arguments, folder, compare::save_diagram, result);
  return ending(result.problem);
}

}  // namespace

void declare_diagram(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin(
      "diagram", "Draw a bifurcation diagram over a parameter", diagram,
      "A LIST is as in 'carom study'. Without --out or --json the results go to\n"
      "results/MODEL-diagram/.\n"
      "\nExamples:\n"
      "  carom diagram impact-oscillator.toml --period '2*pi/omega' --sweep omega=2.5:3:200\n"
      "  carom diagram impact-oscillator.toml --section stop --sweep e=0.6:0.95:100 --lyapunov");
  to.take_model();
  to.take_section();
  to.option("--sweep", "NAME=LIST", typed.sweeps, "The values of a parameter or initial value");
  to.option("--transient", "N", typed.transient, "Returns to pass over (200)");
  to.option("--points", "N", typed.points, "Returns to keep (100)");
  to.flag("--lyapunov", typed.lyapunov, "Add the Lyapunov exponents");
  to.option("--plot", "NAMES", typed.plot,
            "The states to draw; by default the first two that vary");
  to.option("--method", "NAME", typed.other_method, "Draw it by this method too, as in simulate");
  to.take_method_options();
  to.take_auxiliary();
  to.option("--threads", "N", typed.threads, "By default one on each processor");
  to.take_backend();
}

}  // namespace carom::cli
