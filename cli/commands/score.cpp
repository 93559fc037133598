#include "carom/score.hpp"

#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

ExitCode score(const Arguments& arguments) {
  const Model model = model_of(arguments);
  const compare::ScoreOptions options{
      .norm = choice<compare::Norm>(arguments.norm, "--norm"),
      .should_stop = GentleStop::is_asked_for,
      .columns = arguments.columns ? parse_names(*arguments.columns) : std::vector<std::string>()};
  const auto folder = folder_of(arguments);
  const auto result =
      gently([&] { return compare::score_file(model, arguments.trajectory, options); });
  print(arguments.json ? score_json(result) : score_summary(result));
  warn(result.warnings);
  save(arguments, folder, compare::save_score, result, result.status != "interrupted");
  return ending(result.message);
}

}  // namespace

void declare_score(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin("score", "Measure a trajectory from another tool against the reference", score,
           "The file has a column t and one for each state, matched by name. With no header the\n"
           "order is t and then the states, or as --columns says. A file with only some states is\n"
           "scored on those. It needs a row at end_time.\n\n"
           "Examples:\n"
           "  carom score ball.toml mine.csv --out scored\n"
           "  carom score ball.toml result.dat --columns t,q,v");
  to.take_model();
  to.operand("TRAJECTORY", typed.trajectory, "The CSV file");
  to.option("--norm", "NORM", typed.norm, "2 or max");
  to.option("--columns", "NAMES", typed.columns, "Name the first columns; _ skips one");
}

}  // namespace carom::cli
