// How cost and memory grow with the impacts, the size of the model, and the size of a study.
#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include "carom/study.hpp"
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

/// About 1,500 impacts, whatever the length.
void chain(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  time_impacts(state, testing::ball_chain(count, std::to_string(4000 / count)).model());
}

void study_of(benchmark::State& state, int runs, std::size_t budget) {
  compare::StudyOptions options{.methods = {compare::method_named("freeze-rk4")},
                                .budgets = {budget},
                                .nearby = 1,
                                .repeats = 1,
                                .backend = Backend::native,
                                .threads = 1};
  for (int i = 0; i < runs; ++i) options.ks.push_back(100.5 + i);
  const Model ball = testing::load_case("ball");
  compare::run_study(ball, {.methods = options.methods,
                            .ks = {100.5},
                            .budgets = {100},
                            .nearby = 1,
                            .backend = Backend::native});
  for ([[maybe_unused]] auto turn : state) run_study(ball, options);
  state.counters["peak_MB"] = peak_megabytes();
}

void study_steps(benchmark::State& state) {
  study_of(state, 1, 4 * static_cast<std::size_t>(state.range(0)));
}
void study_runs(benchmark::State& state) {
  study_of(state, static_cast<int>(state.range(0)), 40'000);
}

BENCHMARK(study_steps)
    ->RangeMultiplier(10)
    ->Range(10'000, 10'000'000)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(study_runs)->RangeMultiplier(10)->Range(10, 1000)->Unit(benchmark::kMillisecond);
BENCHMARK(impacts)->RangeMultiplier(10)->Range(1000, 1'000'000)->Unit(benchmark::kMillisecond);
BENCHMARK(chain)->RangeMultiplier(10)->Range(10, 1000)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace carom::bench
