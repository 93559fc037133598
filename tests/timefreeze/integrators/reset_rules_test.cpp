// The rules of an instant under the blind schemes, at steps that divide nothing evenly.
#include <fmt/format.h>

#include "carom/timefreeze.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

class ResetRules : public ::testing::TestWithParam<timefreeze::Scheme> {
 protected:
  /// x and v follow `rates`, and n and m stand still. Each of `events` is the inside of a table.
  static Solution run(const std::string& rates, const std::vector<std::string>& events,
                      const std::string& head = "end_time = 2", double step = 0.00137) {
    std::string text = head + "\ninitial = {x = 0, v = 1, n = 0, m = 0}\n";
    text += fmt::format("flow = {{states = ['x', 'v', 'n', 'm']{}}}\nevent = [",
                        rates.empty() ? "" : ", rates = [" + rates + ", 0, 0]");
    for (const std::string& event : events) text += "{" + event + "},\n";
    return timefreeze::solve(
        model_from(text + "]"),
        {.scheme = GetParam(), .k = 777, .step = step, .run = {.backend = Backend::interpreter}});
  }

  static std::string names(const Solution& solution) {
    std::string all;
    for (const Event& event : solution.events) all += event.name;
    return all;
  }
};

constexpr const char* two_ways =
    "end_time = 2\nstart_mode = 'up'\n"
    "mode = [{name = 'up', rates = [1, 0, 0, 0]}, {name = 'down', rates = [-1, 0, 0, 0]}]";

TEST_P(ResetRules, CountersStayWholeNumbers) {
  const Solution solution =
      run("1, 0", {"name = 'a', when = 'x > 0.3', reset = {x = 0, n = 'n + 1'}",
                   "name = 'b', when = 'n == 3'",
                   "name = 'c', when = 'mod(n, 2) < 1', reset = {m = 'm + n'}"});
  EXPECT_EQ(names(solution), "aacabacaac");
  EXPECT_EQ(solution.state[2], 6);
  EXPECT_EQ(solution.state[3], 2 + 4 + 6);
}

TEST_P(ResetRules, TicksKeepTheirOrderAndTheirTimesAtAnyStep) {
  for (const double step : {0.00137, 0.1, 0.77}) {
    const Solution solution =
        run("1, 0",
            {"name = 'a', every = 0.1, reset = {n = 'n + floor(t/0.1)'}",
             "name = 'b', at = 0, every = 0.3, if = 't != 0.6', reset = {m = 'm + n'}",
             "name = 'c', at = [0.9, -1, 0.2, 0.2, 5]"},
            "end_time = 0.9", step);
    EXPECT_EQ(names(solution), "baacabaaaaaabc") << step;
    EXPECT_EQ(solution.state[2], 45);
    EXPECT_EQ(solution.state[3], 6 + 45);
  }
}

TEST_P(ResetRules, NoWhenFiresAtTheStart) {
  EXPECT_EQ(names(run("'v', 0", {"name = 'a', when = 'x > 0'", "name = 'b', when = 'x == 0'",
                                 "name = 'c', when = 'x > -1'"})),
            "");
  EXPECT_EQ(names(run("'v - 1', 1", {"name = 'a', when = 'x > 0'"})), "");
  EXPECT_EQ(
      names(run("1, 0", {"name = 'a', at = 0, reset = {n = 1}", "name = 'b', when = 'n >= 1'"})),
      "a");
}

TEST_P(ResetRules, WhatIsTrueOnEnteringItsModeDoesNotFire) {
  const Solution solution =
      run("",
          {"name = 'a', when = 'x > 1', in = 'up', goto = 'down'",
           "name = 'b', when = 'x > 0.5', in = 'down'", "name = 'c', when = 'x < 1', in = 'down'",
           "name = 'd', when = 'x < 0.5', in = 'down'"},
          two_ways);
  EXPECT_EQ(names(solution), "ad");
  EXPECT_EQ(solution.mode, "down");
}

TEST_P(ResetRules, ATickWaitsForItsModeWithinItsInstantOnly) {
  EXPECT_EQ(
      names(run("", {"name = 'a', at = [0.5, 1], in = 'down'", "name = 'b', at = 1, goto = 'down'"},
                two_ways)),
      "ba");
  EXPECT_EQ(
      names(run("", {"name = 'a', at = 0.5, in = 'down'", "name = 'b', at = 1, goto = 'down'"},
                two_ways)),
      "b");
}

