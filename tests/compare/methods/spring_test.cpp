// The compliant rival on models with lasting contact and friction.
#include <cmath>

#include "carom/method.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

Solution with_spring(const Model& model, double k, double step) {
  return compare::method_named("spring-rk4").solve(model, {.k = k, .step = step});
}

TEST(Spring, ItBouncesByTheRestitutionThoughItCannotPull) {
  for (const char* e : {"0.05", "0.5", "0.9", "1"}) {
    const std::string text = Mechanism{{{"y", "0", "0.5", "-1"}}, {{"y", e}}}.text();
    const Model ball =
        model_from(replaced(text, "[mechanics]\n", "[mechanics]\nlasting_contact = true\n"));
    EXPECT_NEAR(with_spring(ball, 1e3, 2e-5).state[1], std::stod(e), 1e-3);
  }
}

TEST(Spring, ARestitutionOfZeroIsReachedAsKGrows) {
  const Model putty = Mechanism{{{"y", "0", "0.5", "-1"}}, {{"y", "0"}}}.model();
  for (const double k : {1e4, 1e6})
    EXPECT_NEAR(with_spring(putty, k, 5e-6).state[1] * std::sqrt(k), 1, 0.2);
}

TEST(Spring, AStuckBlockCreepsLikeOneOverTheRootOfK) {
  const Model block = load_case("contact/no-creep", {{"end_time", "1"}});
  const double soft = with_spring(block, 1e4, 1e-5).state[2];
  const double stiff = with_spring(block, 1e6, 1e-5).state[2];
  EXPECT_GT(stiff, 0);
  EXPECT_LT(stiff, 2e-3);
  EXPECT_NEAR(soft / stiff, 10, 0.5);
}

TEST(Spring, ADiscRollsAtTwoThirdsOfItsSpeed) {
  EXPECT_NEAR(with_spring(load_case("contact/rolling"), 1e4, 1e-4).state[3], 2, 1e-6);
}

TEST(Spring, ARoundConeStopsAParticleOnItsLine) {
  // The impact takes mu sqrt(20) of the speed sqrt(5), and it slides off the rest at mu g = 2.
  const double way = std::sqrt(0.2) + std::pow(0.6, 2) * std::sqrt(5) / 4;
  EXPECT_THAT(with_spring(load_case("contact/throw-and-slide"), 1e6, 1e-5).state,
              is_near({2 * way, way, 0, 0, 0, 0}, 2e-3));
}

TEST(Spring, AStepTooLongForTheDamperIsWarnedOf) {
  EXPECT_THAT(with_spring(load_case("contact/rolling"), 1e6, 1e-4).warnings,
              Contains(HasSubstr("does not resolve the damper")));
}

}  // namespace
}  // namespace carom::testing
