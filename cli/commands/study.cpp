#include "carom/study.hpp"

#include <cmath>

#include "cli/cluster.hpp"
#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

compare::StudyOptions study_options(const Arguments& arguments) {
  compare::StudyOptions options{
      .ks = parse_numbers(arguments.ks, "--k"),
      .tolerances = parse_numbers(arguments.tols, "--tols"),
      .norm = choice<compare::Norm>(arguments.norm, "--norm"),
      .stop = choice<compare::Stop>(arguments.stop, "--stop"),
      .auxiliary = choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary"),
      .target = number(arguments.target, "--target")};
  options.nearby = small_count(arguments.nearby, "--nearby").value_or(options.nearby);
  options.repeats = small_count(arguments.repeats, "--repeats").value_or(options.repeats);
  options.threads = small_count(arguments.threads, "--threads").value_or(options.threads);
  options.errors_only = arguments.errors_only;
  options.backend = choice<Backend>(arguments.backend, "--backend");
  for (const std::string& list : arguments.methods) {
    for (const std::string& name : parse_list(list, "--methods")) {
      options.methods.push_back(compare::method_named(name));
    }
  }
  for (const double budget : parse_numbers(arguments.budgets, "--budgets")) {
    options.budgets.push_back(parse_count(fmt::format("{}", std::round(budget)), "--budgets"));
  }
  for (const std::string& text : arguments.sweeps) {
    const auto [name, list] = parse_assignment(text, "--sweep");
    options.sweeps.push_back({name, parse_list(list, "--sweep")});
  }
  return options;
}

ExitCode study(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::StudyOptions options = study_options(arguments);
  options.sensitivity = sensitivity_of(arguments, model);
  const auto folder = folder_of(arguments, std::filesystem::path(arguments.model).stem().string());

  Progress progress;
  options.progress = [&](double share, const std::string& name) { progress.show(share, name); };
  options.cluster = join_cluster();
  const GentleStop stop;
  options.should_stop = GentleStop::is_asked_for;
  const compare::Study result = run_study(model, options);
  progress.clear();
  if (options.cluster.rank > 0) return ended_well;
  print(arguments.json ? study_json(result) : study_summary(result));
  warn(result.warnings);
  // A study with no rows replaces an earlier one only where it was told to, and ran to its end.
  if (!result.rows.empty() || (arguments.out && !result.was_interrupted))
    save(arguments, folder, compare::save_study, result);
  return ending(result.problem);
}

}  // namespace

void declare_study(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin("study", "Measure error and cost over methods, k and budgets", study,
           method_list() +
               "\nA LIST has commas between its items. An item may be a range: FROM:TO:COUNT, or\n"
               "FROM:TO:COUNT:log. What is left out is chosen from the model.\n"
               "Without --out or --json the results go to results/MODEL/.\n"
               "\nExamples:\n"
               "  carom study ball.toml\n"
               "  carom study ball.toml --methods freeze-rk4,moreau --k 1:1e6:7:log\n"
               "  carom study ball.toml --sweep e=0.6:1:5 --budgets 1e3,1e4");
  to.take_model();
  to.option("--methods", "LIST", typed.methods, "The methods to compare");
  to.option("--k", "LIST", typed.ks, "Stiffnesses");
  to.option("--budgets", "LIST", typed.budgets, "Evaluations, for the methods with equal steps");
  to.option("--tols", "LIST", typed.tols, "Tolerances, for the adaptive methods");
  to.option("--sweep", "NAME=LIST", typed.sweeps,
            "Repeat for each value of a parameter or initial value");
  to.option("--sensitivity", "NAMES", typed.sensitivity,
            "Also measure each method's own derivatives by these");
  to.option("--norm", "NORM", typed.norm, "2 or max");
  to.option("--stop", "RULE", typed.stop, "clock, or pseudo-time as in the paper");
  to.take_auxiliary();
  to.option("--target", "NUMBER", typed.target, "The error whose cost the findings give");
  to.option("--nearby", "N", typed.nearby, "Runs at nearby budgets that make a row's envelope (9)");
  to.option("--repeats", "N", typed.repeats, "Timed runs of each row (3)");
  to.option("--threads", "N", typed.threads, "By default one on each processor");
  to.take_backend();
  to.flag("--errors-only", typed.errors_only,
          "Measure only terminal errors: much quicker for long sweeps");
}

}  // namespace carom::cli
