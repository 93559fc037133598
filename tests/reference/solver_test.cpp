// The solver that is set up once and run many times.
#include <fmt/format.h>

#include <map>
#include <numbers>
#include <random>

#include "carom/reference.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

TEST(Solver, RunsFromAnyStateTimeAndParameters) {
  const Model model = load_case("ball");
  carom::reference::Solver solver(model);
  const Solution softer = solver.solve({.parameters = {{"e", 0.8}}});
  const Solution higher = solver.solve({.state = {2, 0}, .start_time = 5, .end_time = 6});
  const Solution later = solver.continue_to(7);
  EXPECT_THAT(softer.state, is_near(dropped_ball(0.5, 9.81, 0.8, 1), 1e-13));
  EXPECT_THAT(higher.state, is_near(dropped_ball(2, 9.81, 0.9, 1), 1e-13));
  EXPECT_NEAR(higher.impacts.at(0).time, 5 + std::sqrt(4 / 9.81), 1e-14);
  EXPECT_THAT(later.state, is_near(dropped_ball(2, 9.81, 0.9, 2), 1e-13));
  EXPECT_EQ(later.time, 7);
  EXPECT_EQ(later.impact_count, 1);
  EXPECT_THAT(solver.solve({.parameters = {{"q", 1}}}).state,
              is_near(dropped_ball(1, 9.81, 0.9, 1), 1e-13));
  EXPECT_THAT(solver.solve().state, is_near(dropped_ball(0.5, 9.81, 0.9, 1), 1e-13));
}

/// Each way for a value to change the graph is here, and each place that a constant is kept in.
constexpr const char* touchy = R"toml(
end_time = "2 + a/10"
parameters = { a = 0.5, b = "2*a", c = 0.25, n = 2, e = 0.8, w = 3 }
initial = { x = "1 + a", y = 0.5, vx = 0, vy = -1 }
control = [{ name = "u", value = 0.1 }]
contact = [{ gap = "x + 0.3 - c*sin(w*t)/9", restitution = "e" },
           { gap = "y + 1 + a*x/9", restitution = 0.9 }]
[mechanics]
positions = ["x", "y"]
velocities = ["vx", "vy"]
mass = [["1 + a", "c/4"], ["c/4", 2]]
force = ["-2 - b*x^n/9 - c*vx*abs(vx)", "u - a*sqrt(3 + y) - (a - c)*y"]
)toml";

class SolverEngines : public ::testing::TestWithParam<std::string> {};

TEST_P(SolverEngines, EqualsLoadingTheModelAgainWhateverRanBefore) {
  const reference::Options options{
      .engine = GetParam() == "dopri5" ? Engine::dopri5 : Engine::taylor,
      .estimate_error = true,
      .run = {.backend = GetParam() == "native" ? Backend::native : Backend::interpreter}};
  const std::vector<std::pair<std::string, std::vector<double>>> choices{
      {"a", {0, 0.25, 1}}, {"b", {0, 1, 0.7}}, {"c", {0, 0.5, 1}},
      {"n", {0, 1, 3}},    {"e", {1, 0.9}},    {"w", {0, 1}},
      {"u", {0, 1}},       {"x", {0.4, 1}},    {"start_time", {0, -0.5, 0.5}}};
  reference::Solver solver(model_from(touchy), options);
  std::mt19937 random(1);
  std::size_t impacts = 0;
  for (int run = 0; run < 60; ++run) {
    reference::Inputs inputs;
    Overrides overrides;
    for (const auto& [name, values] : choices) {
      if (random() % 3 > 0) continue;
      inputs.parameters.emplace_back(name, values[random() % values.size()]);
      overrides.emplace_back(name, fmt::format("{}", inputs.parameters.back().second));
    }
    const Solution found = solver.solve(inputs);
    // With plain constants nothing of the live ones is shared.
    const Solution expected = reference::solve(with_plain_constants(model_from(touchy, overrides)));
    ASSERT_TRUE(found.completed()) << found.message;
    EXPECT_EQ(found.time, expected.time);
    EXPECT_EQ(found.impact_count, expected.impact_count);
    EXPECT_THAT(found.state, is_near(expected.state, GetParam() == "dopri5" ? 1e-10 : 1e-13))
        << run;
    EXPECT_LT(found.error_estimate.value(), GetParam() == "dopri5" ? 1e-10 : 1e-13);
    impacts += found.impact_count;
  }
  EXPECT_GT(impacts, 60);
}
INSTANTIATE_TEST_SUITE_P(Solver, SolverEngines, ::testing::Values("taylor", "native", "dopri5"),
                         test_name);

TEST(Solver, ALateStartCostsNoDigits) {
  reference::Solver solver(flow_model({"x"}, {"cos(2*pi*t)"}, {"0"}, "1"));
  for (const double start : {0.0, 1e12, 7.0, 0.0}) {
    EXPECT_NEAR(solver.solve({.start_time = start, .end_time = start + 0.25}).state[0],
                0.5 / std::numbers::pi, 1e-15)
        << start;
  }
}

