// The models of tests/cases/events, by every method that locates its events. The answers come from
// closed forms and from the independent solver in tests/oracle, and have 15 digits.
#include "carom/timefreeze.hpp"
#include "tests/support/known_answers.hpp"

namespace carom::testing {
namespace {

class EventCase : public ::testing::TestWithParam<std::string> {
 protected:
  void expect_answer(const Solution& solution, double tolerance) const {
    ASSERT_NO_FATAL_FAILURE(expect_ending(model, solution, answer, tolerance));
    EXPECT_THAT(solution.warnings, IsEmpty());
    if (!answer.contains("events")) return;
    ASSERT_EQ(solution.events.size(), answer["events"].size());
    EXPECT_EQ(solution.event_count, solution.events.size());
    for (std::size_t i = 0; i < solution.events.size(); ++i) {
      EXPECT_EQ(solution.events[i].kind, EventKind::event);
      EXPECT_EQ(solution.events[i].name, answer["events"][i][1].get<std::string>());
      expect_close(solution.events[i].time, answer["events"][i][2], tolerance,
                   "the time of an event");
    }
  }

  Model model = load_case("events/" + GetParam());
  nlohmann::json answer = answer_of("events/" + GetParam());
};

TEST_P(EventCase, ByTheReference) {
  const Solution solution = estimated(model);
  expect_answer(solution, 1e-11);
  if (solution.succeeded()) EXPECT_LT(solution.error_estimate.value(), 1e-11);
}

TEST_P(EventCase, ByTheReferenceWithMoreDigits) {
  expect_answer(reference::solve_to_digits(model, 22).rounded, 1e-11);
}

TEST_P(EventCase, ByDormandPrince) {
  expect_answer(reference::solve(model, {.engine = Engine::dopri5}), 1e-8);
}

TEST_P(EventCase, ByLocatedTimeFreezing) {
  expect_answer(timefreeze::solve(model, {.scheme = timefreeze::Scheme::located}), 1e-11);
}

INSTANTIATE_TEST_SUITE_P(Known, EventCase, ::testing::ValuesIn(names_with_answers("events")),
                         test_name);

TEST(EventCases, TheThermostatEndsInItsModeWithFortyDigits) {
  const DecimalSolution solution = reference::solve_to_digits(load_case("events/thermostat"), 45);
  EXPECT_EQ(solution.rounded.mode, "heating");
  EXPECT_EQ(solution.rounded.events.at(0).mode, "cooling");
  // 5 ln 2
  EXPECT_THAT(solution.event_times.at(0),
              ::testing::StartsWith("3.465735902799726547086160607290882840377"));
}

TEST(EventCases, NativeCodeGivesTheSameBits) {
  for (const char* name : {"events/dry-friction", "events/square-wave", "events/refractory"}) {
    const Model model = load_case(name);
    const Solution native = reference::solve(model, {.run = {.backend = Backend::native}});
    EXPECT_EQ(native.backend, "native");
    EXPECT_EQ(native.state,
              reference::solve(model, {.run = {.backend = Backend::interpreter}}).state);
  }
}

}  // namespace
}  // namespace carom::testing
