// Models on which rounding would give a wrong answer with a small error estimate.
#include <cmath>
#include <numbers>

#include "carom/reference.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

constexpr const char* raised = "double precision is not enough";

TEST(RaisedPrecision, KeepsAStateOffAnEquilibrium) {
  const Solution solution = estimated(load_fault("absorbed"));  // x = 1 / (1 + exp(-50 sin t))
  EXPECT_NEAR(solution.state[0], 0.5, 1e-14);
  EXPECT_LT(solution.error_estimate.value(), 1e-14);
  EXPECT_GE(solution.raised_digits.value(), 30);
  EXPECT_THAT(solution.warnings, ElementsAre(HasSubstr(raised)));
}

TEST(RaisedPrecision, FindsARateThatCancelsToZero) {
  const Solution solution = estimated(load_fault("cancelled"));
  EXPECT_NEAR(solution.state[0], -std::log1p(-1e-25 * std::exp(57)), 1e-13);
  EXPECT_THAT(solution.warnings, ElementsAre(HasSubstr(raised)));
}

TEST(RaisedPrecision, WithNoBudgetTheResultIsDisowned) {
  for (const char* name : {"absorbed", "cancelled"}) {
    const Solution solution = estimated(load_fault(name), 0);
    EXPECT_FALSE(solution.raised_digits) << name;
    EXPECT_GE(solution.error_estimate.value_or(1), 0.05) << name;
    EXPECT_THAT(solution.warnings, Not(IsEmpty())) << name;
  }
}

TEST(RaisedPrecision, DecidesAGrazeThatIsNotExact) {
  const auto throw_at = [](const std::string& ceiling) {  // the top of the flight is at 1
    return estimated(Mechanism{{{"q", "-2", "0", "2"}}, {{ceiling + " - q"}}, "2"}.model());
  };
  const Solution hit = throw_at("1 - 1e-20");
  EXPECT_EQ(hit.impact_count, 1);
  EXPECT_NEAR(hit.state[1], -2 - 4e-10, 1e-14);
  EXPECT_THAT(hit.warnings, ElementsAre(HasSubstr(raised)));
  const Solution missed = throw_at("1 + 1e-20");
  EXPECT_EQ(missed.impact_count, 0);
  EXPECT_THAT(missed.warnings, ElementsAre(HasSubstr(raised)));
  EXPECT_THAT(throw_at("1").warnings, ElementsAre(HasSubstr("undecided")));
}

TEST(RaisedPrecision, FindsAGapThatTheInitialStateRoundsAway) {
  const auto drop = [](const std::string& height) {
    return estimated(
        Mechanism{{{"q", "-2", "1e25 + " + height, "0"}}, {{"q - 1e25"}}, "1.5"}.model());
  };
  const Solution bounced = drop("1");
  ASSERT_EQ(bounced.status, Status::completed);
  EXPECT_NEAR(bounced.state[1], 1, 1e-14);
  const Solution resting = drop("0");
  EXPECT_EQ(resting.status, Status::lasting_contact);
  EXPECT_THAT(resting.warnings, IsEmpty());
}

TEST(RaisedPrecision, IsNotForOrdinaryModels) {
  for (const char* name : {"ball", "particle", "duffing"}) {
    const Solution solution = estimated(load_case(name));
    EXPECT_FALSE(solution.raised_digits) << name;
    EXPECT_THAT(solution.warnings, IsEmpty()) << name;
  }
}

TEST(Estimate, CountsClosingsAndNotHowTheyAreGrouped) {
  const Solution solution = estimated(load_fault("in-step"));
  std::size_t firings = 0;
  for (const Impact& impact : solution.impacts) firings += impact.contacts.size();
  EXPECT_EQ(firings, 184);
  EXPECT_NEAR(solution.state[0], 0.632344107559141, 1e-11);
  EXPECT_THAT(solution.warnings, Not(Contains(HasSubstr("trust"))));
}

TEST(WeakPole, IsNotSteppedOver) {
  for (const char* rate : {"1e-20*tan(t)", "1 + 1e-20*tan(t)", "-x + 1e-30/cos(t)",
                           "1 + 1e-20/(t - pi/2)", "1 + 1e-25/(t - pi/2)^2"}) {
    const Solution solution = estimated(flow_model({"x"}, {rate}, {"1"}, "3"));
    EXPECT_EQ(solution.status, Status::non_finite) << rate;
    EXPECT_NEAR(solution.time, std::numbers::pi / 2, 1e-6) << rate;
  }
}

TEST(KinkedGuard, FiresWhereItOnlyTouchesZero) {
  const Solution block = estimated(load_fault("kinked-guard"));
  ASSERT_EQ(block.impacts.size(), 4);
  // Energy is kept between the impacts.
  double speed = std::sqrt(8 * (std::cos(0.05) - std::cos(0.25)));
  for (const Impact& impact : block.impacts) {
    EXPECT_NEAR(std::abs(impact.before[1]), speed, 1e-13);
    speed *= 1 - 1.5 * std::pow(std::sin(0.25), 2);
  }
}

TEST(SignInARate, IsFollowedAcrossItsJump) {
  const Solution solution = estimated(load_fault("force-jumps"));
  const double falling = 2 - 1 / 1.1;
  EXPECT_THAT(solution.state, is_near({1 / 2.2 - 0.45 * falling * falling, -0.9 * falling}, 1e-13));
  EXPECT_THAT(solution.warnings, IsEmpty());
}

TEST(SignInARate, HoldsTheBodyWhereItSticks) {
  const Solution solution = estimated(Mechanism{{{"q", "-vq/abs(vq)", "0", "1"}}, {}, "2"}.model());
  EXPECT_EQ(solution.status, Status::completed);
  EXPECT_THAT(solution.state, is_near({0.5, 0}, 1e-15));
}

TEST(MassMatrix, EndsTheRunWhereItStopsBeingDefinite) {
  const Solution solution = estimated(load_fault("indefinite-mass"));
  EXPECT_EQ(solution.status, Status::non_finite);
  EXPECT_THAT(solution.message, HasSubstr("mass"));
  EXPECT_NEAR(solution.time, 2.0 / 3, 1e-14);
}

TEST(MassMatrix, OfManyLinksIsAccepted) {
  const Model chain = load_fault("many-links");  // at rest, with no force
  const Solution solution = reference::solve(chain);
  EXPECT_EQ(solution.status, Status::completed);
  EXPECT_EQ(solution.state, chain.initial_state());
}

TEST(InitialValue, MayUseAnother) {
  EXPECT_THAT(load_fault("start-from-start").initial_state(), is_near({-65, -13}, 1e-14));
  EXPECT_NEAR(load_fault("start-from-start", {{"v", "-70"}}).initial_state()[1], -14, 1e-14);
}

}  // namespace
}  // namespace carom::testing
