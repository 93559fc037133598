// Verification of models with events, modes and switches.
#include <nlohmann/json.hpp>

#include "compare/verify/extension.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

using compare::Verdict;

std::vector<std::string> names_of_checks(const compare::Verification& verification, bool passing) {
  std::vector<std::string> names;
  for (const compare::Check& check : verification.checks) {
    if (check.passes() == passing) names.push_back(check.name);
  }
  return names;
}

class VerifiedEvents : public ::testing::TestWithParam<std::string> {};

TEST_P(VerifiedEvents, Hold) {
  const auto verification = compare::verify(load_case("events/" + GetParam()));
  EXPECT_EQ(verification.verdict, Verdict::holds) << verification.reason;
  EXPECT_THAT(verification.reason, HasSubstr("beyond Theorem 1"));
}

INSTANTIATE_TEST_SUITE_P(Cases, VerifiedEvents,
                         ::testing::Values("cascade", "kicks", "parachute", "slide", "thermostat",
                                           "two-clocks"),
                         test_name);

TEST(VerifyEvents, AccumulatingEventsDecideNothing) {
  const auto verification = compare::verify(load_case("events/two-tanks"));
  EXPECT_EQ(verification.verdict, Verdict::not_applicable);
  EXPECT_THAT(verification.reason, HasSubstr("zeno"));
}

TEST(VerifyEvents, EachCheckCanFailAlone) {
  const Model model = load_case("events/thermostat", {{"end_time", "5"}});
  const auto failures = [&](const std::function<void(compare::Witness&)>& spoil) {
    compare::Verification result{.model = model, .k = 10};
    compare::verify_extension({}, result, [&](const auto& options, std::optional<int> digits) {
      auto witness = digits ? compare::Witness(timefreeze::solve_to_digits(model, *digits, options))
                            : compare::Witness(timefreeze::solve(model, options));
      spoil(witness);
      return witness;
    });
    EXPECT_EQ(result.verdict, Verdict::mismatch) << result.reason;
    return names_of_checks(result, false);
  };
  EXPECT_THAT(failures([](auto& w) { w.event_times[0] += 1e-11; }), ElementsAre("firing_times"));
  EXPECT_THAT(failures([](auto& w) { w.rounded.events[0].name = "on"; }),
              ElementsAre("same_events"));
  EXPECT_THAT(failures([](auto& w) { w.rounded.events.pop_back(); }), ElementsAre("same_events"));
  EXPECT_THAT(failures([](auto& w) { w.rounded.mode = "cooling"; }), ElementsAre("final_mode"));
  EXPECT_THAT(failures([](auto& w) { w.state[0] += 1e-10; }), ElementsAre("final_state"));
}

TEST(VerifyEvents, TheCertificateSaysWhatTheResetFieldDoesNotShow) {
  const auto verification = compare::verify(load_case("neuron", {{"end_time", "2"}}));
  const auto json = nlohmann::json::parse(verification_json(verification));
  EXPECT_EQ(json["auxiliary"], "reset");
  EXPECT_THAT(verification.beyond_theorem, ElementsAre("the reset field"));
  EXPECT_THAT(json["statement"].get<std::string>(),
              AllOf(HasSubstr("by construction"), HasSubstr("far side of the guard"),
                    HasSubstr("share the search"), Not(HasSubstr("impulse"))));
}

TEST(VerifyEvents, TheFieldsOfContactsAreStillHeldToAssumptionOne) {
  const std::string kick = "\n[[event]]\nname = 'kick'\nat = 0.5\nreset = {v = 'v - 3'}\n";
  const auto ball = compare::verify(model_from(read_file(case_path("ball")) + kick));
  EXPECT_EQ(ball.verdict, Verdict::holds) << ball.reason;
  EXPECT_THAT(
      names_of_checks(ball, true),
      AllOf(Contains("ends_at_gamma"), Contains("lasts_tau_jump"), Contains("same_events")));
  const std::string own = read_file(case_path("own-auxiliary")) + kick;
  const auto wrong = compare::verify(model_from(replaced(own, "-e*v", "-(e + 1e-9)*v")));
  EXPECT_EQ(wrong.verdict, Verdict::assumption_violated) << wrong.reason;
}

// In the start mode the guard does not move, so its rate must be taken in the mode of the impact.
TEST(VerifyEvents, AFieldIsCheckedInTheModeOfItsImpact) {
  const auto verification = compare::verify(model_from(
      "end_time = 3\nstart_mode = 'held'\ninitial = {q = 1, v = -1}\nflow = {states = ['q', 'v']}\n"
      "mode = [{name = 'held', rates = [0, 0]}, {name = 'free', rates = ['v', 0]}]\n"
      "event = [{name = 'drop', at = 1, goto = 'free'}]\n"
      "jump = [{guard = 'q', reset = {v = '-v'}, auxiliary = ['v', '-k_aux*q']}]"));
  EXPECT_EQ(verification.verdict, Verdict::holds) << verification.reason;
  EXPECT_THAT(verification.reason, HasSubstr("Assumption 1 holds at 1 impact"));
}

}  // namespace
}  // namespace carom::testing
