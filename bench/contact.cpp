// What lasting contact costs: for each release of a growing column, and beside a run that stops.
#include <benchmark/benchmark.h>

#include "bench/counters.hpp"
#include "bench/known_case.hpp"
#include "carom/reference.hpp"
#include "tests/support/contact_models.hpp"

namespace carom::bench {
namespace {

/// Each turn is a whole `solve`, which builds the regime of every release anew.
void column(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  const testing::LiftedColumn known(count);
  Solution solution;
  for ([[maybe_unused]] auto turn : state) solution = reference::solve(known.model);
  require(solution.completed(), "a run that completes, not: " + solution.message);
  require(solution.events.size() == 2 * count, "a closing and a release for each ball");
  for (std::size_t i = 0; i < count; ++i) {
    require_within(
        std::abs(solution.events[count + i].time / known.release_time(count - 1 - i) - 1), 1e-8,
        "the time of a release");
  }
  require_within(distance(solution.state, known.final_state()),
                 1e-9 * known.final_state()[count - 1], "the final state of the column");
  state.counters["per_release"] = time_for_each(count);
}

/// The ball of the paper, for 10 s. Its impacts accumulate at 19 times the time of its first fall.
void ball_past_zeno(benchmark::State& state, bool goes_on, bool is_reused) {
  const Model stops = testing::load_case("ball", {{"end_time", "10"}});
  const Model model = goes_on ? stops.with_lasting_contact() : stops;
  reference::Solver solver(model);
  Solution solution;
  for ([[maybe_unused]] auto turn : state)
    solution = is_reused ? solver.solve() : reference::solve(model);
  require(solution.status == (goes_on ? Status::completed : Status::zeno), "the expected ending");
  const double limit = goes_on ? solution.events.at(0).time : solution.accumulation_time.value();
  require_within(std::abs(limit - 19 * std::sqrt(1 / 9.81)), 1e-12, "the accumulation time");
  require_within(std::hypot(solution.state[0], solution.state[1]), 1e-12, "the ball at rest");
}

BENCHMARK(column)->RangeMultiplier(10)->Range(10, 1000)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(ball_past_zeno, stops, false, false)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(ball_past_zeno, rests, true, false)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(ball_past_zeno, stops_reused, false, true)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(ball_past_zeno, rests_reused, true, true)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace carom::bench
