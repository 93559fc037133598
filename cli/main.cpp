#include <algorithm>
#include <csignal>
#include <string_view>

#include "carom/text.hpp"
#include "carom/wording.hpp"
#include "cli/cluster.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"

namespace carom::cli {
namespace {

/// The library's messages name its options as C++ does. Here they are flags.
void name_options_by_their_flags() {
  rename_options({{"auxiliary", "--auxiliary"},
                  {"budgets", "--budgets"},
                  {"columns", "--columns"},
                  {"digits", "--digits"},
                  {"follow", "--follow"},
                  {"guess", "--guess"},
                  {"intervals", "--intervals"},
                  {"k", "--k"},
                  {"Keep::final_state", "--final-only"},
                  {"lasting_contact", "--lasting-contact"},
                  {"max_impacts", "--max-impacts"},
                  {"max_steps", "--max-steps"},
                  {"nearby", "--nearby"},
                  {"override", "--set"},
                  {"period", "--period"},
                  {"plot", "--plot"},
                  {"points", "--points"},
                  {"repeats", "--repeats"},
                  {"returns", "--returns"},
                  {"section", "--section"},
                  {"sensitivity", "--sensitivity"},
                  {"step", "--step"},
                  {"sweep", "--sweep"},
                  {"target", "--target"},
                  {"threads", "--threads"},
                  {"tolerance", "--tol"}});
}

int run(int count, char** words) {
  Interface interface;
  for (const auto declare :
       {declare_simulate, declare_study, declare_orbit, declare_diagram, declare_verify,
        declare_optimize, declare_score, declare_paper, declare_example})
    declare(interface);
  return interface.run(count, words);
}

}  // namespace
}  // namespace carom::cli

int main(int count, char** words) {
  using namespace carom;
  cli::name_options_by_their_flags();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file sizes is then an error, like a full disk
  try {
    try {
      const int exit_code = cli::run(count, words);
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
