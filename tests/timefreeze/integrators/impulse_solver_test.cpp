// The located solver under the impulse field, against closed forms.
#include "carom/timefreeze.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/contact_models.hpp"

namespace carom::testing {
namespace {

Solution under_impulses(const Model& model, double k, Keep keep = Keep::impacts) {
  return timefreeze::solve(model,
                           {.scheme = timefreeze::Scheme::located, .k = k, .run = {.keep = keep}});
}

TEST(LocatedImpulses, ThePseudoTimeIsTheTimePlusTheImpulseOverK) {
  // The ball starts and ends at rest, so the floor has given it g times the duration.
  const Model ball = load_case("contact/ball-rests");
  for (const double k : {0.5, 30.0}) {
    const Solution solution = under_impulses(ball, k, Keep::trajectory);
    const PseudoSolution<double>& pseudo = solution.pseudo.value();
    EXPECT_NEAR(pseudo.final_pseudo_time, 10 + 98.1 / k, 1e-11);
    EXPECT_NEAR(solution.forces.at(0).normal, 9.81, 1e-14);
    // The first phase takes the rate from -sqrt(g) to 0.9 sqrt(g), while the clock stands still.
    const auto [begin, end] = pseudo.phases.at(0);
    EXPECT_NEAR(end - begin, 1.9 * std::sqrt(9.81) / k, 1e-13);
    EXPECT_THAT(pseudo.path.sample((begin + end) / 2, Side::after),
                is_near({0, -0.05 * std::sqrt(9.81), 1 / std::sqrt(9.81)}, 1e-13));
    // At rest the clock runs at k / (k + g).
    EXPECT_NEAR(pseudo.path.sample(pseudo.final_pseudo_time - 1, Side::after).back(),
                10 - k / (k + 9.81), 1e-12);
  }
}

TEST(LocatedImpulses, FollowRouthsProcessWhereASlipTurnsBack) {
  // M^-1 is [[1, 1], [1, 2]], so the normal impulse drives the slip on through zero.
  const Model model = model_from(R"(
    end_time = 1
    [mechanics]
    positions = ["x", "y"]
    velocities = ["u", "v"]
    mass = [[2, -1], [-1, 1]]
    force = [0, 0]
    [[contact]]
    gap = "y"
    restitution = 0
    friction = 0.25
    slip = "u"
    [initial]
    x = 0
    y = 0
    u = -1.25
    v = -4
  )");
  // A unit of impulse takes (u, v) by (1.25, 2.25) to (0, -1.75), and one more by (0.75, 1.75).
  const Solution solution = under_impulses(model, 1);
  EXPECT_THAT(solution.impacts.at(0).after, is_near({0, 0, 0.75, 0}, 1e-14));
  EXPECT_TRUE(solution.impacts.at(0).coupled);
}

TEST(LocatedImpulses, FollowASlipThatTurnsWithinAnImpact) {
  // With masses 1 and 2, du / dv = 2 u / v along the way, so u / v^2 keeps its value.
  const Rig puck{{{"x", "0", "0", "3"}, {"y", "0", "0", "2", "2"}, {"z", "0", "0", "-4"}},
                 {{"z", 0, 0.5, {"vx", "vy"}}}};
  const Solution solution = under_impulses(puck.model(), 1);
  const double v = solution.state[4];
  EXPECT_NEAR(solution.state[3], 0.75 * v * v, 1e-13);
  // The impulse of friction is the length of the path of the momentum: half of the normal one.
  const auto length = [](double y) {
    return (0.75 * y * std::hypot(0.75 * y, 1) + std::asinh(0.75 * y)) / 0.75;
  };
  EXPECT_NEAR(length(2) - length(v), 2, 1e-12);
}

TEST(LocatedImpulses, SayThatTheyNeededMoreDigitsForACollapse) {
  const Solution solution = under_impulses(load_case("contact/collapse"), 1);
  EXPECT_EQ(solution.raised_digits, 30);
  EXPECT_THAT(solution.warnings, Contains(HasSubstr("repeated with 30 digits")));
}

TEST(LocatedImpulses, EndWhereTheFieldNeverThaws) {
  const Solution solution =
      under_impulses(Rig{{{"x", "0", "0.5"}}, {{"x"}, {"1 - t - x"}}, 2}.model(), 1);
  EXPECT_EQ(solution.status, Status::no_return);
  EXPECT_NEAR(solution.time, 1, 1e-14);
}

}  // namespace
}  // namespace carom::testing
