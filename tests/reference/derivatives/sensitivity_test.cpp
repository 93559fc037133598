// Derivatives against closed forms, and what is said where there are none.
#include "tests/support/contact_models.hpp"
#include "tests/support/hybrid_models.hpp"

namespace carom::testing {
namespace {

Solution varied(const Model& model, const std::vector<std::string>& names) {
  return reference::solve(model, {.estimate_error = true, .sensitivity = names});
}

Sensitivity by(const std::string& name, const Model& model) {
  return varied(model, {name}).sensitivities.at(0);
}

TEST(Sensitivity, GivesTheTimesOfImpactsWithEveryEngineAndPath) {
  const Model ball = load_case("ball");
  const double first = std::sqrt(1 / 9.81);  // the second is 1 + 2e times that
  for (const Engine engine : {Engine::taylor, Engine::dopri5}) {
    for (const bool estimates : {false, true}) {
      const auto all =
          reference::solve(
              ball, {.engine = engine, .estimate_error = estimates, .sensitivity = {"q", "e"}})
              .sensitivities;
      EXPECT_THAT(all[0].impact_times, is_near({first, 2.8 * first}, 1e-12));
      EXPECT_THAT(all[1].impact_times, is_near({0, 2 * first}, 1e-12));
      EXPECT_EQ(all[0].error_estimate.has_value(), estimates);
    }
  }
}

TEST(Sensitivity, GivesTheTimeOfAZenoPoint) {
  const Model ball = load_case("ball", {{"e", "0.5"}}).with_lasting_contact();
  const Sensitivity e = by("e", ball);
  EXPECT_THAT(e.event_times, is_near({8 * std::sqrt(1 / 9.81)}, 1e-9));
  EXPECT_THAT(e.state, is_near({0, 0}, 1e-14));
}

TEST(Sensitivity, IsTotalThroughAStopAndThroughFormulas) {
  const Model model = hybrid(
      {{"x", "a", "b"}, {"y", "1", "0"}}, 9,
      "parameters = { a = 2, b = 'a/4' }\n" + event_table("end", "when = 'x > 1'; stop = true"));
  const auto all = varied(model, {"a", "b", "end_time"}).sensitivities;  // y = 1/a - b/a
  EXPECT_THAT(all[0].state, is_near({0, -0.25}, 1e-15));
  EXPECT_NEAR(all[0].time, -0.25, 1e-15);
  EXPECT_THAT(all[1].state, is_near({0, -0.5}, 1e-15));
  EXPECT_THAT(all[2].state, is_near({0, 0}, 0));
}

TEST(Sensitivity, FollowsClocksAndMarks) {
  const Model model = hybrid({{"x", "0", "0"}, {"y", "x", "0"}}, 1,
                             "parameters = { p = 0.3 }\n" +
                                 event_table("add", "every = 'p'; reset = { x = 'x + 1' }") +
                                 event_table("seen", "when = 'y > 0.5'"));
  const Sensitivity p = by("p", model);
  EXPECT_THAT(p.state, is_near({0, -6}, 1e-14));
  EXPECT_THAT(p.event_times, is_near({1, 2, 1.5, 3}, 1e-14));  // y = 2t - 3p at the mark
}

TEST(Sensitivity, GoesIntoSlidingAndOutOfIt) {
  // x slides from 1/a or so until t = a, and then is (t - a)^2 / 2.
  const Model model = hybrid({{"x", "t - a*sign(x)", "0.1"}}, 3, "parameters = { a = 2 }");
  EXPECT_THAT(by("a", model).state, is_near({-1}, 1e-12));
  EXPECT_THAT(by("x", model).state, is_near({0}, 1e-14));
}

TEST(Sensitivity, CountsOneBranchOfAKinkThatItRestsOn) {
  // u rises to L and slides there, so y = 2 L - L^2 / 2.
  const Model model = hybrid({{"u", "if(abs(u) < L, 1, -1)", "0"}, {"y", "min(u, L)", "0"}}, 2,
                             "parameters = { L = 1 }");
  EXPECT_THAT(by("L", model).state, is_near({1, 1}, 1e-12));
}

TEST(Sensitivity, FollowsATankUntilItIsEmpty) {
  // It is empty at t = 2 / k, and what it has held adds up to 2 / (3 k).
  const Model tank = hybrid({{"h", "if(h > 0, -k*sqrt(h), 0)", "1"}, {"s", "h", "0"}}, 3,
                            "parameters = { k = 1 }");
  EXPECT_THAT(by("k", tank).state, is_near({0, -2.0 / 3}, 1e-7));
}

TEST(Sensitivity, IsWithheldAcrossTheJumpOfAnAngle) {
  const Model model =
      hybrid({{"s", "atan2(sin(w*t), cos(w*t))", "0"}}, 5, "parameters = { w = 1 }");
  EXPECT_THAT(by("w", model).obstacle,
              AllOf(HasSubstr("at t = 3.14"), HasSubstr("could not decide")));
}

TEST(Sensitivity, ExistsForAParameterOfZeroAndForAnExponent) {
  const Model model = hybrid({{"x", "c*exp(y)", "0"}, {"y", "1", "0"}, {"z", "y^n", "0"}}, 1,
                             "parameters = { c = 0, n = 2 }");
  EXPECT_THAT(by("c", model).state, is_near({std::numbers::e - 1, 0, 0}, 1e-13));
  EXPECT_THAT(by("n", model).state, is_near({0, 0, -1.0 / 9}, 1e-12));
}

TEST(Sensitivity, ExistsWhereEventsThatCoincideDoNotInteract) {
  const Model balls =
      Mechanism{{{"a", "0", "1", "-1"}, {"b", "0", "1", "-1"}}, {{"a"}, {"b"}}, "2"}.model();
  const Sensitivity a = by("a", balls);
  EXPECT_THAT(a.state, is_near({-1, 0, 0, 0}, 1e-14));
  EXPECT_TRUE(std::isnan(a.impact_times.at(0))) << "the one impact becomes two";
}

TEST(Sensitivity, SaysWhereThereIsNone) {
  const auto expect_none = [](const Model& model, const char* name, const char* place) {
    const Sensitivity found = by(name, model);
    EXPECT_THAT(found.obstacle, HasSubstr(place));
    EXPECT_THAT(found.state, IsEmpty());
  };
  const std::string p = "parameters = { p = 0 }\n";
  expect_none(hybrid({{"x", "abs(p)", "0"}}, 1, p), "p", "a constant of the model");
  expect_none(hybrid({{"x", "0", "0"}, {"y", "abs(x)", "0"}}, 1), "x", "the flow");
  expect_none(hybrid({{"x", "0", "0"}, {"y", "if(x > 0, 1, 2)", "0"}}, 1), "x", "at t = 0");
  expect_none(
      hybrid({{"x", "1", "0"}}, 1, p + event_table("last", "at = '1 + p'; reset = { x = 0 }")), "p",
      "at t = 1, the end");
  expect_none(hybrid({{"x", "1", "0"}}, 2,
                     p + event_table("maybe", "at = 1; if = 'x > 1 + p'; reset = { x = 0 }")),
              "p", "at t = 1");
  expect_none(hybrid({{"x", "0", "1"}}, 2,
                     p + event_table("add", "at = 1; reset = { x = 'x + 1' }") +
                         event_table("double", "at = '1 + p'; reset = { x = '2*x' }")),
              "p", "'double'");
  expect_none(Mechanism{{{"x", "-x", "0", "1"}}, {{"1 - x", "0.5"}}, "3"}.model(), "vx",
              "at t = 1.57");
  expect_none(hybrid({{"n", "0", "0"}}, 1.5,
                     event_table("add", "every = 1; reset = { n = 'n + 1' }") +
                         event_table("wrap", "when = 'n >= 1'; reset = { n = -5 }")),
              "n", "'wrap'");
  expect_none(
      hybrid({{"x", "1", "0"}}, 1, p + event_table("end", "when = 'x > 1 + p'; stop = true")), "p",
      "the end");
  expect_none(hybrid({{"u", "-u", "0"}, {"s", "sqrt(u^2)", "0"}}, 1), "u", "the flow");
  expect_none(hybrid({{"x", "sqrt(p^2)", "0"}}, 1, p), "p", "a constant of the model");
  expect_none(hybrid({{"x", "atan2(p, -1)", "0"}}, 1, p), "p", "a constant of the model");
  expect_none(load_case("zeno"), "q", "has not come to its end");
}

TEST(Sensitivity, IsOneSidedAtTheEdgeOfWhatTheModelAllows) {
  const Model block = Rig{{{"y", "-10"}, {"x", "0", "0", "4"}}, {{"y", 0, 0.2, {"vx"}}}}.model();
  const Solution solution = varied(block, {"y", "vx"});
  // It feels no friction while it falls, and so gains the friction coefficient times that height.
  EXPECT_THAT(solution.sensitivities[0].state, is_near({0, 0.2, 0, 0}, 1e-9));
  EXPECT_THAT(solution.sensitivities[1].state, is_near({0, 1, 0, 1}, 1e-14));
  EXPECT_THAT(solution.warnings, ElementsAre(HasSubstr("'y' can only be made larger")));
}

TEST(Sensitivity, WarnsNearAGrazeOnEitherSideAndNotFarFromOne) {
  for (const char* name : {"graze-hit", "graze-miss"})
    EXPECT_THAT(varied(load_case(name), {"v"}).warnings,
                ElementsAre(HasSubstr("nearly grazed at t = 1.57")))
        << name;
  for (const char* speed : {"0.99", "1.01"})
    EXPECT_THAT(varied(load_case("graze-hit", {{"v", speed}}), {"v"}).warnings, IsEmpty());
}

TEST(Sensitivity, HasAsManyDigitsAsAreAskedFor) {
  const Model model = hybrid({{"x", "a*x", "1"}}, 1, "parameters = { a = 1 }");
  const DecimalSolution solution = reference::solve_to_digits(model, 40, {.sensitivity = {"a"}});
  EXPECT_EQ(solution.sensitivities.at(0).state.at(0), "2.718281828459045235360287471352662497757");
}

TEST(Sensitivity, FollowsTheInputsOfASolver) {
  const Model model = hybrid({{"x", "a*b*x", "1"}}, 1, "parameters = { a = 1, b = 0 }");
  reference::Solver solver(model, {.sensitivity = {"a", "x"}});
  EXPECT_THAT(solver.solve().sensitivities[0].state, is_near({0}, 0));
  const Solution solution = solver.solve({.parameters = {{"b", -1}}, .state = {3}});
  EXPECT_THAT(solution.sensitivities[0].state, is_near({-3 / std::numbers::e}, 1e-14));
  EXPECT_THAT(solver.continue_to(2).sensitivities[1].state, is_near({std::exp(-2)}, 1e-14));
}

TEST(Sensitivity, IsRefusedByAFormulaInTheStates) {
  const Model model = hybrid({{"x", "u", "1"}}, 1, "parameters = { u = '-x', a = 1 }");
  EXPECT_THAT(refusal([&] { by("u", model); }),
              AllOf(HasSubstr("m.toml:2"), HasSubstr("depends on the states")));
  EXPECT_THAT(reference::sensitivity_names(model), ElementsAre("a", "x"));
}

TEST(Sensitivity, AnInterruptionAtAnyMomentLeavesNone) {
  const Model model = load_case("cradle");
  long calls = 0;
  long allowed = std::numeric_limits<long>::max();
  const reference::Options options{.estimate_error = true,
                                   .run = {.should_stop = [&] { return ++calls > allowed; }},
                                   .sensitivity = {"a", "b"}};
  reference::solve(model, options);
  for (allowed = calls - 1; allowed >= 0; --allowed) {
    calls = 0;
    const Solution solution = reference::solve(model, options);
    EXPECT_EQ(solution.status, Status::interrupted) << allowed;
    EXPECT_FALSE(solution.sensitivities.at(0).exists()) << allowed;
  }
}

}  // namespace
}  // namespace carom::testing
