#include "carom/examples.hpp"
#include "cli/commands.hpp"

namespace carom::cli {
namespace {

ExitCode example(const Arguments& arguments) {
  if (arguments.model.empty()) {
    print(arguments.json ? compare::examples_json() : compare::examples_summary());
  } else {
    print(arguments.json ? compare::example_json(arguments.model)
                         : compare::example_text(arguments.model));
  }
  return ended_well;
}

}  // namespace

void declare_example(Interface& to) {
  Arguments& typed = to.arguments;
  to.begin("example", "List the shipped models, or print one to start from", example,
           "Examples:\n"
           "  carom example\n"
           "  carom example ball > ball.toml");
  to.operand("NAME", typed.model, "The model to print", false);
}

}  // namespace carom::cli
