// What a tick costs as their number grows, and what a switch costs as the model does.
#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include "bench/counters.hpp"
#include "bench/known_case.hpp"
#include "carom/builder.hpp"
#include "carom/reference.hpp"

namespace carom::bench {
namespace {

/// x' = -x, with a dose of 1 at every tenth of the time.
void ticks(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  FlowBuilder doses("doses");
  const Expression x = doses.add_state("x", 0);
  doses.set_rate(x, -x);
  doses.add_event("dose", {.every = 0.1, .reset = {{x, x + 1}}});
  reference::Solver solver(doses.build({.end_time = Expression(static_cast<double>(count)) / 10}),
                           {.run = {.keep = Keep::final_state}});
  Solution solution;
  for ([[maybe_unused]] auto turn : state) solution = solver.solve();
  require(solution.completed() && solution.event_count == count, "every tick, the last at the end");
  // The time of each tick is rounded to a double, and the state moves at a rate of about 10.
  require_within(std::abs(solution.state[0] + 1 / std::expm1(-0.1)), 1e-13 + 2e-15 * solution.time,
                 "the geometric sum");
  state.counters["per_tick"] = time_for_each(count);
  state.counters["peak_MB"] = peak_megabytes();
}

enum class Turn { none, kink, jump, slide, event };

/// Each state falls as x' = -1 - x/10, and reaches zero at a time of its own. This gives its rate,
/// and where it is `left` after that time.
std::pair<Expression, double> falling_state(Turn turn, const Expression& x, double left) {
  const double fall = 10 * std::expm1(-left / 10);
  switch (turn) {
    case Turn::kink: return {-1 - abs(x) / 10, -10 * std::expm1(left / 10)};
    case Turn::jump: return {if_else(x > 0, -1, -2) - x / 10, 2 * fall};
    case Turn::slide: return {-sign(x) - x / 10, 0};
    case Turn::event: return {-1 - x / 10, fall + 2 * std::exp(-left / 10)};
    default: return {-1 - x / 10, fall};
  }
}

/// Each turn is a whole `solve`, with its set-up.
void switches(benchmark::State& state, Turn turn) {
  const auto count = static_cast<std::size_t>(state.range(0));
  constexpr std::size_t stride = 387;  // so that the order of the times is not that of the states
  FlowBuilder builder("falling states");
  std::vector<double> known;
  for (std::size_t i = 0; i < count; ++i) {
    const double start =
        (static_cast<double>(i * stride % count) + 0.5) / static_cast<double>(count);
    const Expression x = builder.add_state(fmt::format("x{}", i), start);
    const auto [rate, end] = falling_state(turn, x, 1 - 10 * std::log1p(start / 10));
    builder.set_rate(x, rate);
    known.push_back(end);
    if (turn == Turn::event)
      builder.add_event(fmt::format("e{}", i), {.when = x < 0, .reset = {{x, 2}}});
  }
  const Model model = builder.build({.end_time = 1});
  Solution solution;
  for ([[maybe_unused]] auto round : state)
    solution = reference::solve(model, {.run = {.backend = Backend::interpreter}});
  require(solution.completed(), "a run that completes, not: " + solution.message);
  require_within(distance(solution.state, known), 1e-12, "the final state");
  state.counters["per_switch"] = time_for_each(count);
}

BENCHMARK(ticks)->RangeMultiplier(10)->Range(1'000, 1'000'000)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(switches, none, Turn::none)->Arg(1000)->Unit(benchmark::kMillisecond);
#define CAROM_SWITCHES(turn)                    \
  BENCHMARK_CAPTURE(switches, turn, Turn::turn) \
      ->RangeMultiplier(10)                     \
      ->Range(10, 1000)                         \
      ->Unit(benchmark::kMillisecond)
CAROM_SWITCHES(kink);
CAROM_SWITCHES(jump);
CAROM_SWITCHES(slide);
CAROM_SWITCHES(event);
#undef CAROM_SWITCHES

}  // namespace
}  // namespace carom::bench
