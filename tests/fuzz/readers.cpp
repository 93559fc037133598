// For libFuzzer. Whatever the bytes, a reader returns or throws InputError. CAROM_READER picks it.
#include <cstdlib>
#include <map>

#include "compare/score/trajectory_file.hpp"
#include "lib/base/error.hpp"
#include "lib/base/text_file.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/parser.hpp"
#include "lib/graph/tape.hpp"
#include "lib/hybrid/clocks.hpp"
#include "lib/model/held_states.hpp"

namespace carom {
namespace {

void read_expression(std::string_view bytes) {
  const Expression value = parse_expression(bytes, [](const std::string& name) {
    return name == "t" ? Expression::time() : graph::variable(name.size() % 2);
  });
  std::vector<Expression> roots = values_of(gradient(value));
  roots.push_back(value);
  Evaluator<double>(roots).run(std::vector{0.5, -2.0}, 1);
}

/// With what a solver derives from the modes, the events and the switches before its first step.
void read_model(std::string_view bytes) {
  const Model model = parse_model({"m.toml", decode_text(bytes, "m.toml")});
  idle_events(model);
  Clocks<double>().restart(model);
  const Model held = with_held_states(model);
  Evaluator<double>(held->flow()).run(held.initial_state(), 0);
}

void read_trajectory(std::string_view bytes) {
  // With a start time, each row's time also goes through the wide arithmetic.
  static const Model model = parse_model({"m.toml", R"(
      start_time = -1
      end_time = 1
      flow = { states = ["q", "v"], rates = ["v", -1] }
      initial = { q = 1, v = 0 })"});
  compare::parse_trajectory(model, decode_text(bytes, "t.csv"), "t.csv");
}

}  // namespace
}  // namespace carom

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  static const std::map<std::string, void (*)(std::string_view)> readers{
      {"expression", carom::read_expression},
      {"model", carom::read_model},
      {"trajectory", carom::read_trajectory}};
  static const char* const name = std::getenv("CAROM_READER");
  try {
    readers.at(name != nullptr ? name : "model")({bytes, size});
  } catch (const carom::InputError&) {
    return 0;
  }
  return 0;
}
