// Switches in formulas, and Filippov's sliding. Every answer is a closed form.
#include <numbers>

#include "tests/support/hybrid_models.hpp"

namespace carom::testing {
namespace {

TEST(Switch, ConditionsCombine) {
  expect_state(
      hybrid({{"x", "cos(t)", "0"}, {"y", "if(x > 0.5 and t < 3 or not t <= 5, 1, 0)", "0"}}, 6),
      {std::sin(6), 2 * std::numbers::pi / 3 + 1});
}

TEST(Switch, ABriefWindowIsNotSteppedOver) {
  expect_state(hybrid({{"x", "10*((t - 7)^2 < 1e-8)", "0"}}, 10), {0.002});
}

TEST(Switch, FloorIsFollowedUpAndDown) {
  expect_state(hybrid({{"x", "floor(t)", "0"}}, 4.5), {8});
  expect_state(hybrid({{"x", "-1", "2"}, {"y", "floor(x)", "0"}}, 4), {-2, -2});
}

TEST(Switch, ModKeepsItsDigitsOnALateClock) {
  expect_state(hybrid({{"x", "mod(t, 0.3) < 0.1", "0"}}, 1'500'000'003, "start_time = 1.5e9"), {1});
}

TEST(Switch, ABranchThatIsNotTakenMayBeNaN) {
  expect_state(hybrid({{"h", "if(h > 0, -sqrt(h), 0)", "1"}}, 4,
                      event_table("fill", "at = 3; reset = { h = 'h + 1' }")),
               {0.25});
  // The inner switch and the kink have no value for x < 0.
  expect_state(
      hybrid({{"x", "-1", "1"}, {"y", "if(x > 0.5, abs(log(x)) + sign(log(x/0.8)), 0)", "0"}}, 3),
      {-2, 0.5 + 0.5 * std::log(0.5) - 0.1});
}

TEST(Switch, ABranchMayEndRightOnIt) {
  for (const Model& model : {hybrid({{"y", "if(x > 0, sqrt(x), 0)", "0"}, {"x", "1", "-1"}}, 2),
                             hybrid({{"y", "if(x > 0, sqrt(x), 0)", "0"}, {"x", "-1", "1"}}, 2),
                             hybrid({{"y", "if(t > 0.7, sqrt(t - 0.7), 0)", "0"}}, 1.7)}) {
    for (const auto& [method, solution] : by_located_methods(model)) {
      EXPECT_TRUE(solution.completed()) << method << ": " << solution.message;
      EXPECT_NEAR(solution.state[0], 2.0 / 3, 1e-10) << method;
    }
  }
}

TEST(Switch, AtRestOnItAComparisonHasItsOwnValue) {
  expect_state(
      hybrid({{"x", "if(x < 1, 1, 0)", "0"}, {"y", "(x > 1) + 10*(x >= 1) + 100*(x == 1)", "0"}},
             3),
      {1, 220});
  // Static friction of 2 holds the block past the sliding friction of 1.
  expect_state(hybrid({{"v", "if(v == 0 and t < 2, 0, t - sign(v))", "0"}}, 3), {1.5});
  expect_state(hybrid({{"x", "x > 0", "0"}}, 1), {0}, "could also leave it");
}

TEST(Switch, ItIsSeenToLeaveItsRestAtAKink) {
  expect_state(hybrid({{"x", "max(t - 1, 0)", "0"}, {"y", "x > 0", "0"}}, 3), {2, 2});
}

TEST(Switch, AnInnerSwitchMayHaveAPoleWhereItsBranchBegins) {
  expect_state(hybrid({{"x", "1", "-1"},
                       {"y", "if(x > 0, if(log(x) > 0, 1, 2), 0)", "0"},
                       {"z", "x > 0 and sqrt(x) > 1", "0"}},
                      3),
               {2, 3, 1});
}

TEST(Switch, AnArgumentMayComeToRestThroughAKink) {
  const double pi = std::numbers::pi;
  expect_state(hybrid({{"x", "min(t, 1) == 1", "0"}, {"y", "sign(max(sin(t), 0))", "0"}}, 10),
               {9, 2 * pi});
  // A triangle wave that only touches its level, at each of its corners.
  expect_state(hybrid({{"x", "1 > abs(2*mod(t, 0.01)/0.01 - 1)", "0"}}, 0.1), {0.1});
}

TEST(Switch, TheFastestControlComesToRestAtTheOrigin) {
  expect_state(hybrid({{"x", "v", "1.3"}, {"v", "-sign(x + v*abs(v)/2)", "0.4"}}, 5), {0, 0});
}

TEST(Switch, AnEnergyMayHaveBranchesButNoJump) {
  const auto wall = [](const std::string& potential) {
    return model_from(
        "end_time = 3\ninitial = { x = 1, v = -1 }\n[mechanics]\npositions = ['x']\nvelocities = "
        "['v']\npotential = '" +
        potential + "'");
  };
  expect_state(wall("if(x < 0, pi^2*x^2/2, 0)"), {1, 1});
  expect_status(wall("if(x < 0, 10, 0)"), Status::non_finite, 1, "jumps");
}

TEST(Sliding, ItGoesOnUnderOtherConditions) {
  const auto cells = [](const std::string& fuller, double end_time) {
    return hybrid({{"a", "-(a > b and a > 0)", "3"}, {"b", "-(b " + fuller + " a and b > 0)", "2"}},
                  end_time);
  };
  expect_state(cells(">", 3), {1, 1});
  expect_state(cells(">=", 6), {0, 0}, "rests on both");
}

TEST(Sliding, ItEndsWhenItsSwitchLosesItsGrip) {
  expect_state(hybrid({{"v", "0.5 - (t < 2)*sign(v)", "0"}}, 4), {1});
}

TEST(Sliding, AKinkMayLieOnItsSurface) {
  const std::string friction = "(1 + exp(-abs(a - b)))*sign(a - b)";
  const double common = 0.2 + (1 - std::cos(10)) / 2;
  expect_state(hybrid({{"a", "sin(t) - " + friction, "0.3"}, {"b", friction, "0.1"}}, 10),
               {common, common});
}

TEST(Sliding, WhereSwitchesMeetTheMotionIsNotGuessed) {
  // Two genes that repress each other come to the point between their two states.
  expect_status(hybrid({{"x", "2*(y < 1) - x", "0"}, {"y", "2*(x < 1) - y", "0"}}, 3),
                Status::undecided, std::log(2), "more than one way");
  expect_status(hybrid({{"x", "2*(x < 1) - x", "0"}, {"y", "x^2 < 1", "0"}}, 3), Status::undecided,
                std::log(2), "in one form");
  expect_status(hybrid({{"a", "-(a >= b and a >= c)", "3"},
                        {"b", "-(b > a and b >= c)", "2"},
                        {"c", "-(c > a and c > b)", "1"}},
                       10),
                Status::undecided, 3, "unique");
  expect_state(hybrid({{"a", "-(a > b and a > c)", "3"},
                       {"b", "-(b > a and b > c)", "2"},
                       {"c", "-(c > a and c > b)", "1"}},
                      10),
               {1, 1, 1}, "may go on");
}

TEST(Sliding, AQuotientSlidesAsASignDoes) {
  expect_state(hybrid({{"x", "-x/abs(x)", "1"}}, 3), {0});
}

TEST(Sliding, ABlockStaysToTheLastBitAndThenBreaksAway) {
  const Model model = hybrid({{"x", "v", "0"}, {"v", "t - sign(v)", "0"}}, 3);
  expect_state(model, {4.0 / 3, 2});
  EXPECT_THAT(reference::solve(model.with({{"end_time", "0.9"}})).state, ElementsAre(0, 0));
}

TEST(Sliding, ItFollowsACurvedSurface) {
  expect_state(
      hybrid({{"x", "-y - x*sign(x^2 + y^2 - 1)", "2"}, {"y", "x - y*sign(x^2 + y^2 - 1)", "0"}},
             10),
      {std::cos(10), std::sin(10)});
}

TEST(Sliding, ItTakesTheMeanOfTheRatesAndNotOfTheSign) {
  // A quarter of the time is spent above, since 1/4 of -3 cancels 3/4 of 1.
  expect_state(hybrid({{"x", "if(x > 0, -3, 1)", "0"}, {"y", "exp(sign(x))", "0"}}, 1),
               {0, 0.25 * std::exp(1) + 0.75 * std::exp(-1)});
}

TEST(Sliding, ItHoldsOnAStepOfAFloor) {
  expect_state(hybrid({{"x", "1.5 - floor(x)", "-1"}}, 6), {2});
}

TEST(Sliding, AResetTakesItOffTheSurface) {
  expect_state(hybrid({{"x", "-sign(x)", "0.5"}}, 3.25,
                      event_table("kick", "every = 1; reset = { x = 'x + 0.5' }")),
               {0.25});
}

TEST(Sliding, OneSurfaceWrittenTwiceIsOneSwitch) {
  // They move together until the lower one needs more than 1, at t = 2.
  expect_state(hybrid({{"a", "t - sign(a - b)", "0"}, {"b", "if(2*b < 2*a, 1, -1)", "0"}}, 4),
               {5, 3});
}

TEST(Sliding, SeveralSwitchesSlideAtOnce) {
  expect_state(hybrid({{"x", "-sign(x)", "1"}, {"y", "cos(t) - 2*sign(y)", "1"}}, 5), {0, 0});
  expect_state(hybrid({{"x", "b", "0"},
                       {"a", "sin(t) - sign(a - b) - 2*sign(a)", "0"},
                       {"b", "-sign(b - a)", "0"}},
                      10),
               {0, 0, 0});
}

TEST(Sliding, RedundantSwitchesShareTheLoad) {
  expect_state(
      hybrid({{"a", "t - sign(a) - sign(a - b)", "0"}, {"b", "-3*sign(b) - sign(b - a)", "0"}}, 3),
      {0.5, 0});
  expect_state(
      hybrid({{"a", "t - sign(a) - 5*sign(a - b)", "0"}, {"b", "-2*sign(b) - 5*sign(b - a)", "0"}},
             5),
      {1, 1});
}

TEST(Sliding, AMotionThatIsNotUniqueIsUndecided) {
  expect_status(load_case("events/repelling"), Status::undecided, 0, "not unique");
  expect_status(hybrid({{"x", "-cos(t)*sign(x)", "0.1"}}, 3), Status::undecided,
                std::numbers::pi / 2, "not unique");
  expect_status(hybrid({{"x", "2*sign(y) - sign(x)", "0"}, {"y", "2*sign(x) - sign(y)", "0"}}, 1),
                Status::undecided, 0, "not unique");
  expect_status(
      hybrid({{"x", "-sign(x)", "1"}, {"y", "-sign(y)", "2"}, {"z", "sign(x)*sign(y)", "0"}}, 5),
      Status::undecided, 2, "need not be unique");
  expect_status(hybrid({{"x", "-sign(x)", "1"}, {"y", "y + 5*sign(x) > 2", "0"}}, 5),
                Status::undecided, 1, "reads that value");
}

TEST(Switch, CrossingsThatAccumulateAreZeno) {
  // The twisting controller: each half turn takes sqrt(1/3) of the time of the last.
  const double limit = 4 * std::sqrt(2) / 3 / (1 - std::sqrt(1.0 / 3));
  expect_status(hybrid({{"x", "v", "1"}, {"v", "-2*sign(x) - sign(v)", "0"}}, 20), Status::zeno,
                limit, "accumulate");
  expect_status(hybrid({{"x", "v", "2"}, {"v", "-2*sign(x - 1) - sign(v)", "0"}}, 20), Status::zeno,
                limit, "accumulate");
}

}  // namespace
}  // namespace carom::testing
