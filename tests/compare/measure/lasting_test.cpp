// What score, study and simulate make of lasting contact.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "carom/carom.hpp"
#include "compare/measure/stretches.hpp"
#include "compare/output/path_figures.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

using Motion = std::function<std::vector<double>(double)>;

compare::Score score_of_motion(const Model& model, int intervals, const Motion& motion,
                               const compare::ScoreOptions& options = {}) {
  std::vector<double> times;
  std::vector<std::vector<double>> states;
  for (int i = 0; i <= intervals; ++i)
    states.push_back(motion(times.emplace_back(model.duration() * i / intervals)));
  return compare::score(model, times, states, options);
}

Motion motion_of(const Model& model) {
  return [path = reference::solve(model, {.run = {Keep::trajectory}}).trajectory](double time) {
    return path.sample(std::min(time, path.end()), Side::after);
  };
}

/// When the bounces of examples/resting-ball.toml end.
const double ball_limit = 9 / std::sqrt(9.81);

/// That ball, as from a tool that lays it down at `height` from the time `rest`.
Motion ball_laid_down(double rest, double height = 0) {
  return [=](double t) {
    return t < rest - 1e-9 ? dropped_ball(0.5, 9.81, 0.8, t) : std::vector{height, 0.0};
  };
}

TEST(LastingScore, ExactRowsHaveNoErrorAtAnySampling) {
  for (const char* name : {"ball-rests", "chatter", "backspin", "rocking-to-rest", "sticky-table",
                           "belt", "collapse", "three-supports"}) {
    const Model model = load_case(std::string("contact/") + name);
    for (const int intervals : {20, 333, 10'000}) {
      SCOPED_TRACE(fmt::format("{} in {}", name, intervals));
      const auto score = score_of_motion(model, intervals, motion_of(model));
      const auto measures = score.measures.value();
      EXPECT_EQ(measures.impacts.missed, 0);
      EXPECT_EQ(measures.impacts.extra, 0);
      const auto& [closing, release, drift, creep] = score.contact_measures;
      for (const auto& value : {closing, release, drift, creep})
        EXPECT_LT(value.value_or(0), 1e-12);
    }
  }
}

TEST(LastingScore, JudgesABallToItsEnd) {
  const Model model = load_case("resting-ball");
  const auto exact = score_of_motion(model, 4000, ball_laid_down(ball_limit));
  EXPECT_EQ(exact.status, "completed");
  EXPECT_THAT(exact.warnings, IsEmpty());
  EXPECT_EQ(exact.contact_measures.closing_time_error, 0);
  EXPECT_FALSE(exact.contact_measures.release_time_error);
  EXPECT_FALSE(exact.contact_measures.creep);

  // Impact n comes 8 * 0.8^(n - 1) / sqrt(g) before the limit. This ball stays down at the tenth,
  // and the flights before the first 21 are over a hundredth of the longest.
  const double early = 8 * std::pow(0.8, 9) / std::sqrt(9.81);
  const auto cut = score_of_motion(model, 4000, ball_laid_down(ball_limit - early, -1e-4));
  EXPECT_NEAR(cut.contact_measures.closing_time_error.value(), early, 0.01);
  EXPECT_EQ(cut.contact_measures.drift, 1e-4);
  EXPECT_EQ(cut.measures.value().impacts.missed, 12);
  EXPECT_EQ(cut.measures.value().impacts.extra, 0);
}

TEST(LastingScore, TellsJitterFromABallThatNeverRests) {
  const auto shaken = [](double speed) {
    const Motion motion = [=](double t) {
      if (t < ball_limit - 1e-9) return dropped_ball(0.5, 9.81, 0.8, t);
      return dropped_ball(speed * speed / 19.62, 9.81, 1, t);
    };
    return score_of_motion(load_case("resting-ball"), 4000, motion);
  };
  EXPECT_EQ(shaken(1e-3).measures.value().impacts.extra, 0);
  EXPECT_LT(shaken(1e-3).contact_measures.closing_time_error.value(), 2e-3);
  EXPECT_GT(shaken(0.5).measures.value().impacts.extra, 9);
  EXPECT_NEAR(shaken(0.5).contact_measures.closing_time_error.value(), 4 - ball_limit, 1e-9);
  EXPECT_NEAR(shaken(0.5).contact_measures.drift.value(), 0.25 / 19.62, 1e-5);
}

TEST(LastingScore, MeasuresCreepAndALateRelease) {
  const Motion creeping = [](double t) {
    const double c = 1e-3 * std::cos(0.4), s = -1e-3 * std::sin(0.4);
    return std::vector{c * t, s * t, c, s};
  };
  const Model slope = load_case("contact/no-creep", {{"end_time", "10"}});
  EXPECT_NEAR(score_of_motion(slope, 1000, creeping).contact_measures.creep.value(), 1e-2, 3e-5);

  const auto lifted = [](const char* force) {
    return Mechanism{{{"q", force, "0", "0"}}, {{"q", "0"}}, "2"}.model();
  };
  const auto late = score_of_motion(lifted("t - 1"), 2000, motion_of(lifted("t - 1.1")));
  EXPECT_NEAR(late.contact_measures.release_time_error.value(), 0.1, 2e-3);
  EXPECT_FALSE(late.contact_measures.closing_time_error);
}

TEST(LastingScore, PositionsAloneGiveTheDriftAndNoTimes) {
  const Motion heights = [ball = ball_laid_down(2.8, 1e-3)](double t) {
    return std::vector{ball(t)[0]};
  };
  const auto score = score_of_motion(load_case("resting-ball"), 400, heights, {.columns = {"q"}});
  EXPECT_EQ(score.contact_measures.drift, 1e-3);
  EXPECT_FALSE(score.contact_measures.closing_time_error);
}

TEST(LastingScore, TheProgramScoresAnOldModelPastItsZenoPoint) {
  const Scratch scratch;
  const std::string ball = " \"$1\" --set end_time=8 ";
  const ProcessResult result = scratch.shell(
      "carom simulate" + ball + "--method moreau --step 1e-4 --no-estimate --out o >/dev/null; " +
          "carom score" + ball + "o/trajectory.csv --lasting-contact --json",
      {case_path("ball")});
  ASSERT_EQ(result.exit_code, 0) << result.output << result.errors;
  const auto json = nlohmann::json::parse(result.output);
  EXPECT_LT(json["drift"].get<double>(), 1e-6);
  EXPECT_LT(json["closing_time_error"].get<double>(), 0.02);
  EXPECT_THAT(json["repeat"].get<std::string>(), HasSubstr("--lasting-contact"));
}

TEST(LastingStudy, ASpringGetsTheSameStepWhetherContactsMayLastOrNot) {
  const auto step_on = [](const Model& model) {
    const compare::StudyOptions options{.methods = {compare::method_named("freeze-rk4")},
                                        .ks = {100},
                                        .budgets = {4000},
                                        .auxiliary = timefreeze::Auxiliary::lifted,
                                        .nearby = 1,
                                        .repeats = 1};
    return compare::run_study(model, options).rows.at(0).step.value();
  };
  const Model ball = load_case("ball");
  EXPECT_EQ(step_on(ball.with_lasting_contact()), step_on(ball));
}

TEST(LastingStudy, TheMeasuresOfEqualStepsFallWithTheBudget) {
  for (const char* name : {"backspin", "sticky-table"}) {
    const compare::Study study = compare::run_study(
        load_case(std::string("contact/") + name),
        {.methods = {compare::method_named("moreau"), compare::method_named("freeze-rk4")},
         .ks = {20},
         .budgets = {4000, 400'000},
         .nearby = 1,
         .repeats = 1});
    for (std::size_t row = 0; row < study.rows.size(); row += 2) {
      SCOPED_TRACE(fmt::format("{} by {}", name, study.method_of(study.rows[row]).name));
      const compare::Row& coarse = study.rows[row];
      const compare::Row& fine = study.rows[row + 1];
      EXPECT_LT(fine.contact_measures.closing_time_error.value(), 0.01);
      EXPECT_LT(fine.contact_measures.closing_time_error,
                coarse.contact_measures.closing_time_error.value() / 5);
      EXPECT_LT(fine.contact_measures.drift, coarse.contact_measures.drift.value() / 5);
      EXPECT_LE(fine.measures.value().impacts.missed + fine.measures.value().impacts.extra, 2);
    }
    // A budget is about what is spent, though the clock slows down in contact.
    EXPECT_NEAR(static_cast<double>(study.rows.back().evaluations) / 400'000, 1, 0.1) << name;
  }
}

TEST(LastingStudy, TheDefaultKIsAnAcceleration) {
  const auto ks = [](const Overrides& overrides) {
    return compare::run_study(load_case("resting-ball", overrides),
                              {.methods = {compare::method_named("freeze-euler")},
                               .budgets = {100},
                               .errors_only = true})
        .options.ks;
  };
  EXPECT_THAT(ks({}), ElementsAre(0.1, 1, 10, 100, 1000));
  EXPECT_THAT(ks({{"g", "9810"}, {"height", "500"}}), ElementsAre(100, 1e3, 1e4, 1e5, 1e6));
}

TEST(LastingStudy, SaysWhenTheTerminalErrorMeansLittleAndCopesWithAPathOfNoSize) {
  const auto study = [](const std::string& name) {
    return compare::run_study(load_case(name), {.methods = {compare::method_named("moreau")},
                                                .budgets = {1000},
                                                .nearby = 1,
                                                .repeats = 1});
  };
  EXPECT_THAT(study("resting-ball").warnings, Contains(HasSubstr("ends at rest")));
  EXPECT_THAT(study("contact/backspin").warnings, Not(Contains(HasSubstr("ends at rest"))));
  EXPECT_EQ(study("contact/no-creep").rows.at(0).status, "completed");
}

TEST(LastingSimulation, WarnsOfLostImpactsButNotOfTheLastBounces) {
  const auto warnings = [](const std::string& name, const char* method,
                           std::optional<double> step) {
    return compare::simulate(load_case(name), compare::method_named(method),
                             {.step = step, .estimate_error = true})
        .solution()
        .warnings;
  };
  for (const char* name : {"ball-rests", "chatter", "collapse", "rocking-to-rest", "backspin",
                           "sticky-table", "slack-string", "toppling"}) {
    for (const char* method : {"moreau", "freeze-located"}) {
      EXPECT_THAT(warnings(std::string("contact/") + name, method, {}),
                  Not(Contains(HasSubstr("the reference finds"))))
          << name << " by " << method;
    }
  }
  EXPECT_THAT(warnings("resting-ball", "moreau", 0.05), Contains(HasSubstr("the reference finds")));
}

TEST(LastingFigure, ShadesEachContactAndDrawsItsForces) {
  const Model model = load_case("contact/rolling", {{"start_time", "5"}, {"end_time", "7"}});
  const auto simulation =
      compare::simulate(model, compare::method_named("reference"), {.run = {Keep::trajectory}});
  const auto figures = compare::trajectory_figures(model, simulation.solution());
  ASSERT_EQ(figures.size(), 2);
  for (const compare::Figure& figure : figures) {
    const compare::Panel& panel = figure.panels.back();
    EXPECT_THAT(panel.bands, ElementsAre(std::pair(5.0, 7.0)));
    ASSERT_EQ(panel.inner_bands.size(), 1);
    EXPECT_NEAR(panel.inner_bands[0].first, 5 + 1 / 2.943, 1e-12);
  }
  const compare::Line& friction = figures[1].panels.at(0).lines.at(1);
  EXPECT_NEAR(friction.points.at(9).y, -2.943, 1e-12);
  EXPECT_NEAR(friction.points.back().y, 0, 1e-12);

  const Scratch scratch;
  EXPECT_THAT(compare::save_simulation(simulation, scratch.path()), IsEmpty());
  EXPECT_THAT(read_file(scratch.path() / "trajectory.svg"), HasSubstr("stuck"));
  EXPECT_THAT(read_file(scratch.path() / "forces.csv"),
              AllOf(::testing::StartsWith("t,floor_normal,floor_friction"), HasSubstr(",-2.94")));
}

TEST(Stretches, ARattleIsNoZenoSequence) {
  const Model model = load_case("woodpecker");
  EXPECT_THAT(compare::ImpactSieve(model, reference::solve(model), 0.1).all_tails(), IsEmpty());
}

TEST(LastingSimulation, NamesTheImpactLawAsACauseOnlyIfTheResultsDiffer) {
  const auto warnings = [](const char* name) {
    return compare::simulate(load_case(name), compare::method_named("freeze-located"),
                             {.estimate_error = true})
        .solution()
        .warnings;
  };
  EXPECT_THAT(warnings("woodpecker"), Contains(HasSubstr("from the reference's")));
  EXPECT_THAT(warnings("rocking-block"), Not(Contains(HasSubstr("from the reference's"))));
}

TEST(Stretches, AReleaseEndsAStickToo) {
  Solution solution;
  solution.elapsed = 9;
  for (const auto& [time, kind] : {std::pair(0.0, EventKind::close),
                                   {1.0, EventKind::stick},
                                   {2.0, EventKind::slip},
                                   {3.0, EventKind::stick},
                                   {4.0, EventKind::release},
                                   {5.0, EventKind::close}}) {
    solution.events.push_back({time, time, kind, "belt"});
  }
  const auto [closed, stuck] = compare::stretches_of(load_case("block-on-belt"), solution).at(0);
  using ::testing::FieldsAre;
  EXPECT_THAT(closed, ElementsAre(FieldsAre(0, 4), FieldsAre(5, 9)));
  EXPECT_THAT(stuck, ElementsAre(FieldsAre(1, 2), FieldsAre(3, 4)));
}

}  // namespace
}  // namespace carom::testing
