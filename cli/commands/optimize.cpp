#include "carom/optimize.hpp"

#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

ExitCode optimize(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::OptimizeOptions options{
      .k = number(arguments.k, "--k"),
      .auxiliary = choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary"),
      .refine = !arguments.no_refine};
  if (arguments.intervals) options.intervals = parse_count(*arguments.intervals, "--intervals");
  for (const std::string& text : arguments.guess)
    options.guess.push_back(parse_assignment(text, "--guess"));
  const auto folder = folder_of(arguments);

  options.progress = note_stage;
  options.should_stop = GentleStop::is_asked_for;
  const auto result = gently([&] { return compare::optimize(model, options); });
  print(arguments.json ? optimization_json(result) : optimization_summary(result));
  warn(result.warnings);
  save(arguments, folder, compare::save_optimization, result, result.status != "interrupted");
  return ending(result.message);
}

}  // namespace

void declare_optimize(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin("optimize", "Solve an optimal control problem through impacts", optimize,
           "The model needs a [[control]] and an [objective]. The optimum is local, and is checked "
           "by\n"
           "running its controls through the reference.\n\n"
           "Examples:\n"
           "  carom optimize particle-penalty.toml --out fastest\n"
           "  carom optimize cart-rebound.toml --guess 'u=-4+8*t'");
  to.take_model();
  to.option("--k", "NUMBER", typed.k, "The stiffness; by default from the model");
  to.option("--intervals", "N", typed.intervals,
            "Steps of the homotopy, and of the first fine mesh (200)");
  to.take_auxiliary();
  to.option("--guess", "NAME=FORMULA", typed.guess,
            "A first guess for a control, as a formula in t");
  to.flag("--no-refine", typed.no_refine, "Give the paper's first-order result");
}

}  // namespace carom::cli