TEST(Solver, RefusesWhatAFileCouldNotHaveAndGoesOn) {
  reference::Solver solver(load_case("ball"));
  const std::vector<std::pair<reference::Inputs, std::string>> faults{
      {{.parameters = {{"e", 1.5}}}, "must be in [0, 1], but is 1.5"},
      {{.parameters = {{"e", 1.5}}}, "must be in [0, 1], but is 1.5"},
      {{.parameters = {{"gg", 1}}}, "did you mean 'g'"},
      {{.parameters = {{"g", std::nan("")}}}, "g must be finite"},
      {{.parameters = {{"q", -1}}}, "inside the wall"},
      {{.state = {-1e-9, 1}}, "inside the wall"},
      {{.state = {1, HUGE_VAL}}, "v must be finite"},
      {{.state = {1}}, "has 1 entry, but needs 2"},
      {{.start_time = 3}, "must be after start_time 3"}};
  for (const auto& fault : faults) {
    EXPECT_THAT(refusal([&] { solver.solve(fault.first); }), HasSubstr(fault.second));
    EXPECT_THAT(refusal([&] { solver.continue_to(9); }), HasSubstr("no run to continue"));
  }
  EXPECT_THAT(solver.solve().state, is_near(dropped_ball(0.5, 9.81, 0.9, 1), 1e-13));
  EXPECT_THAT(refusal([&] { solver.continue_to(0.5); }), HasSubstr("is at t = 1"));
  EXPECT_EQ(solver.continue_to(9).status, Status::zeno);
  EXPECT_THAT(refusal([&] { solver.continue_to(10); }), HasSubstr("ended as zeno"));
}

TEST(Solver, StartsFromEitherSideOfAnyImpact) {
  for (const char* name : {"duffing", "own-auxiliary", "ellipse"}) {
    reference::Solver solver(load_case(name));
    const Solution whole = solver.solve();
    for (const Impact& impact : whole.impacts) {
      for (const auto& state : {impact.before, impact.after}) {
        EXPECT_THAT(solver.solve({.state = state, .start_time = impact.time}).state,
                    is_near(whole.state, 1e-10))
            << name;
      }
    }
  }
}

TEST(Solver, StretchesAddUpToTheWholeRun) {
  reference::Solver solver(load_case("ball"), {.estimate_error = true, .run = {Keep::trajectory}});
  std::size_t impacts = solver.solve({.end_time = 1e-9}).impact_count;
  Solution stretch;
  for (int i = 1; i <= 600; ++i) {
    stretch = solver.continue_to(i / 100.0);
    impacts += stretch.impact_count;
    ASSERT_THAT(stretch.warnings, IsEmpty());
  }
  const std::vector<double> exact = dropped_ball(0.5, 9.81, 0.9, 6);
  EXPECT_EQ(impacts, 43);  // 0.9^n is then the share of the time to the Zeno point that is left
  EXPECT_THAT(stretch.state, is_near(exact, 1e-12));
  EXPECT_THAT(stretch.trajectory.sample(5.995, Side::after),
              is_near(dropped_ball(0.5, 9.81, 0.9, 5.995), 1e-12));
  EXPECT_LT(stretch.error_estimate.value(), 1e-12);
  EXPECT_NEAR(solver.continue_to(7).accumulation_time.value(), 19 * std::sqrt(1 / 9.81), 1e-12);
}

TEST(Solver, GoesOnAfterEachKindOfPauseAsIfThereHadBeenNone) {
  const Model model = load_case("duffing");
  const Solution whole = reference::solve(model);
  int asked = 0;
  const std::map<Status, RunSettings> pauses{
      {Status::step_limit, {.max_steps = 3}},
      {Status::impact_limit, {.max_impacts = 1}},
      {Status::interrupted, {.should_stop = [&] { return ++asked % 5 == 0; }}}};
  for (const auto& [status, settings] : pauses) {
    reference::Solver solver(model, {.run = settings});
    Solution stretch = solver.solve();
    EXPECT_EQ(stretch.status, status);
    std::size_t impacts = stretch.impact_count;
    for (; stretch.status == status; impacts += stretch.impact_count)
      stretch = solver.continue_to(whole.time);
    EXPECT_EQ(stretch.state, whole.state);
    EXPECT_EQ(impacts, whole.impact_count);
  }
}

TEST(Solver, CompilesOnceManyShortRunsRepayIt) {
  reference::Solver solver(load_case("double-pendulum"));
  const Solution first = solver.solve();
  Solution last = first;
  for (int run = 0; run < 10'000 && last.backend == "interpreter"; ++run) last = solver.solve();
  EXPECT_EQ(first.backend, "interpreter");
  EXPECT_EQ(last.backend, "native");
  EXPECT_EQ(last.state, first.state);
}

}  // namespace
}  // namespace carom::testing
