// The rules of an instant, and events beside jumps and contacts. Every answer is a closed form.
#include "tests/support/hybrid_models.hpp"

namespace carom::testing {
namespace {

const std::string counts = "; reset = { n = 'n + 1' }";

Model ramp(double end_time, const std::string& tables) {
  return hybrid({{"x", "1", "0"}, {"n", "0", "0"}, {"m", "0", "0"}}, end_time, tables);
}

TEST(Firing, ACrossingAndATickOfOneInstantActInTheOrderOfTheirNames) {
  const std::string sets = "reset = { n = 1 }", copies = "reset = { m = 'n' }";
  expect_state(ramp(1, event_table("a", "when = 'x > 0.3';" + sets) +
                           event_table("b", "at = 0.3;" + copies)),
               {1, 1, 1});
  expect_state(ramp(1, event_table("b", "when = 'x > 0.3';" + copies) +
                           event_table("a", "at = 0.3;" + sets)),
               {1, 1, 1});
  expect_state(ramp(1, event_table("b", "when = 'x > 0.3';" + sets) +
                           event_table("a", "at = 0.3;" + copies)),
               {1, 1, 0});
}

TEST(Firing, TheEndsOfTheRun) {
  expect_state(ramp(1, event_table("a", "when = 'x > 0'" + counts)), {1, 0, 0});
  expect_state(ramp(1, event_table("a", "when = 'x >= 1'" + counts)), {1, 1, 0});
  expect_state(ramp(1, event_table("a", "at = 0; every = 0.1" + counts)), {1, 11, 0});
  expect_state(ramp(1, "start_time = 0.3\n" + event_table("a", "at = 0; every = 0.1" + counts)),
               {0.7, 8, 0});
  expect_state(ramp(1, event_table("a", "at = [2, 0.5, -1, 0.5, 1]" + counts)), {1, 2, 0});
}

TEST(Firing, WhatIsEqualWithinRoundingIsEqual) {
  expect_state(
      ramp(3, event_table("a", "every = 0.1; reset = { n = 'n + floor(t/0.1)', m = 'm + 0.1' }") +
                  event_table("b", "when = 'm == 0.3'; reset = { x = 0 }")),
      {2.7, 465, 3});
  expect_state(hybrid({{"n", "0", "0"}, {"y", "mod(n, 3) == 0", "0"}}, 30,
                      event_table("a", "every = 0.1" + counts)),
               {300, 10});
  expect_state(ramp(1, event_table("a", "when = 'x > 0.7'; if = 'x == 0.7'" + counts)), {1, 1, 0});
}

TEST(Firing, AWhenMayHaveSwitchesAndKinks) {
  expect_state(ramp(5.2, event_table("a", "when = 'mod(t, 1) < 0.5'" + counts)), {5.2, 5, 0});
  expect_state(ramp(2, event_table("a", "when = 'abs(x - 1) == 0'" + counts)), {2, 1, 0});
}

TEST(Firing, AWhenFiresWhereASwitchPutsItOnItsBoundary) {
  expect_state(ramp(5.2, event_table("a", "when = 'mod(t, 1) == 0'" + counts)), {5.2, 5, 0});
  expect_state(ramp(10, event_table("a", "when = 'max(sin(t), 0) == 0'" + counts) +
                            event_table("b", "when = 'sin(t) > 0'")),
               {10, 2, 0});
}

TEST(Firing, AWhenDoesNotFireAsItTurnsFalse) {
  expect_state(
      ramp(2, event_table("a", "when = 'x >= 1'") + event_table("b", "when = 'x <= 1'" + counts)),
      {2, 0, 0});
}

TEST(Firing, AnAngleMayPassItsBranchCut) {
  expect_state(ramp(14, event_table("a", "when = 'atan2(sin(x), cos(x)) > 1'" + counts)),
               {14, 3, 0}, "has no bound");
}

TEST(Firing, AThresholdMayLieJustBeforeAPole) {
  // exp(-v) falls from 1 at the rate 1, so v passes 33 within 5e-15 of its pole.
  const Model model = hybrid({{"v", "exp(v)", "0"}, {"n", "0", "0"}}, 3.5,
                             event_table("a", "when = 'v > 33'; reset = { v = 0, n = 'n + 1' }"));
  expect_state(model, {std::log(2), 3});
}

TEST(Firing, WholeNumbersStayWhole) {
  // The generator of Park and Miller, whose 10,000th number they give.
  const Model model =
      hybrid({{"s", "0", "1"}}, 10'000,
             event_table("a", "every = 1; reset = { s = 'mod(16807*s, 2147483647)' }"));
  EXPECT_EQ(reference::solve(model).state[0], 1043618065);
  EXPECT_EQ(timefreeze::solve(model, {.scheme = timefreeze::Scheme::located}).state[0], 1043618065);
}

TEST(Firing, AResetThatJumpsOverAnEqualityDoesNotFireIt) {
  expect_state(ramp(2.25, event_table("a", "when = 'x == 0.5'" + counts) +
                              event_table("b", "every = 1; reset = { x = 0 }")),
               {0.25, 2, 0});
}

TEST(Firing, NoEventFiresTwiceInAnInstant) {
  expect_state(ramp(1.5, event_table("p", "when = 'x > 1'; reset = { x = 0, n = 2 }") +
                             event_table("q", "when = 'n > 1'; reset = { n = 0, x = 2 }")),
               {2.5, 0, 0}, "no event fires twice");
}

TEST(Firing, AnEventThatIsPassedOverGetsAWarning) {
  expect_state(ramp(1, event_table("a", "at = 0; reset = { m = 2 }") +
                           event_table("b", "when = 'm > 1'" + counts)),
               {1, 0, 2}, "at start_time");
  expect_state(ramp(1.5, event_table("a", "when = 'x > 1'; reset = { x = 0 }") +
                             event_table("b", "when = 'x > 1'" + counts)),
               {0.5, 0, 0}, "made its 'when' false");
  expect_state(hybrid({{"y", "v", "1"}, {"v", "-2", "0"}}, 2,
                      event_table("a", "when = 'y < 0'; reset = { v = 0 }")),
               {-1, -2}, "pushed on through");
  const std::string relay =
      "start_mode = 'up'\n[[mode]]\nname = 'up'\n[[mode]]\nname = 'down'\nrates = [-1]\n";
  expect_state(hybrid({{"x", "1", "0"}}, 3,
                      relay + event_table("a", "in = 'up'; when = 'x > 1'; goto = 'down'") +
                          event_table("b", "in = 'down'; when = 'x < 1'; goto = 'up'")),
               {-1}, "just as its mode is entered");
}

TEST(Firing, ASlidingMotionDoesNotFireAWhenOnItsSurface) {
  expect_state(hybrid({{"v", "0.5*sin(t) - sign(v)", "1"}, {"n", "0", "0"}}, 20,
                      event_table("a", "when = 'v > 0'" + counts)),
               {0, 0});
}

TEST(Firing, ATankRunsDry) {
  expect_status(
      hybrid({{"h", "-sqrt(h)", "1"}}, 3, event_table("dry", "when = 'h <= 0'; stop = true")),
      Status::stopped, 2, "dry");
}

TEST(Firing, BouncesThatAreEventsAccumulate) {
  for (const std::string floor : {"0", "1"}) {
    const auto ball = [&](double e) {
      return hybrid(
          {{"y", "v", floor + " + 1"}, {"v", "-2", "0"}}, 30,
          event_table("a", fmt::format("when = 'y < {}'; reset = {{ v = '-{}*v' }}", floor, e)));
    };
    expect_status(ball(0.5), Status::zeno, 3, "the firings of 'a' accumulate");
    EXPECT_NEAR(estimated(ball(0.01)).accumulation_time.value_or(0), 1.01 / 0.99, 1e-12);
  }
}

TEST(Firing, BadValuesAndLimitsEndTheRun) {
  expect_status(ramp(2, event_table("a", "at = 1; reset = { n = 'log(-x)' }")), Status::non_finite,
                1, "reset of n");
  expect_status(ramp(2, event_table("a", "at = 1; if = 'log(-x) > 0'")), Status::non_finite, 1,
                "if of 'a'");
  const Solution solution =
      reference::solve(ramp(10, event_table("a", "every = 1")), {.run = {.max_impacts = 3}});
  EXPECT_EQ(solution.status, Status::impact_limit);
  EXPECT_EQ(solution.event_count, 3);
}

TEST(Firing, AJumpMakesAWhenTrue) {
  expect_state(ramp(3.5, "[[jump]]\nguard = '1 - x'\nreset = { x = 0 }\n" +
                             event_table("a", "when = 'x < 0.1'" + counts)),
               {0.5, 3, 0});
}

/// A body over a floor, with the states x, y, vx, vy. It starts at rest at the origin.
Model body(const std::string& forces, const std::string& contact, double end_time,
           const std::string& tables = "", const Overrides& start = {}) {
  return model_from(
      fmt::format("end_time = {}\ninitial = {{ x = 0, y = 0, vx = 0, vy = 0 }}\n{}\n[mechanics]\n"
                  "positions = ['x', 'y']\nvelocities = ['vx', 'vy']\nforce = [{}]\n"
                  "lasting_contact = true\n[[contact]]\n{}\n",
                  end_time, tables, forces, contact),
      start);
}
const std::string soft_floor = "gap = 'y'\nrestitution = 0.5";

TEST(EventsAndContact, AKickedBallRestsBetweenItsKicks) {
  expect_state(load_case("events/kicks"), {0.9375, 2.5});
}

TEST(EventsAndContact, AResetOpensStrikesOrSinksAClosedContact) {
  const auto kicked = [](const std::string& reset) {
    return body("0, -10", soft_floor, 1.2, event_table("a", "at = 1; reset = { " + reset + " }"));
  };
  expect_state(kicked("y = 1"), {0, 0.8, 0, -2});
  expect_state(kicked("vy = -5"), {0, 0.3, 0, 0.5});
  expect_status(kicked("y = -1"), Status::behind_guard, 1, "negative");
}

TEST(EventsAndContact, AResetThatLeavesAContactClosedIsNoReleaseAndNoFall) {
  const Model model = body("0, -10", soft_floor + "\nfriction = 0.5\nslip = 'vx'", 3.9,
                           event_table("a", "every = 1; reset = { vx = 1 }") +
                               event_table("b", "when = 'vy < 0'; stop = true"));
  expect_state(model, {0.3, 0, 0, 0});
  EXPECT_EQ(std::ranges::count(reference::solve(model).events, EventKind::release, &Event::kind),
            0);
}

TEST(EventsAndContact, ASwitchOrAModeReleasesAContact) {
  expect_state(body("0, 'if(t > 1, 2, -10)'", soft_floor, 2), {0, 1, 0, 2});
  expect_state(
      body("0, -10", soft_floor, 2,
           "start_mode = 'off'\n[[mode]]\nname = 'off'\n[[mode]]\nname = 'on'\nforce = [0, 2]\n" +
               event_table("a", "at = 1; goto = 'on'")),
      {0, 1, 0, 2});
}

TEST(EventsAndContact, ASwitchSlidesBesideAClosedContactAndTurnsThroughAZenoPoint) {
  expect_state(body("'t - sign(vx)', -10", soft_floor, 3), {4.0 / 3, 0, 2, 0});
  expect_state(body("0, '-10 - sign(vy)'", soft_floor, 10, "", {{"y", "1"}}), {0, 0, 0, 0});
}

TEST(EventsAndContact, StairsAreAGapWithAFloorInIt) {
  const Overrides start{{"x", "0.5"}, {"vx", "1"}};
  expect_state(body("0, -10", "gap = 'y + floor(x)'\nrestitution = 0", 1.2, "", start),
               {1.7, -1, 1, 0});
  expect_status(body("0, -10", "gap = 'y - floor(x)'\nrestitution = 0", 1.2, "", start),
                Status::behind_guard, 0.5, "negative");
}

TEST(EventsAndContact, ABlockSlidesOffALedge) {
  expect_state(body("0, -10", "gap = 'y + if(x > 1, 5, 0)'\nrestitution = 0", 3, "", {{"vx", "1"}}),
               {3, -5, 1, 0});
}

TEST(EventsAndContact, AnEventThatOnlyMarksTheBouncesLetsTheBallComeToRest) {
  const Model model =
      body("0, -2", soft_floor, 5, event_table("top", "when = 'vy < 0'"), {{"y", "1"}});
  for (const auto& [method, solution] : by_located_methods(model)) {
    EXPECT_TRUE(solution.completed()) << method << ": " << solution.message;
    EXPECT_THAT(solution.state, is_near({0, 0, 0, 0}, 1e-12));
    EXPECT_NEAR(solution.events.at(1).time, 2.25, 1e-10);
  }
}

TEST(EventsAndContact, AnEventComesBeforeTheImpactOfItsInstant) {
  const Model model =
      body("0, -2", soft_floor, 5, event_table("a", "when = 'y < 0'; stop = true"), {{"y", "1"}});
  expect_status(model, Status::stopped, 1, "'a'");
  EXPECT_THAT(reference::solve(model).state, is_near({0, 0, 0, -2}, 1e-14));
}

}  // namespace
}  // namespace carom::testing
