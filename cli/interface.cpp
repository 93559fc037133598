#include "cli/interface.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "carom/error.hpp"
#include "carom/method.hpp"
#include "carom/version.hpp"
#include "cli/console.hpp"
#include "cli/lists.hpp"

namespace carom::cli {

Interface::Interface()
    : app_(std::make_unique<CLI::App>(
          "Carom solves differential equations with state jumps, and measures how well.",
          "carom")) {
  app_->set_version_flag("--version",
                         fmt::format("carom {} ({})", compare::version(), compare::commit()));
  app_->require_subcommand(0, 1);
  app_->footer(
      "Examples:\n"
      "  carom paper\n"
      "  carom example ball > ball.toml\n"
      "  carom simulate ball.toml\n"
      "  carom study ball.toml\n\n"
      "`carom COMMAND --help` has each command's options.\n"
      "Exit code 0: the job ended well. 1: it ran and ended otherwise. 2: bad input.");
}

Interface::~Interface() = default;

void Interface::begin(const char* name, const char* purpose, Action action,
                      const std::string& footer) {
  command_ = app_->add_subcommand(name, purpose)->footer(footer);
  actions_[command_] = action;
  flag("--json", arguments.json, "Print one JSON object and nothing else");
}

void Interface::operand(const char* name, std::string& value, const char* help, bool is_required) {
  command_->add_option(name, value, help)->required(is_required)->type_name("");
}

void Interface::flag(const char* name, bool& value, const char* help) {
  command_->add_flag(name, value, help);
}

void Interface::option(const char* name, const char* kind, Arguments::Text& value,
                       const char* help) {
  flags_with_values_.insert(name);
  command_
      ->add_option_function<std::string>(
          name, [&value](const std::string& text) { value = text; }, help)
      ->type_name(kind);
}

void Interface::option(const char* name, const char* kind, std::string& value, const char* help) {
  flags_with_values_.insert(name);
  command_->add_option(name, value, help)->type_name(kind)->capture_default_str();
}

void Interface::option(const char* name, const char* kind, Arguments::Lists& values,
                       const char* help) {
  flags_with_values_.insert(name);
  command_->add_option(name, values, help)->type_name(kind)->allow_extra_args(false);
}

void Interface::take_folder() {
  option("--out", "DIR", arguments.out, "Write the data, the figures and report.html here");
}

void Interface::take_model() {
  take_folder();
  operand("MODEL", arguments.model, "The model file");
  option("--set", "NAME=VALUE", arguments.set,
         "Change a parameter, an initial value, end_time or start_mode");
  flag("--lasting-contact", arguments.lasting_contact,
       "Let contacts stay closed, and so run on past a Zeno point");
}

void Interface::take_auxiliary() {
  option("--auxiliary", "FIELD", arguments.auxiliary, "auto, projected, lifted or impulse");
}

void Interface::take_backend() {
  option("--backend", "NAME", arguments.backend, "auto, interpreter or native");
}

void Interface::take_method_options() {
  option("--k", "NUMBER", arguments.k, "The stiffness; by default from the model");
  option("--step", "NUMBER", arguments.step, "The step of a method with equal steps");
  option("--tol", "NUMBER", arguments.tol, "The relative error allowed in an adaptive step");
}

void Interface::take_section() {
  option("--period", "FORMULA", arguments.period,
         "Look at the state once in each such time, as 2*pi/omega");
  option("--section", "NAME", arguments.section,
         "Or just after each impact on this contact, or each such event");
}

int Interface::run(int count, char** words) {
  if (count > 1) require_values({words + 1, words + count}, flags_with_values_);
  try {
    app_->parse(count, words);
  } catch (const CLI::Success& request) {
    return app_->exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; --help lists the commands and options", error.what()));
  }
  if (app_->get_subcommands().empty()) {
    print(app_->help());
    return bad_input;
  }
  return actions_.at(app_->get_subcommands().front())(arguments);
}

std::string method_list() {
  std::string text = "Methods:\n";
  for (const compare::Method& method : compare::methods()) {
    const bool by_step = method.resolution == compare::Resolution::step;
    text +=
        fmt::format("  {:22} {:7} {}\n", method.name, by_step ? "--step" : "--tol", method.summary);
  }
  return text;
}

}  // namespace carom::cli
