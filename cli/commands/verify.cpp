#include "carom/verify.hpp"

#include "cli/commands.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

ExitCode verify(const Arguments& arguments) {
  const Model model = model_of(arguments);
  compare::VerifyOptions options{number(arguments.k, "--k"),
                                 small_count(arguments.digits, "--digits"),
                                 choice<timefreeze::Auxiliary>(arguments.auxiliary, "--auxiliary")};
  if (arguments.seed) options.seed = parse_count(*arguments.seed, "--seed");
  const auto folder = folder_of(arguments);

  Progress progress;
  options.progress = [&](double share, const std::string& activity) {
    progress.show(share, activity);
  };
  options.should_stop = GentleStop::is_asked_for;
  const auto result = gently([&] { return compare::verify(model, options); });
  progress.clear();
  print(arguments.json ? verification_json(result) : verification_summary(result));
  warn(result.warnings);
  save(arguments, folder, compare::save_verification, result,
       result.verdict != compare::Verdict::interrupted);
  return result.verdict == compare::Verdict::holds ? ended_well : ended_otherwise;
}

}  // namespace

void declare_verify(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin(
      "verify", "Check Assumption 1 and the conclusion of Theorem 1 on a model", verify,
      "The verdict is holds, assumption_violated, mismatch or not_applicable. It is numerical\n"
      "evidence for the given model, and not a proof. --out writes a certificate.\n\n"
      "Examples:\n"
      "  carom verify ball.toml --digits 50 --out certificate\n"
      "  carom verify ellipse.toml --auxiliary projected");
  to.take_model();
  to.option("--k", "NUMBER", typed.k, "The middle of the six decades of k that are tried");
  to.option("--digits", "N", typed.digits, "Work to at least N digits, up to 100 (25)");
  to.take_auxiliary();
  to.option("--seed", "N", typed.seed, "For the sampled incoming states (1)");
}

}  // namespace carom::cli
