#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "carom/text.hpp"
#include "carom/version.hpp"
#include "carom/wording.hpp"
#include "cli/cluster.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/lists.hpp"

namespace carom::cli {
namespace {

/// The library's messages name its options as C++ does. Here they are flags.
void name_options_by_their_flags() {
  rename_options({{"auxiliary", "--auxiliary"},
                  {"budgets", "--budgets"},
                  {"columns", "--columns"},
                  {"digits", "--digits"},
                  {"guess", "--guess"},
                  {"intervals", "--intervals"},
                  {"k", "--k"},
                  {"Keep::final_state", "--final-only"},
                  {"lasting_contact", "--lasting-contact"},
                  {"max_impacts", "--max-impacts"},
                  {"max_steps", "--max-steps"},
                  {"nearby", "--nearby"},
                  {"override", "--set"},
                  {"repeats", "--repeats"},
                  {"step", "--step"},
                  {"sweep", "--sweep"},
                  {"target", "--target"},
                  {"threads", "--threads"},
                  {"tolerance", "--tol"}});
}

/// Declares the commands and their options, and runs the one that was given.
class Interface {
 public:
  Interface()
      : app_("Carom solves differential equations with state jumps, and measures how well.",
             "carom") {
    app_.set_version_flag("--version",
                          fmt::format("carom {} ({})", compare::version(), compare::commit()));
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n"
        "  carom paper\n"
        "  carom example ball > ball.toml\n"
        "  carom simulate ball.toml\n"
        "  carom study ball.toml\n\n"
        "`carom COMMAND --help` has each command's options.\n"
        "Exit code 0: the job ended well. 1: it ran and ended otherwise. 2: bad input.");
    declare_simulate();
    declare_study();
    declare_verify();
    declare_optimize();
    declare_score();
    declare_paper();
    declare_example();
  }

  int run(int count, char** words) {
    if (count > 1) require_values({words + 1, words + count}, flags_with_values_);
    try {
      app_.parse(count, words);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      throw InputError(fmt::format("{}; --help lists the commands and options", error.what()));
    }
    if (app_.get_subcommands().empty()) {
      print(app_.help());
      return bad_input;
    }
    return actions_.at(app_.get_subcommands().front())(arguments_);
  }

 private:
  using Action = ExitCode (*)(const Arguments&);

  void begin(const char* name, const char* purpose, Action action, const std::string& footer) {
    command_ = app_.add_subcommand(name, purpose)->footer(footer);
    actions_[command_] = action;
    command_->add_flag("--json", arguments_.json, "Print one JSON object and nothing else");
    if (action == example) return;
    option("--out", "DIR", arguments_.out, "Write the data, the figures and report.html here");
  }

  void option(const char* flag, const char* kind, Arguments::Text& value, const char* help) {
    flags_with_values_.insert(flag);
    command_
        ->add_option_function<std::string>(
            flag, [&value](const std::string& text) { value = text; }, help)
        ->type_name(kind);
  }
  void option(const char* flag, const char* kind, std::string& value, const char* help) {
    flags_with_values_.insert(flag);
    command_->add_option(flag, value, help)->type_name(kind)->capture_default_str();
  }
  void option(const char* flag, const char* kind, Arguments::Lists& values, const char* help) {
    flags_with_values_.insert(flag);
    command_->add_option(flag, values, help)->type_name(kind)->allow_extra_args(false);
  }

  void take_model() {
    command_->add_option("MODEL", arguments_.model, "The model file")->required()->type_name("");
    option("--set", "NAME=VALUE", arguments_.set,
           "Change a parameter, an initial value, end_time or start_mode");
    command_->add_flag("--lasting-contact", arguments_.lasting_contact,
                       "Let contacts stay closed, and so run on past a Zeno point");
  }

  void take_auxiliary() {
    option("--auxiliary", "FIELD", arguments_.auxiliary, "auto, projected, lifted or impulse");
  }

  void take_backend() {
    option("--backend", "NAME", arguments_.backend, "auto, interpreter or native");
  }

  static std::string method_list() {
    std::string text = "Methods:\n";
    for (const compare::Method& method : compare::methods()) {
      const bool by_step = method.resolution == compare::Resolution::step;
      text += fmt::format("  {:22} {:7} {}\n", method.name, by_step ? "--step" : "--tol",
                          method.summary);
    }
    return text;
  }

  void declare_simulate() {
    begin("simulate", "Solve a model with one method", simulate,
          method_list() +
              "\nExamples:\n"
              "  carom simulate ball.toml --set e=0.8 --out run\n"
              "  carom simulate ball.toml --method freeze-rk4 --k 5 --step 1e-4\n"
              "  carom simulate ball.toml --digits 50 --json");
    take_model();
    option("--method", "NAME", arguments_.method, "One of the methods below");
    option("--k", "NUMBER", arguments_.k, "The stiffness; by default from the model");
    option("--step", "NUMBER", arguments_.step, "The step of a method with equal steps");
    option("--tol", "NUMBER", arguments_.tol, "The relative error allowed in an adaptive step");
    option("--digits", "N", arguments_.digits, "Work to N digits, up to 100");
    take_auxiliary();
    take_backend();
    option("--max-impacts", "N", arguments_.max_impacts, "End after N impacts, or N events (2e6)");
    option("--max-steps", "N", arguments_.max_steps, "End after N steps (1e8)");
    command_->add_flag("--final-only", arguments_.final_only,
                       "Keep no impacts or events, only the final state");
    command_->add_flag("--no-estimate", arguments_.no_estimate,
                       "Skip the reference solve that estimates the error");
  }

