// How cost and memory grow with the impacts, the size of the model, and the size of a study.
#include <benchmark/benchmark.h>

#include <algorithm>

#include "bench/counters.hpp"
#include "bench/known_case.hpp"
#include "carom/reference.hpp"
#include "tests/support/models.hpp"

namespace carom::bench {
namespace {

Solution time_impacts(benchmark::State& state, const Model& model) {
  reference::Solver solver(model, {.run = {.keep = Keep::final_state}});
  Solution solution;
  for ([[maybe_unused]] auto turn : state) solution = solver.solve();
  require(solution.completed(), "a run that completes, not: " + solution.message);
  const auto impacts = static_cast<double>(solution.impact_count);
  state.counters["impacts"] = impacts;
  state.counters["per_impact"] = time_for_each(solution.impact_count);
  state.counters["peak_MB"] = peak_megabytes();
  return solution;
}

/// An elastic ball with one impact in each second, which is back at its start after each.
void impacts(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  const Model model =
      testing::load_case("ball", {{"e", "1"}, {"g", "4"}, {"end_time", std::to_string(count)}});
  const Solution solution = time_impacts(state, model);
  require(solution.impact_count == count, "an impact in each second");
  // A rounding of the energy at each impact changes the period, so the phase may drift as count^2.
  require_within(distance(solution.state, model.initial_state()),
                 1e-15 * model.duration() * model.duration(), "the ball back at its start");
}

/// Equal elastic balls swap their velocities, which is as if they passed through each other. So
/// each flies freely between the walls at 0 and `width`, and the places are then put in order.
std::vector<double> chain_after(const std::vector<double>& start, double width, double time) {
  const std::size_t count = start.size() / 2;
  std::vector<std::pair<double, double>> balls;
  for (std::size_t i = 0; i < count; ++i) {
    const double velocity = start[count + i];
    const double unfolded = std::remainder(start[i] + velocity * time, 2 * width);
    balls.emplace_back(std::abs(unfolded), unfolded < 0 ? -velocity : velocity);
  }
  std::ranges::sort(balls);
  std::vector<double> end(2 * count);
  for (std::size_t i = 0; i < count; ++i) std::tie(end[i], end[count + i]) = balls[i];
  return end;
}

/// About 1,500 impacts, whatever the length.
void chain(benchmark::State& state) {
  const auto count = static_cast<std::size_t>(state.range(0));
  const Model model = testing::ball_chain(count, std::to_string(4000 / count)).model();
  const Solution solution = time_impacts(state, model);
  const std::vector<double> expected =
      chain_after(model.initial_state(), static_cast<double>(count + 1), model.duration());
  // Places of up to 1,000 are rounded at each of those impacts.
  require_within(distance(solution.state, expected), 1e-9, "the final state of the chain");
}

void study_of(benchmark::State& state, int runs, std::size_t budget) {
  compare::StudyOptions options{.methods = {compare::method_named("freeze-rk4")},
                                .budgets = {budget},
                                .nearby = 1,
                                .repeats = 1,
                                .backend = Backend::native,
                                .threads = 1};
  for (int i = 0; i < runs; ++i) options.ks.push_back(100.5 + i);
  const KnownCase ball = KnownCase::load("ball");
  compare::run_study(ball.model, {.methods = options.methods,
                                  .ks = {100.5},
                                  .budgets = {100},
                                  .nearby = 1,
                                  .backend = Backend::native});
  std::optional<compare::Study> study;
  for ([[maybe_unused]] auto turn : state) study = run_study(ball.model, options);
  state.counters["E"] =
      ball.check(study.value(), options, equal_steps_limit(static_cast<double>(budget) / 4));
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