TEST_P(ResetRules, AResetCanTriggerOrCancelAnotherButNoneFiresTwice) {
  EXPECT_EQ(names(run("1, 0", {"name = 'a', when = 'x > 1.5', reset = {x = 0}",
                               "name = 'b', when = 'x > 1.5'"})),
            "a");
  EXPECT_EQ(names(run("1, 0", {"name = 'a', when = 'n > 0.5', reset = {n = 0, m = 1}",
                               "name = 'b', when = 'm > 0.5', reset = {n = 1, m = 0}",
                               "name = 'c', at = 1, reset = {n = 1}"})),
            "cab");
}

TEST_P(ResetRules, WhatJumpsAcrossAValueIsNotEqualToIt) {
  EXPECT_EQ(names(run("1, 0", {"name = 'a', when = 'x > 0.8', reset = {x = 0}",
                               "name = 'b', when = 'x == 0.5'"})),
            "baba");
  EXPECT_EQ(names(run("1, 0", {"name = 'a', when = 'mod(x, 0.8) == 0.5'"})), "aa");
}

// It lands at t = 1, 1.5, 1.75 and so on, up to 2.
TEST_P(ResetRules, ABounceNeverFallsThrough) {
  const std::vector<std::string> bounce{"name = 'a', when = 'x < 0', reset = {v = '-v/2'}"};
  const Solution early = run("'v', -2", bounce, "end_time = 1.6");
  EXPECT_EQ(names(early), "aa");
  EXPECT_THAT(early.state, is_near({0.015, 0.05, 0, 0}, 2e-2));
  const Solution late = run("'v', -2", bounce, "end_time = 3");
  EXPECT_EQ(late.status, Status::undecided);
  EXPECT_NEAR(late.time, 2, 0.1);
}

// v falls to zero at t = 1 and stays there, so the exact solution has no event.
TEST_P(ResetRules, ChatterDoesNotFireInSilence) {
  const Solution solution = run("'v', '-sign(v)'", {"name = 'a', when = 'v < 0', stop = true"});
  if (solution.status == Status::stopped)
    EXPECT_THAT(solution.warnings, Contains(HasSubstr("chatter")));
  if (GetParam() == timefreeze::Scheme::euler) EXPECT_EQ(solution.status, Status::stopped);
}

TEST_P(ResetRules, AResetThatIsNotFiniteEndsTheRunBeforeIt) {
  const Solution solution = run("1, 0", {"name = 'a', at = 1, reset = {n = 'sqrt(-x)'}"});
  EXPECT_EQ(solution.status, Status::non_finite);
  EXPECT_THAT(solution.message, HasSubstr("the reset of 'a' makes n"));
  EXPECT_THAT(solution.state, is_near({1, 1, 0, 0}, 2e-3));
}

TEST_P(ResetRules, ABranchThatIsNotTakenMayBeNaN) {
  // v = 1 + the integral of sqrt(1 - t) up to 1.
  const Solution solution = run("1, 'if(x < 1, sqrt(1 - x), 0)'", {"name = 'a', at = 2"});
  EXPECT_EQ(solution.status, Status::completed) << solution.message;
  EXPECT_NEAR(solution.state[1], 5.0 / 3, 2e-3);
}

TEST_P(ResetRules, AResetBehindAGuardEndsTheRun) {
  for (const char* reset : {"{v = 'v/2 + 1'}", "{x = 3, v = -1}"}) {
    const Solution solution =
        run("'v', 0", {"name = 'a', at = 2"},
            fmt::format("end_time = 2\njump = [{{guard = '1 - x', reset = {}}}]", reset));
    EXPECT_EQ(solution.status, Status::behind_guard) << reset;
    EXPECT_NEAR(solution.time, 1, 2e-3);
  }
}

INSTANTIATE_TEST_SUITE_P(Blind, ResetRules,
                         ::testing::Values(timefreeze::Scheme::euler, timefreeze::Scheme::rk4,
                                           timefreeze::Scheme::implicit_euler,
                                           timefreeze::Scheme::dopri5));

}  // namespace
}  // namespace carom::testing
