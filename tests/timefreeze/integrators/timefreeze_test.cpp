#include "timefreeze/integrators/timefreeze.hpp"

#include <numbers>

#include "carom/reference.hpp"
#include "compare/measure/measures.hpp"
#include "compare/score/csv.hpp"
#include "compare/study/curves.hpp"
#include "tests/support/checks.hpp"
#include "timefreeze/integrators/blind_scheme.hpp"

namespace carom::testing {
namespace {

using timefreeze::Auxiliary;
using timefreeze::Scheme;

compare::Study convergence(const Model& model, const char* method, std::vector<double> ks,
                           Auxiliary auxiliary = Auxiliary::automatic) {
  return compare::run_study(model, {.methods = {compare::method_named(method)},
                                    .ks = std::move(ks),
                                    .budgets = {4'000, 10'000, 25'000, 60'000, 150'000, 400'000},
                                    .auxiliary = auxiliary,
                                    .repeats = 1});
}

void expect_first_order(const compare::Study& study) {
  const auto curves = compare::curves_of(study, 0);
  ASSERT_EQ(curves.size(), study.options.ks.size());
  for (const compare::Curve& curve : curves) {
    EXPECT_NEAR(curve.order().value().exponent, 1, 0.2)
        << study.model.name() << ", k = " << curve.k.value();
  }
}

TEST(Paper, Figure4IsReproduced) {
  const auto published =
      compare::read_number_table(read_file(source_path("examples/paper/fig4.csv")), "fig4");
  ASSERT_EQ(published.rows.size(), 18);
  for (const auto& row : published.rows) {
    const auto study =
        compare::run_study(load_case("ball"), {.methods = {compare::method_named(row.cells[0])},
                                               .ks = {5},
                                               .budgets = {std::stoul(row.cells[1])},
                                               .norm = compare::Norm::max,
                                               .stop = compare::Stop::pseudo_time});
    if (row.cells[3] == "0")
      EXPECT_NEAR(study.rows.at(0).error.value(), published.value(row, 2), 1e-13) << row.cells[1];
  }
}

TEST(Paper, TheOddPointOfFigure4IsARunCutAfterEightSteps) {
  const Model ball = load_case("ball");
  const Solution truth = reference::solve(ball);
  const double step = 4 * timefreeze::pseudo_duration(ball, 5, truth.impacts) / 50;
  const Solution cut = timefreeze::solve(ball, {.k = 5, .step = step, .step_count = 8});
  EXPECT_NEAR(compare::terminal_error(truth, cut, compare::Norm::max), 4.88402641655974, 1e-10);
}

TEST(Paper, TheConstantsAreThoseOfItsText) {
  EXPECT_NEAR(timefreeze::damping(0.9, 5).value(), 0.1499, 5e-5);
  EXPECT_NEAR(timefreeze::damping(0.9, 20).value(), 0.2998, 5e-5);
  EXPECT_NEAR(timefreeze::jump_duration(0.9, 5).value(), 1.4058, 5e-5);
}

TEST(Freeze, EulerHasOrderOneAtEveryK) {
  expect_first_order(convergence(load_case("ball"), "freeze-euler", {1, 5, 1000}));
}
TEST(Freeze, Rk4HasOrderOneAtEveryK) {
  expect_first_order(convergence(load_case("ball"), "freeze-rk4", {1, 5, 1000}));
}

TEST(Freeze, AUsersFieldHasOrderOneAndItsMeasuredDuration) {
  const Model model = load_case("own-auxiliary");
  expect_first_order(convergence(model, "freeze-rk4", {5}));
  EXPECT_NEAR(timefreeze::pseudo_duration(model, 5, reference::solve(model).impacts),
              1 + 2 * std::hypot(std::log(0.9), std::numbers::pi) / std::sqrt(5), 1e-12);
}

TEST(Freeze, TheCompliantContactsFloorFallsAsTheRootOfK) {
  const Model ball = load_case("ball");
  std::vector<std::pair<double, double>> floors;
  for (const double k : {1e4, 1e5, 1e6, 1e7}) {
    const Solution solution =
        compare::method_named("spring-rk4").solve(ball, {.k = k, .step = 5e-7});
    floors.emplace_back(
        k, compare::distance(solution.state, dropped_ball(0.5, 9.81, 0.9, 1), compare::Norm::two));
  }
  EXPECT_NEAR(compare::fit_power_law(floors).value().exponent, -0.5, 0.02);
}

class Lifted : public ::testing::TestWithParam<std::string> {};
TEST_P(Lifted, Rk4HasOrderOneAtEveryK) {
  const auto study = convergence(load_case(GetParam()), "freeze-rk4", {5, 100, 1e4});
  EXPECT_EQ(study.rows.at(0).auxiliary, "lifted");
  expect_first_order(study);
}
INSTANTIATE_TEST_SUITE_P(Freeze, Lifted,
                         ::testing::Values("ellipse", "double-pendulum", "vibrating-table"),
                         test_name);

TEST(Freeze, TheProjectedFieldStallsOnACurvedWallAndSaysSo) {
  const auto study = convergence(load_case("ellipse", {{"end_time", "2"}}), "freeze-rk4", {5},
                                 Auxiliary::projected);
  const compare::Curve curve = compare::curves_of(study, 0).at(0);
  EXPECT_TRUE(curve.has_stalled());
  EXPECT_NEAR(curve.final_error(), 0.25, 0.01);
  EXPECT_THAT(study.warnings, Contains(HasSubstr("not exact")));
}

TEST(Freeze, AutoTakesTheProjectedFieldOnlyWhereItIsExact) {
  const auto field = [](const Model& model) { return timefreeze::freeze(model, {}).auxiliary; };
  for (const char* name : {"ball", "particle", "two-masses"})
    EXPECT_EQ(field(load_case(name)), "projected");
  for (const char* name : {"ellipse", "double-pendulum", "vibrating-table"})
    EXPECT_EQ(field(load_case(name)), "lifted");
  EXPECT_EQ(
      field(Mechanism{{{"x", "0", "1", "0"}, {"y", "0", "1", "0"}}, {{"y"}, {"x + y"}}}.model()),
      "lifted");
  EXPECT_EQ(field(load_case("neuron")), "reset");
}

TEST(Freeze, TheDefaultKFollowsTheTimeScale) {
  const Model model = load_case("tiny-scale");
  const Solution frozen = timefreeze::solve(model);
  const Solution truth = reference::solve(model);
  for (std::size_t i = 0; i < 2; ++i) EXPECT_NEAR(frozen.state[i] / truth.state[i], 1, 1e-3);
}

TEST(Freeze, APhaseUnderWayAtTheEndIsCompletedWithTheClockHeld) {
  for (const Scheme scheme : {Scheme::euler, Scheme::rk4, Scheme::implicit_euler, Scheme::dopri5}) {
    const Model model = Mechanism{{{"q", "0", "1", "-1"}}, {{"q", "0.5"}}, "1.0004"}.model();
    EXPECT_THAT(timefreeze::solve(model, {.scheme = scheme, .k = 10, .step = 7e-4}).state,
                is_near({0, 0.5}, 5e-3));
  }
}

TEST(FreezeLocated, ReachesRoundingOnTheBallWithinTwoThousandEvaluations) {
  const Solution solution = timefreeze::solve(load_case("ball"), {.scheme = Scheme::located});
  EXPECT_LE(compare::distance(solution.state, dropped_ball(0.5, 9.81, 0.9, 1), compare::Norm::two),
            1e-12);
  EXPECT_LE(solution.evaluations, 2000);
}

TEST(FreezeLocated, FollowsTheFieldAndNotTheReset) {
  // Damping too high by 0.1% gives exp(-pi z / sqrt(1 - z^2)), with z the damping ratio.
  const double z = -1.001 * std::log(0.9) / std::hypot(std::log(0.9), std::numbers::pi);
  const double restitution = std::exp(-std::numbers::pi * z / std::sqrt(1 - z * z));
  const Solution solution =
      timefreeze::solve(load_case("wrong-auxiliary"), {.scheme = Scheme::located});
  EXPECT_THAT(solution.state, is_near(dropped_ball(0.5, 9.81, restitution, 1), 1e-13));
}

TEST(FreezeLocated, GivesFiftyDigits) {
  const Model model = load_case("double-pendulum");
  const auto frozen = timefreeze::solve_to_digits(model, 50, {.scheme = Scheme::located});
  const auto exact =
      Expression::decimal("1.109092215645223023332035271794556880647");  // tests/cases
  EXPECT_LT(abs(Expression::decimal(frozen.state[2]) - exact).value(), 1e-30);
}

TEST(FreezeLocated, SaysWhenItsAnswerIsNotMoreaus) {
  const Solution cradle = timefreeze::solve(load_case("cradle"), {.scheme = Scheme::located});
  EXPECT_TRUE(cradle.completed()) << cradle.message;
  EXPECT_THAT(cradle.warnings, Contains(HasSubstr("another law")));
}

TEST(FreezeLocated, AFieldThatNeverReturnsEndsTheRun) {
  const Model model = model_from(replaced(read_file(case_path("wrong-auxiliary")), "1.001", "100"));
  const Solution solution = timefreeze::solve(model, {.scheme = Scheme::located});
  EXPECT_EQ(solution.status, Status::no_return);
  EXPECT_NEAR(solution.time, std::sqrt(1 / 9.81), 1e-14);
}

TEST(FreezeImplicitEuler, EveryStepSolvesTheComplementaritySystem) {
  constexpr double h = 0.01;
  const Model model = load_case("corner");
  const auto system = timefreeze::freeze(model, {.k = 50});
  timefreeze::SwitchedField field(system);
  const auto scheme = timefreeze::make_implicit_euler(system, h);
  std::vector<double> y = model.initial_state();
  y.push_back(0);
  std::vector<double> rate(y.size());
  int on_surface = 0;
  for (int step = 0; step < 150; ++step) {
    const std::vector<double> start = y;
    field.choose_weights(y);
    ASSERT_EQ(scheme->advance(field, y, h), h);
    field.blend(y, rate);
    for (std::size_t i = 0; i < y.size(); ++i) EXPECT_NEAR(y[i], start[i] + h * rate[i], 1e-13);
    for (std::size_t i = 0; i < 2; ++i) {
      const double psi = y[1 - i];  // "bottom" sorts before "left"
      const double alpha = field.alphas()[i];
      EXPECT_TRUE(alpha >= 0 && alpha <= 1);
      EXPECT_NEAR(std::max(psi, 0.0) * (1 - alpha) + std::max(-psi, 0.0) * alpha, 0, 1e-10);
      on_surface += static_cast<int>(alpha > 0 && alpha < 1);
    }
  }
  EXPECT_GT(y[2], 0);
  EXPECT_GT(y[3], 0);
  EXPECT_LE(on_surface, 4);
}

TEST(Moreau, SolvesCoupledContactsAndGoesThroughAZenoPoint) {
  const compare::Method& moreau = compare::method_named("moreau");
  EXPECT_THAT(moreau.solve(load_case("cradle"), {}).state,
              is_near({2.0 / 3, 8.0 / 3, 11.0 / 3, -1.0 / 3, 2.0 / 3, 2.0 / 3}, 1e-4));
  EXPECT_THAT(moreau.solve(load_case("zeno"), {}).state, is_near({0, 0}, 1e-3));
}

TEST(Moreau, IsStableOnAStiffSpring) {
  // The trapezoidal rule keeps the energy of a linear oscillator at any step.
  const Model stiff = Mechanism{{{"x", "-1e8*x", "1", "0"}}}.model();
  const Solution solution = compare::method_named("moreau").solve(stiff, {.step = 0.01});
  EXPECT_NEAR(square(solution.state[0]) + square(solution.state[1]) / 1e8, 1, 1e-8)
      << solution.message;
}

}  // namespace
}  // namespace carom::testing
