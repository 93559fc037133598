// The suite that every row of the method table passes. A method joins with one line in `orders`.
#include <map>

#include "carom/reference.hpp"
#include "compare/study/curves.hpp"
#include "lib/base/wide.hpp"
#include "lib/stepping/taylor_stepper.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

/// Minus the slope of the error against the evaluations. It is tested from both sides.
struct Orders {
  double smooth, with_impacts;
};

/// A Taylor method raises its order with the tolerance, so its cost grows only like a logarithm.
/// It is held to its tolerance instead, and its order at a fixed degree is tested below.
constexpr double variable = 0;
/// Hunting each switch adds a cost of order log(1 / tolerance) that hides the order of the steps.
/// The error must be of order 1 in the tolerance instead, at a cost no worse than order 5 implies.
constexpr double blind = -2;
/// The error stalls at a floor.
constexpr double stalls = -1;

const std::map<std::string, Orders> orders{{"reference", {variable, variable}},
                                           {"event-taylor", {variable, variable}},
                                           {"freeze-located", {variable, variable}},
                                           {"event-dopri5", {5, 5}},
                                           {"freeze-euler", {1, 1}},
                                           {"freeze-rk4", {4, 1}},
                                           {"freeze-implicit-euler", {1, 1}},
                                           {"freeze-dopri5", {5, blind}},
                                           {"spring-rk4", {4, stalls}},
                                           {"moreau", {2, 1}},
                                           {"stepend-rk4", {4, 1}}};

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const compare::Method& method : compare::methods()) names.push_back(method.name);
  return names;
}

/// A forced Duffing oscillator, which meets the nearer of the two stops three times.
Model duffing(bool with_impacts) {
  return Mechanism{{{"x", "-0.1*vx - x - 0.5*x^3 + cos(2*t)", "1", "0"}},
                   {{with_impacts ? "x" : "x + 9", "0.8"}},
                   "9"}
      .model();
}

class EveryMethod : public ::testing::TestWithParam<std::string> {
 protected:
  void expect_order(bool with_impacts, double order) const {
    compare::StudyOptions options{.methods = {method}, .ks = {100}, .repeats = 1};
    const std::size_t coarsest = order == 4 ? 400 : order == 2 ? 200 : 3000;
    for (std::size_t budget = coarsest; budget <= 32 * coarsest; budget *= 2)
      options.budgets.push_back(budget);
    options.tolerances = {1e-8, 1e-9, 1e-10, 1e-11, 1e-12};
    const compare::Study study = compare::run_study(duffing(with_impacts), options);
    EXPECT_EQ(study.variants[0].truth.solution.impact_count, with_impacts ? 3 : 0);
    const compare::Curve curve = compare::curves_of(study, 0).at(0);
    ASSERT_EQ(curve.rows.size(), study.rows.size());
    if (order == variable) {
      for (const compare::Row& row : study.rows)
        EXPECT_LT(row.nearby_error.value().high, 10 * row.tolerance.value());
      EXPECT_LT(study.rows.back().evaluations, 2 * study.rows.front().evaluations);
    } else if (order == blind) {
      std::vector<std::pair<double, double>> errors;
      for (const compare::Row& row : study.rows)
        errors.emplace_back(row.tolerance.value(), row.nearby_error.value().high);
      EXPECT_NEAR(compare::fit_power_law(errors).value().exponent, 1, 0.15);
      EXPECT_GT(curve.order().value().exponent, 5);
    } else if (order == stalls) {
      EXPECT_TRUE(curve.has_stalled());
    } else {
      EXPECT_NEAR(curve.order().value().exponent, order, 0.15 * order);
    }
  }

  const compare::Method& method = compare::method_named(GetParam());
};

TEST_P(EveryMethod, HasItsOrderWithoutImpacts) {
  expect_order(false, orders.at(GetParam()).smooth);
}
TEST_P(EveryMethod, HasItsOrderWithImpacts) {
  expect_order(true, orders.at(GetParam()).with_impacts);
}

