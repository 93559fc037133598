// The rival that tests its conditions at the end of each step. Most models here have straight
// paths, which its steps follow exactly, so that what it must do can be worked out by hand.
#include <nlohmann/json.hpp>
#include <sstream>

#include "carom/simulate.hpp"
#include "compare/study/curves.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

Solution at_step_ends(const Model& model, double step, const RunSettings& run = {}) {
  return compare::method_named("stepend-rk4").solve(model, {.step = step, .run = run});
}

/// x' = 1 and n' = 0 from zero, up to t = 2.
Model ramp_with(const std::string& events) {
  return model_from(
      "end_time = 2\nflow = { states = ['x', 'n'], rates = [1, 0] }\ninitial = { x = 0, n = 0 }\n"
      "event = [" +
      events + "]");
}

/// "a@0.5 b@1 "
std::string story_of(const Solution& solution) {
  std::ostringstream story;
  for (const Event& event : solution.events) story << event.name << '@' << event.time << ' ';
  return story.str();
}

std::string ramp_story(const std::string& events) {
  return story_of(at_step_ends(ramp_with(events), 0.25));
}

TEST(StepEnd, FiresAtTheFirstEndOfAStepThatShowsIt) {
  EXPECT_EQ(ramp_story("{ name = 'a', when = 'x > 0.6' }"), "a@0.75 ");
  EXPECT_EQ(ramp_story("{ name = 'a', when = 't > 0.5' }, { name = 'b', when = 't >= 0.5' }"),
            "b@0.5 a@0.75 ");
  EXPECT_EQ(ramp_story("{ name = 'a', when = '(x - 1)^2 == 0.16' }"), "a@0.75 a@1.5 ");
  EXPECT_EQ(ramp_story("{ name = 'a', at = [0, 0.3, 2] }"), "a@0 a@0.5 a@2 ");
  EXPECT_EQ(ramp_story("{ name = 'a', every = 0.5, if = 'x > 1.2' }"), "a@1.5 a@2 ");
  EXPECT_EQ(ramp_story("{ name = 'within a step', when = '(x - 0.6)^2 < 0.001' }"), "");
  // Three times 0.3 is below 0.9 in double.
  EXPECT_EQ(story_of(at_step_ends(ramp_with("{ name = 'a', at = 0.9 }"), 0.3)), "a@0.9 ");
}

TEST(StepEnd, LeavingABoundaryIsNoCrossing) {
  EXPECT_EQ(ramp_story("{ name = 'a', when = 'x > 0' }"), "");
  EXPECT_EQ(ramp_story("{ name = 'a', when = 'x > 0.6', reset = { x = 0.6 } }"), "a@0.75 ");
}

TEST(StepEnd, AnInstantGoesByNamesAndNoEventFiresTwiceInIt) {
  const Solution solution = at_step_ends(ramp_with(R"(
      { name = 'c', at = 1, reset = { n = 'n + 1' } },
      { name = 'b', when = 'x > 0.9', reset = { n = '10*n + 5' } },
      { name = 'a', when = 'n > 0', reset = { n = '-n' } },
      { name = 'd', when = 'n < 0', reset = { n = '-2*n' } })"),
                                         0.25);
  EXPECT_EQ(story_of(solution), "b@1 a@1 c@1 d@1 ");
  EXPECT_EQ(solution.state[1], 8);
}

TEST(StepEnd, AResetCanTakeAwayWhatWasDueAndFiresNothingAtTheStart) {
  EXPECT_EQ(
      ramp_story("{ name = 'a', at = 1, reset = { x = -5 } }, { name = 'b', when = 'x > 0.9' }"),
      "a@1 ");
  EXPECT_EQ(
      ramp_story("{ name = 'a', at = 0, reset = { n = 1 } }, { name = 'b', when = 'n > 0.5' }"),
      "a@0 ");
}

TEST(StepEnd, EventsComeBeforeAJumpAndAJumpCanFireOne) {
  const Solution solution = at_step_ends(
      ramp_with("{ name = 'a', at = 1.25, reset = { n = 1 } }, { name = 'b', when = 'n > 5' }]\n"
                "jump = [{ name = 'j', guard = '1.2 - x', reset = { x = 0, n = '10*n' } }"),
      0.25);
  EXPECT_EQ(story_of(solution), "a@1.25 b@1.25 ");
}

TEST(StepEnd, LosesNoTickToALongStep) {
  EXPECT_THAT(at_step_ends(load_case("events/two-clocks"), 0.7).state, ElementsAre(30, 165));
}

TEST(StepEnd, AConditionThatHoldsWhenItsModeIsEnteredDoesNotFire) {
  const Solution solution = at_step_ends(model_from(R"(end_time = 4
      start_mode = 'up'
      flow = { states = ['x'] }
      initial = { x = 0 }
      mode = [{ name = 'up', rates = [1] }, { name = 'down', rates = [-1] }]
      event = [{ name = 'a', when = 'x > 0.9', goto = 'down' },
               { name = 'b', when = 'x > 0.8', in = 'down' },
               { name = 'c', when = 'x < 0.3', in = 'down', stop = true }])"),
                                         0.25);
  EXPECT_EQ(story_of(solution), "a@1 c@1.75 ");
  EXPECT_EQ(solution.status, Status::stopped);
  EXPECT_EQ(solution.mode, "down");
  EXPECT_EQ(solution.time, 1.75);
}