  void declare_study() {
    begin("study", "Measure error and cost over methods, k and budgets", study,
          method_list() +
              "\nA LIST has commas between its items. An item may be a range: FROM:TO:COUNT, or\n"
              "FROM:TO:COUNT:log. What is left out is chosen from the model.\n"
              "Without --out or --json the results go to results/MODEL/.\n"
              "\nExamples:\n"
              "  carom study ball.toml\n"
              "  carom study ball.toml --methods freeze-rk4,moreau --k 1:1e6:7:log\n"
              "  carom study ball.toml --sweep e=0.6:1:5 --budgets 1e3,1e4");
    take_model();
    option("--methods", "LIST", arguments_.methods, "The methods to compare");
    option("--k", "LIST", arguments_.ks, "Stiffnesses");
    option("--budgets", "LIST", arguments_.budgets,
           "Evaluations, for the methods with equal steps");
    option("--tols", "LIST", arguments_.tols, "Tolerances, for the adaptive methods");
    option("--sweep", "NAME=LIST", arguments_.sweeps,
           "Repeat for each value of a parameter or initial value");
    option("--norm", "NORM", arguments_.norm, "2 or max");
    option("--stop", "RULE", arguments_.stop, "clock, or pseudo-time as in the paper");
    take_auxiliary();
    option("--target", "NUMBER", arguments_.target, "The error whose cost the findings give");
    option("--nearby", "N", arguments_.nearby,
           "Runs at nearby budgets that make a row's envelope (9)");
    option("--repeats", "N", arguments_.repeats, "Timed runs of each row (3)");
    option("--threads", "N", arguments_.threads, "By default one on each processor");
    take_backend();
    command_->add_flag("--errors-only", arguments_.errors_only,
                       "Measure only terminal errors: much quicker for long sweeps");
  }

  void declare_verify() {
    begin("verify", "Check Assumption 1 and the conclusion of Theorem 1 on a model", verify,
          "The verdict is holds, assumption_violated, mismatch or not_applicable. It is numerical\n"
          "evidence for the given model, and not a proof. --out writes a certificate.\n\n"
          "Examples:\n"
          "  carom verify ball.toml --digits 50 --out certificate\n"
          "  carom verify ellipse.toml --auxiliary projected");
    take_model();
    option("--k", "NUMBER", arguments_.k, "The middle of the six decades of k that are tried");
    option("--digits", "N", arguments_.digits, "Work to at least N digits, up to 100 (25)");
    take_auxiliary();
    option("--seed", "N", arguments_.seed, "For the sampled incoming states (1)");
  }

  void declare_optimize() {
    begin("optimize", "Solve an optimal control problem through impacts", optimize,
          "The model needs a [[control]] and an [objective]. The optimum is local, and is checked "
          "by\n"
          "running its controls through the reference.\n\n"
          "Examples:\n"
          "  carom optimize particle-penalty.toml --out fastest\n"
          "  carom optimize cart-rebound.toml --guess 'u=-4+8*t'");
    take_model();
    option("--k", "NUMBER", arguments_.k, "The stiffness; by default from the model");
    option("--intervals", "N", arguments_.intervals,
           "Steps of the homotopy, and of the first fine mesh (200)");
    take_auxiliary();
    option("--guess", "NAME=FORMULA", arguments_.guess,
           "A first guess for a control, as a formula in t");
    command_->add_flag("--no-refine", arguments_.no_refine, "Give the paper's first-order result");
  }

  void declare_score() {
    begin("score", "Measure a trajectory from another tool against the reference", score,
          "The file has a column t and one for each state, matched by name. With no header the\n"
          "order is t and then the states, or as --columns says. A file with only some states is\n"
          "scored on those. It needs a row at end_time.\n\n"
          "Examples:\n"
          "  carom score ball.toml mine.csv --out scored\n"
          "  carom score ball.toml result.dat --columns t,q,v");
    take_model();
    command_->add_option("TRAJECTORY", arguments_.trajectory, "The CSV file")
        ->required()
        ->type_name("");
    option("--norm", "NORM", arguments_.norm, "2 or max");
    option("--columns", "NAMES", arguments_.columns, "Name the first columns; _ skips one");
  }

  void declare_paper() {
    begin("paper", "Draw the paper's figures from Carom's own runs", paper,
          "Without --out or --json the results go to results/paper/.\n\n"
          "Examples:\n"
          "  carom paper --out figures");
  }

  void declare_example() {
    begin("example", "List the shipped models, or print one to start from", example,
          "Examples:\n"
          "  carom example\n"
          "  carom example ball > ball.toml");
    command_->add_option("NAME", arguments_.model, "The model to print")->type_name("");
  }

  CLI::App app_;
  CLI::App* command_ = nullptr;
  std::map<const CLI::App*, Action> actions_;
  std::set<std::string> flags_with_values_;
  Arguments arguments_;
};

}  // namespace
}  // namespace carom::cli

int main(int count, char** words) {
  using namespace carom;
  cli::name_options_by_their_flags();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file sizes is then an error, like a full disk
  try {
    try {
      const int exit_code = cli::Interface().run(count, words);
      cli::leave_cluster(exit_code, true);
      return exit_code;
    } catch (const InputError& error) {
      cli::complain(error.what());
      if (std::find(words, words + count, std::string_view("--json")) != words + count) {
        cli::print(compare::bad_input_json(error));
      }
      cli::leave_cluster(cli::bad_input, false);
      return cli::bad_input;
    }
  } catch (const std::exception& error) {
    const bool is_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    cli::complain(is_memory ? "out of memory" : error.what());
    cli::leave_cluster(cli::ended_otherwise, false);
    return cli::ended_otherwise;
  }
}
