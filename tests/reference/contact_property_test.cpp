// What Coulomb's and Signorini's laws demand of any run, on seeded random models.
#include "carom/method.hpp"
#include "carom/timefreeze.hpp"
#include "lib/graph/tape.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/contact_models.hpp"

namespace carom::testing {
namespace {

constexpr int samples_of_a_rig = 400;

double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

/// Each acceleration is affine in its own position, so its mean from 0 gives the work done.
double energy_of(const Model& model, const std::vector<double>& state) {
  const std::size_t count = model->position_count;
  std::vector<double> halfway = state;
  for (double& x : halfway) x /= 2;
  Evaluator<double> rates(model->flow());
  rates.run(halfway, 0);
  double energy = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double v = state[count + i];
    energy += model->mass_pivots[i].value() * (v * v / 2 - rates[count + i] * state[i]);
  }
  return energy;
}

class RandomRig : public ::testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    ASSERT_TRUE(solution.completed()) << solution.message << '\n' << rig.text();
  }

  double time_of(int sample) const { return model.duration() * sample / samples_of_a_rig; }

  Rig rig = random_rig(static_cast<std::uint64_t>(GetParam()));
  Model model = rig.model();
  Solution solution = reference::solve(model, {.run = {.keep = Keep::trajectory}});
};

TEST_P(RandomRig, NoContactIsEnteredPullsOrLeavesItsCone) {
  Evaluator<double> gaps(values_of(model->gaps()));
  for (int sample = 0; sample <= samples_of_a_rig; ++sample) {
    gaps.run(solution.trajectory.sample(time_of(sample), Side::after), 0);
    const std::vector<double> forces = solution.force_path.sample(time_of(sample), Side::after);
    auto force = forces.begin();
    for (std::size_t i = 0; i < gaps.size(); ++i) {
      const double normal = *force++;
      double friction = 0;
      for (std::size_t d = 0; d < model->contacts[i].tangents.size(); ++d)
        friction = std::hypot(friction, *force++);
      ASSERT_GT(gaps[i], -1e-13) << time_of(sample);
      ASSERT_GT(normal, -1e-11) << time_of(sample);
      ASSERT_LT(normal * gaps[i], 1e-11) << time_of(sample);
      ASSERT_LE(friction, rig.stops[i].friction * normal + 1e-11) << time_of(sample);
    }
  }
}

/// With friction or unequal restitutions, Moreau's law can add energy where it is flagged.
TEST_P(RandomRig, EnergyNeverGrowsButInAFlaggedImpact) {
  double last = energy_of(model, model.initial_state());
  auto impact = solution.impacts.begin();
  for (int sample = 0; sample <= samples_of_a_rig; ++sample) {
    for (; impact != solution.impacts.end() && impact->elapsed <= time_of(sample); ++impact) {
      const double gain = energy_of(model, impact->after) - energy_of(model, impact->before);
      ASSERT_TRUE(impact->coupled || gain < 1e-12) << gain << " at " << impact->time;
      last += gain;
    }
    const double energy =
        energy_of(model, solution.trajectory.sample(time_of(sample), Side::after));
    ASSERT_LT(energy, last + 1e-11) << time_of(sample);
    if (!model->has_friction()) ASSERT_GT(energy, last - 1e-11) << time_of(sample);
    last = energy;
  }
}

TEST_P(RandomRig, TheOrderOfTheContactsChangesNothing) {
  std::ranges::reverse(rig.stops);  // which gives them each other's names
  EXPECT_THAT(reference::solve(rig.model()).state, is_near(solution.state, 1e-6));
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomRig, ::testing::Range(0, 45));

TEST(RandomRigs, OtherMethodsConvergeToTheReferenceWhereNoImpactIsFlagged) {
  int compared = 0;
  double coarse_errors = 0;
  double fine_errors = 0;
  for (std::uint64_t seed = 100; compared < 16; ++seed) {
    const Model model = random_rig(seed).model();
    const Solution truth = reference::solve(model);
    ASSERT_TRUE(truth.completed()) << seed << ": " << truth.message;
    if (std::ranges::any_of(truth.impacts, &Impact::coupled)) continue;
    ++compared;
    EXPECT_THAT(timefreeze::solve(model, {.scheme = timefreeze::Scheme::located}).state,
                is_near(truth.state, 1e-10))
        << seed;
    const auto error_of_moreau = [&](double steps) {
      const Solution run =
          compare::method_named("moreau").solve(model, {.step = model.duration() / steps});
      return largest_difference(run.state, truth.state);
    };
    const double fine = error_of_moreau(32'000);
    EXPECT_LT(fine, 0.05) << seed;
    fine_errors += std::log(fine);
    coarse_errors += std::log(error_of_moreau(2000));
  }
  // The error of one run depends on where its events fall in a step, so the order is a mean.
  EXPECT_NEAR((coarse_errors - fine_errors) / compared / std::log(16), 1.1, 0.35);
}

}  // namespace
}  // namespace carom::testing