TEST(StepEnd, EndsWithAStatusWhereAFormulaOrABudgetGivesOut) {
  for (const char* event : {"{ when = 'sqrt(1 - x) > 2' }", "{ at = 1.2, if = 'sqrt(1 - x) > 2' }",
                            "{ at = 1.2, reset = { n = 'sqrt(1 - x)' } }"}) {
    const Solution solution = at_step_ends(ramp_with(event), 0.25);
    EXPECT_EQ(solution.status, Status::non_finite) << event;
    EXPECT_THAT(solution.message, AllOf(HasSubstr("m.toml:4"), HasSubstr("t = 1.25")));
    EXPECT_THAT(solution.state, is_near({1.25, 0}, 1e-14));
  }
  const Solution limited = at_step_ends(ramp_with("{ every = 0.1 }"), 1, {.max_impacts = 3});
  EXPECT_EQ(limited.status, Status::impact_limit);
  EXPECT_EQ(limited.event_count, 3);
  EXPECT_THAT(refusal([] { at_step_ends(load_case("resting-ball"), 1); }),
              HasSubstr("cannot solve lasting contact"));
}

TEST(StepEnd, TakesAJumpWhoseGuardMovesWithTheMode) {
  const Solution solution = at_step_ends(model_from(R"(end_time = 1
      start_mode = 'still'
      flow = { states = ['x'] }
      initial = { x = 0 }
      mode = [{ name = 'still', rates = [0] }, { name = 'up', rates = [1] }]
      jump = [{ name = 'top', guard = '0.4 - x', reset = { x = 0 } }]
      event = [{ at = 0.25, goto = 'up' }])"),
                                         0.25);
  ASSERT_EQ(solution.impacts.size(), 1);
  EXPECT_EQ(solution.impacts[0].time, 0.75);
  EXPECT_THAT(solution.state, is_near({0.25}, 1e-15));
}

nlohmann::json answer_of_event_case(const std::string& name) {
  return nlohmann::json::parse(read_file(source_path("tests/cases/events/" + name + ".json")));
}

double error_from_answer(const Model& model, const Solution& solution,
                         const nlohmann::json& answer) {
  double error = 0;
  for (std::size_t i = 0; i < model.size(); ++i) {
    const std::string value = answer["state"][model.state_names()[i]];
    error = std::max(error, std::abs(solution.state[i] - std::stod(value)));
  }
  return error;
}

TEST(StepEnd, FindsTheEventsOfTheKnownCasesWithFineSteps) {
  for (const std::string name : {"cascade", "doses", "dry-friction", "marks", "parachute",
                                 "refractory", "runner", "thermostat", "walker"}) {
    SCOPED_TRACE(name);
    const Model model = load_case("events/" + name);
    const auto answer = answer_of_event_case(name);
    const Solution solution = at_step_ends(model, model.duration() / 1e5);
    EXPECT_EQ(name_of(solution.status), answer["status"].get<std::string>());
    EXPECT_LT(error_from_answer(model, solution, answer), 0.03);
    ASSERT_EQ(solution.events.size(), answer["events"].size());
    for (std::size_t i = 0; i < solution.events.size(); ++i)
      EXPECT_EQ(solution.events[i].name, answer["events"][i][1]);
  }
}

TEST(StepEnd, HasOrderOneWithEventsAndFourIfTheyChangeNothing) {
  const auto order = [](const std::string& name, double coarsest) {
    const Model model = load_case("events/" + name);
    const auto answer = answer_of_event_case(name);
    std::vector<std::pair<double, double>> errors;
    for (int doubling = 0; doubling < 5; ++doubling) {
      const double steps = std::ldexp(coarsest, doubling);
      double worst = 0;
      for (int nearby = 0; nearby < 9; ++nearby) {
        const double step = model.duration() / steps * (1 + 0.0137 * nearby);
        worst = std::max(worst, error_from_answer(model, at_step_ends(model, step), answer));
      }
      errors.emplace_back(steps, worst);
    }
    return -compare::fit_power_law(errors).value().exponent;
  };
  EXPECT_NEAR(order("walker", 4000), 1, 0.15);
  EXPECT_NEAR(order("marks", 2000), 4, 0.15);
}

TEST(StepEnd, ASimulationSaysWhatItHasMissed) {
  const Model model = ramp_with("{ name = 'a', when = '(x - 0.6)^2 < 0.001', stop = true }");
  const auto simulation = compare::simulate(model, compare::method_named("stepend-rk4"),
                                            {.step = 0.25, .estimate_error = true});
  EXPECT_THAT(simulation.solution().warnings, ElementsAre(HasSubstr("the event 'a' stopped"),
                                                          "the reference finds 1 event, not 0"));
}

TEST(DynamicsOfModes, NeedsAModeAndGivesItsRates) {
  const Model model = load_case("thermostat");
  const std::vector<double> state{20};
  EXPECT_THAT(refusal([&] { compare::Dynamics{model}; }), HasSubstr("has modes"));
  EXPECT_THAT(refusal([&] { compare::Dynamics(model, "heat"); }), HasSubstr("unknown mode 'heat'"));
  EXPECT_EQ(compare::Dynamics(model, "heating").rates(state, 0)[0], 1);
  EXPECT_EQ(compare::Dynamics(model, "cooling").rates(state, 0)[0], -5);
}

}  // namespace
}  // namespace carom::testing