TEST_P(EveryMethod, ReportsTheBallsImpactsAndPath) {
  compare::MethodOptions options{.run = {Keep::trajectory}};
  if (method.stiffness == compare::Stiffness::compliant) options.k = 1e8;
  const Solution solution =
      method.solve(load_case("ball", {{"start_time", "5"}, {"end_time", "6"}}), options);
  ASSERT_TRUE(solution.completed()) << solution.message;
  EXPECT_EQ(solution.time, 6);
  EXPECT_THAT(solution.state, is_near(dropped_ball(0.5, 9.81, 0.9, 1), 0.01));
  EXPECT_THAT(solution.trajectory.sample(0.6, Side::after),
              is_near(dropped_ball(0.5, 9.81, 0.9, 0.6), 0.01));
  ASSERT_EQ(solution.impacts.size(), 2);
  EXPECT_NEAR(solution.impacts[0].time, 5 + std::sqrt(1 / 9.81), 1e-4);
  EXPECT_THAT(solution.impacts[0].contacts, ElementsAre(0));
  EXPECT_THAT(solution.impacts[0].before, is_near({0, -std::sqrt(9.81)}, 0.01));
  EXPECT_THAT(solution.impacts[0].after, is_near({0, 0.9 * std::sqrt(9.81)}, 0.01));
}

TEST_P(EveryMethod, HandlesMassMatricesCurvedAndMovingWallsAndCorners) {
  for (const char* name : {"double-pendulum", "ellipse", "vibrating-table", "corner"}) {
    const Model model = load_case(name, {{"end_time", "2.2"}});
    compare::MethodOptions options;
    if (method.stiffness == compare::Stiffness::compliant) options = {.k = 1e9, .step = 1e-6};
    const Solution solution = method.solve(model, options);
    EXPECT_THAT(solution.state, is_near(reference::solve(model).state, 0.02))
        << name << solution.message;
  }
}

TEST_P(EveryMethod, EndsWithAStatusWhenABudgetOrTheModelGivesOut) {
  EXPECT_EQ(method.solve(duffing(true), {.run = {.max_steps = 2}}).status, Status::step_limit);
  EXPECT_EQ(method.solve(duffing(true), {.k = 1e4, .run = {.max_impacts = 1}}).status,
            Status::impact_limit);
  const Solution broken =
      method.solve(Mechanism{{{"x", "sqrt(1 - t)", "1", "0"}}, {{"x"}}, "2"}.model(), {});
  EXPECT_EQ(broken.status, Status::non_finite);
  EXPECT_NEAR(broken.time, 1, 1e-3);
  EXPECT_NEAR(broken.state[1], 2.0 / 3, 1e-3);
}

INSTANTIATE_TEST_SUITE_P(Table, EveryMethod, ::testing::ValuesIn(method_names()), test_name);

TEST(TaylorStep, HasTheLocalOrderOfItsDegree) {
  // x' = 1 + x^2 from tan(1/2). The error of a polynomial of degree p falls as s^(p + 1).
  const Expression x = graph::variable(0);
  for (const double tolerance : {1e-4, 1e-7}) {
    Segment<Wide> segment;
    const std::vector<Wide> start{tan(Wide(0.5))};
    const SmoothProblem<Wide> problem{{1 + x * x}, {.tolerance = tolerance}};
    TaylorStepper<Wide> stepper(problem, problem.rates);
    stepper.restart({1, problem.precision});
    ASSERT_TRUE(stepper.propose({start, 0, 1}, {}, segment));
    const auto error = [&](const Wide& h) {
      return static_cast<double>(tan(0.5 + h) - segment.value(0, h / segment.unit));
    };
    EXPECT_NEAR(std::log2(error(0.02) / error(0.01)), static_cast<double>(segment.degree + 1),
                0.05);
  }
}

}  // namespace
}  // namespace carom::testing
