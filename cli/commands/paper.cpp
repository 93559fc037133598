#include "carom/paper.hpp"

#include "cli/commands.hpp"

namespace carom::cli {
namespace {

ExitCode paper(const Arguments& arguments) {
  const auto folder = folder_of(arguments, "paper");
  Progress progress;
  const compare::PaperOptions options{
      .progress = [&](double share,
                      const std::string& activity) { progress.show(share, activity); },
      .should_stop = GentleStop::is_asked_for};
  const auto run = gently([&] { return compare::reproduce_paper(options); });
  progress.clear();
  print(arguments.json ? paper_json(run) : paper_summary(run));
  save(arguments, folder, compare::save_paper, run, run.status != "interrupted");
  return ending(run.message);
}

}  // namespace

void declare_paper(Interface& to) {
  to.begin("paper", "Draw the paper's figures from Carom's own runs", paper,
           "Without --out or --json the results go to results/paper/.\n\n"
           "Examples:\n"
           "  carom paper --out figures");
  to.take_folder();
}

}  // namespace carom::cli
