// How the reference's cost grows with the number of impacts and with the size of the model.
#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include "reference/solver.hpp"
#include "tests/support/models.hpp"

namespace carom::bench {
namespace {

/// Of the whole process so far: run a benchmark alone to read its own.
double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1e3;
}

void time_impacts(benchmark::State& state, const Model& model) {
  reference::Solver<double> solver(model, Engine::taylor, {});
  Solution solution;
  for ([[maybe_unused]] auto turn : state) solution = solver.solve({.keep = Keep::final_state});
  if (!solution.completed()) state.SkipWithError(solution.message.c_str());
  const auto impacts = static_cast<double>(solution.impact_count);
  state.counters["impacts"] = impacts;
  state.counters["per_impact"] = {
      impacts, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
  state.counters["peak_MB"] = peak_megabytes();
}

/// An elastic ball with one impact in each second.
void impacts(benchmark::State& state) {
  time_impacts(state,
               testing::load_case(
                   "ball", {{"e", "1"}, {"g", "4"}, {"end_time", std::to_string(state.range(0))}}));
}

/// About 3,000 impacts, whatever the length.
void chain(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  time_impacts(state, testing::ball_chain(count, std::to_string(4000 / count)).model());
}

BENCHMARK(impacts)->RangeMultiplier(10)->Range(1000, 1'000'000)->Unit(benchmark::kMillisecond);
BENCHMARK(chain)->RangeMultiplier(10)->Range(10, 1000)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace carom::bench
