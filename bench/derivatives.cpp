// What p derivatives cost, in plain solves.
#include <benchmark/benchmark.h>

#include <chrono>

#include "bench/known_case.hpp"
#include "carom/reference.hpp"
#include "lib/model/nudge.hpp"

namespace carom::bench {
namespace {

enum class Call { repeated, single, estimated };

/// Against central differences of plain solves at 40 digits.
void check_derivatives(const Model& model, const Solution& solution) {
  for (const Sensitivity& by : solution.sensitivities) {
    require(by.exists(), "a derivative by " + by.name + ", not: " + by.obstacle);
    const double size = 1 + distance(by.state, std::vector<double>(by.state.size(), 0));
    const auto at = [&](double change) {
      return reference::solve_to_digits(nudged(model, by.name, change).value(), 40).state;
    };
    const std::vector<std::string> above = at(1e-18), below = at(-1e-18);
    for (std::size_t i = 0; i < above.size(); ++i) {
      const auto slope = static_cast<double>((Wide(above[i]) - Wide(below[i])) / 2e-18);
      require_within(std::abs(by.state[i] - slope), 1e-9 * size, "the derivative by " + by.name);
    }
  }
}

/// The two take turns, and the least time of each counts.
void derivatives(benchmark::State& state, const std::string& path,
                 const std::vector<std::string>& names, Call call) {
  const Model model = load_model(std::filesystem::path(CAROM_SOURCE_DIR) / path);
  const reference::Options plain{.estimate_error = call == Call::estimated,
                                 .run = {.backend = Backend::interpreter}};
  reference::Options varied = plain;
  varied.sensitivity = names;
  std::array solvers{reference::Solver(model, plain), reference::Solver(model, varied)};
  std::array least{HUGE_VAL, HUGE_VAL};
  Solution solution;
  for ([[maybe_unused]] auto turn : state) {
    for (std::size_t i = 0; i < 2; ++i) {
      const auto start = std::chrono::steady_clock::now();
      solution = call == Call::repeated ? solvers.at(i).solve()
                                        : reference::solve(model, i == 0 ? plain : varied);
      least.at(i) =
          std::min(least.at(i),
                   std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
  }
  if (state.iterations() == 1) check_derivatives(model, solution);
  state.counters["plain_us"] = 1e6 * least[0];
  state.counters["ratio"] = least[1] / least[0];
  state.counters["target"] = 1 + 2 * static_cast<double>(names.size());
}

const bool are_derivatives_registered = [] {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"examples/ball.toml", {"e", "g", "q", "v"}},
      {"examples/impact-oscillator.toml", {"omega", "e", "x", "v"}},
      {"examples/double-pendulum.toml",
       load_model(CAROM_SOURCE_DIR "/examples/double-pendulum.toml").state_names()},
      {"tests/cases/events/runner.toml", {"s", "attack", "y", "vx"}},
      {"examples/woodpecker.toml", {}}};
  for (const auto& [path, all] : cases) {
    std::vector<std::string> names =
        all.empty() ? load_model(CAROM_SOURCE_DIR "/" + path).parameter_names() : all;
    for (const std::size_t count : {std::size_t{4}, std::size_t{1}}) {
      names.resize(count);
      for (const auto& [word, call] : {std::pair("repeated", Call::repeated),
                                       {"single", Call::single},
                                       {"estimated", Call::estimated}}) {
        const std::string title = fmt::format(
            "derivatives/{}/{}/{}", std::filesystem::path(path).stem().string(), word, count);
        benchmark::RegisterBenchmark(title.c_str(), derivatives, path, names, call);
      }
    }
  }
  return true;
}();

}  // namespace
}  // namespace carom::bench
