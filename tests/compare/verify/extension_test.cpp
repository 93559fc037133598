// Verification under the impulse field. Each of its checks is shown a fault that it must see.
#include "compare/verify/extension.hpp"

#include <nlohmann/json.hpp>

#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

using compare::Verdict;
using compare::Verification;
using compare::Witness;

/// With the reference of `other`, changed by `spoil`, in the place of the frozen solution.
Verification verified_against(const Model& model, const Model& other,
                              const std::function<void(Witness&)>& spoil = {}) {
  Verification result{.model = model, .k = 10};
  compare::verify_extension({}, result, [&](const auto& options, std::optional<int> digits) {
    Witness witness =
        digits ? Witness(reference::solve_to_digits(other, *digits, {.run = options.run}))
               : Witness(reference::solve(other, {.run = options.run}));
    if (spoil) spoil(witness);
    return witness;
  });
  return result;
}

std::vector<std::string> failed_checks(const Verification& verification) {
  std::vector<std::string> names;
  for (const compare::Check& check : verification.checks) {
    if (!check.passes()) names.push_back(check.name);
  }
  return names;
}

class ExtensionCase : public ::testing::TestWithParam<std::string> {};

TEST_P(ExtensionCase, Holds) {
  const Verification verification = compare::verify(load_case("contact/" + GetParam()));
  EXPECT_EQ(verification.verdict, Verdict::holds) << verification.reason;
  EXPECT_THAT(verification.reason, HasSubstr("beyond Theorem 1"));
}

INSTANTIATE_TEST_SUITE_P(Contact, ExtensionCase,
                         ::testing::Values("ball-rests", "backspin", "collapse", "dome", "no-creep",
                                           "rocking", "rolling", "sticky-table", "throw-and-slide"),
                         test_name);

TEST(Extension, TheCertificateSaysWhatIsBeyondTheTheorem) {
  const auto beyond = [](const Model& model, const compare::VerifyOptions& options = {}) {
    return nlohmann::json::parse(
               verification_json(compare::verify(model, options)))["beyond_theorem"]
        .get<std::vector<std::string>>();
  };
  EXPECT_THAT(beyond(load_case("ball")), IsEmpty());
  EXPECT_THAT(beyond(load_case("ball"), {.auxiliary = timefreeze::Auxiliary::impulse}),
              ElementsAre("the impulse field"));
  EXPECT_THAT(
      beyond(load_case("contact/rolling")),
      ElementsAre("the impulse field", "a restitution of 0", "lasting contact", "friction"));
  const Scratch scratch;
  EXPECT_THAT(save_verification(compare::verify(load_case("resting-ball")), scratch.path()),
              IsEmpty());
  EXPECT_THAT(read_file(scratch.path() / "report.html"),
              AllOf(HasSubstr("Zeno points"), HasSubstr("that assumption is not checked")));
  EXPECT_THAT(read_file(scratch.path() / "table.tex"), HasSubstr("beyond Theorem 1"));
}

TEST(Extension, SeesARestitutionThatIsSlightlyWrong) {
  const Model ball = load_case("resting-ball");
  const Verification verification = verified_against(ball, ball.with({{"e", "0.8 + 1e-9"}}));
  EXPECT_EQ(verification.verdict, Verdict::mismatch);
  // Both end at rest on the floor, so the final state alone would not show it.
  EXPECT_THAT(failed_checks(verification), ElementsAre("both_sides", "zeno_limits", "trajectory"));
}

TEST(Extension, EachCheckCanFailAlone) {
  const Model disc = load_case("contact/rolling");
  const auto failures = [&](const std::function<void(Witness&)>& spoil) {
    const Verification verification = verified_against(disc, disc, spoil);
    EXPECT_EQ(verification.verdict == Verdict::holds, !spoil) << verification.reason;
    return failed_checks(verification);
  };
  EXPECT_THAT(failures({}), IsEmpty());
  EXPECT_THAT(failures([](Witness& w) { w.state[0] += 1e-11; }), ElementsAre("final_state"));
  EXPECT_THAT(failures([](Witness& w) { w.event_times.back() += 1e-11; }),
              ElementsAre("event_times"));
  EXPECT_THAT(failures([](Witness& w) { w.forces[0][1] += 1e-10; }), ElementsAre("final_forces"));
  EXPECT_THAT(failures([](Witness& w) { w.rounded.events.back().kind = EventKind::release; }),
              ElementsAre("same_contacts"));
  EXPECT_THAT(failures([](Witness& w) {
                w.rounded.impacts.push_back({1, 1, {0}});
                w.impacts.push_back({1, std::vector<Wide>(6), w.state});
              }),
              ElementsAre("both_sides"));
}

TEST(Extension, ADifferenceAtAFlaggedImpactRefutesNothing) {
  const auto cradle = [](const char* first, const char* second) {
    return Mechanism{{{"a", "0", "1", "-1"}, {"b", "0", "2", "0"}, {"c", "0", "2", "0"}},
                     {{"a", first}, {"b - a", second}, {"c - b", "0"}},
                     "6"}
        .model();
  };
  const Verification flagged = verified_against(cradle("1", "0.5"), cradle("1", "0.6"));
  EXPECT_EQ(flagged.verdict, Verdict::not_applicable);
  EXPECT_THAT(flagged.reason, AllOf(HasSubstr("impact 2"), HasSubstr("nothing is refuted")));
  // One that begins before the flagged impact has no such excuse.
  EXPECT_EQ(verified_against(cradle("1", "0.5"), cradle("0.9", "0.5")).verdict, Verdict::mismatch);
}

TEST(Extension, ARunThatEndsEarlyDecidesNothing) {
  const Verification painleve = compare::verify(load_case("contact/painleve"));
  EXPECT_EQ(painleve.verdict, Verdict::not_applicable);
  EXPECT_THAT(painleve.reason, HasSubstr("the reference ends as painleve"));
  const Model disc = load_case("contact/rolling");
  const auto give_up = [](Witness& w) { w.rounded.end_with(Status::undecided, "why"); };
  EXPECT_EQ(verified_against(disc, disc, give_up).verdict, Verdict::not_applicable);
  EXPECT_EQ(compare::verify(disc, {.should_stop = [] { return true; }}).verdict,
            Verdict::interrupted);
}

}  // namespace
}  // namespace carom::testing
