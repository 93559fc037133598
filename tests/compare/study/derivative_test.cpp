// A method's own derivative in a study, against that of its steps worked out by hand.
#include "carom/study.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

compare::Study study_of_ball(const std::vector<compare::Method>& methods) {
  return compare::run_study(load_case("ball"), {.methods = methods,
                                                .ks = {100},
                                                .budgets = {1000, 10'000},
                                                .tolerances = {1e-10},
                                                .nearby = 3,
                                                .errors_only = true,
                                                .sensitivity = {"e"}});
}

/// Symplectic Euler for the ball, with the derivative by e carried along as a dual number does.
std::array<double, 4> stepped_ball(double e, double step) {
  double q = 0.5, v = 0, dq = 0, dv = 0;
  for (long i = std::lround(1 / step); i > 0; --i) {
    v -= 9.81 * step;
    if (q < 0 && v < 0) std::tie(v, dv) = std::pair(-e * v, -v - e * dv);
    q += step * v;
    dq += step * dv;
  }
  return {q, v, dq, dv};
}

TEST(StudyOfDerivatives, MeasuresWhatDifferentiatingTheStepsGives) {
  const auto solve = [](const Model& model, const compare::MethodOptions& options) {
    const auto end =
        stepped_ball(compare::Dynamics(model).after_impact(0, std::array{0.0, -1.0}, 0)[1],
                     options.step.value());
    Solution solution;
    solution.state = {end[0], end[1]};
    return solution;
  };
  const compare::Study study = study_of_ball({{.name = "own", .solve = solve}});
  for (const compare::Row& row : study.rows) {
    const auto end = stepped_ball(0.9, row.step.value());
    // The true derivatives are those of tests/cases/analysis/ball.json.
    EXPECT_NEAR(row.sensitivity_errors.at(0).error.value(),
                std::hypot(end[2] + 0.358050579842, end[3] - 11.90194942016), 1e-6);
  }
}

TEST(StudyOfDerivatives, TellsAMethodThatLocatesImpactsFromOneThatStepsOverThem) {
  const compare::Study study =
      study_of_ball({compare::method_named("moreau"), compare::method_named("freeze-located")});
  EXPECT_LT(study.rows.back().sensitivity_errors.at(0).median, 1e-6);
  EXPECT_THAT(compare::study_summary(study),
              AllOf(HasSubstr("by e of moreau does not converge"),
                    HasSubstr("by e of freeze-located at k = 100 is ")));
  const Scratch scratch;
  EXPECT_THAT(compare::save_study(study, scratch.path()), IsEmpty());
  EXPECT_THAT(read_file(scratch.path() / "results.csv"), HasSubstr("sensitivity_error_e"));
  EXPECT_TRUE(exists(scratch.path() / "sensitivity-1.svg"));
}

}  // namespace
}  // namespace carom::testing
