#include "carom/diagram.hpp"

#include <atomic>
#include <numbers>

#include "compare/diagram/diagram_figure.hpp"
#include "tests/support/hybrid_models.hpp"

namespace carom::testing {
namespace {

Model logistic() {
  return hybrid(
      {{"x", "0", "0.3"}}, 1,
      "parameters = { r = 3 }\n" + event_table("map", "every = 1; reset = { x = 'r*x*(1 - x)' }"));
}

TEST(Diagram, HasThePeriodsAndExponentsOfTheLogisticMap) {
  const compare::Diagram diagram =
      compare::run_diagram(logistic(), {.section = {.period = "1"},
                                        .name = "r",
                                        .values = {2.5, 3.2, 3.835, 4, 2.9995},
                                        .transient = 500,
                                        .points = 2000,
                                        .lyapunov = true});
  const auto& rows = diagram.rows;
  EXPECT_EQ(rows[0].period, 1);
  EXPECT_NEAR(rows[0].points.back(), 0.6, 1e-14);
  EXPECT_NEAR(rows[0].lyapunov.at(0), -std::numbers::ln2, 1e-12);
  EXPECT_EQ(rows[1].period, 2);
  EXPECT_NEAR(rows[1].lyapunov.at(0), std::log(0.16) / 2, 1e-12);
  EXPECT_EQ(rows[2].period, 3);
  EXPECT_FALSE(rows[3].period);
  EXPECT_NEAR(rows[3].lyapunov.at(0), std::numbers::ln2, 5e-3);
  EXPECT_FALSE(rows[4].period)
      << "it is still on its way to the period 1, from either side in turn";
}

TEST(Diagram, CountsTheJumpsInItsExponents) {
  // Each impact shrinks areas by e^2, and the flow keeps them.
  const compare::Diagram diagram =
      compare::run_diagram(load_case("analysis/table"), {.section = {.name = "table"},
                                                         .name = "gamma",
                                                         .values = {1.4},
                                                         .points = 500,
                                                         .lyapunov = true});
  const compare::DiagramRow& row = diagram.rows.at(0);
  EXPECT_NEAR(row.lyapunov.at(0) + row.lyapunov.at(1), std::log(0.25), 1e-9);
  EXPECT_NEAR(row.points.back(), 9.81 / 2, 1e-12);
}

TEST(Diagram, GivesADirectionThatIsWipedOutNoFiniteExponent) {
  const Model model =
      hybrid({{"x", "1", "0"}, {"y", "-a*y", "1"}}, 1,
             "parameters = { a = 1 }\n" + event_table("wipe", "every = 1; reset = { x = 0 }"));
  const auto rows =
      compare::run_diagram(
          model, {.section = {.period = "1"}, .name = "a", .values = {0.5}, .lyapunov = true})
          .rows;
  EXPECT_THAT(rows.at(0).lyapunov, ElementsAre(::testing::DoubleNear(-0.5, 1e-9),
                                               -std::numeric_limits<double>::infinity()));
}

TEST(Diagram, MarksTheRunsThatFail) {
  const compare::Diagram diagram =
      compare::run_diagram(load_case("ball"), {.section = {.name = "floor"},
                                               .name = "e",
                                               .values = {1, 0.1, -1},
                                               .transient = 5,
                                               .points = 50});
  EXPECT_EQ(diagram.rows[0].period, 1);
  EXPECT_EQ(diagram.rows[1].status, "zeno");
  EXPECT_EQ(diagram.rows[2].status, "bad_value");
  EXPECT_THAT(diagram.warnings, ElementsAre(HasSubstr("2 of 3 runs of the reference ended early")));
  EXPECT_EQ(compare::diagram_figure(diagram).panels.back().lines.at(0).points.size(), 2);
}

TEST(Diagram, EveryMethodDrawsNearlyTheSameStableOrbit) {
  const Model model = load_case("impact-oscillator", {{"e", "0.6"}});
  for (const compare::Method& method : compare::methods()) {
    for (const Section& section : {Section{.period = "2*pi/omega"}, Section{.name = "stop"}}) {
      const compare::Diagram diagram = compare::run_diagram(
          model,
          {.section = section,
           .name = "omega",
           .values = {2},
           .transient = 8,
           .points = 2,
           .method = method,
           .method_options = {.k = method.stiffness == compare::Stiffness::compliant ? 1e6 : 100,
                              .step = 2e-4},
           .backend = Backend::interpreter});
      const compare::DiagramRow& row = diagram.method_rows.at(0);
      ASSERT_TRUE(row.completed()) << method.name << ": " << row.message;
      EXPECT_THAT(row.points, is_near(diagram.rows[0].points, 0.05)) << method.name;
    }
  }
}

TEST(Diagram, AMethodThatIsLateWithATickIsStillReadAfterIt) {
  const Model doses = hybrid(
      {{"x", "-a*x", "0"}}, 1,
      "parameters = { a = 1 }\n" + event_table("dose", "every = 1; reset = { x = 'x + 1' }"));
  for (const char* name : {"freeze-rk4", "freeze-dopri5", "stepend-rk4"}) {
    const compare::Diagram diagram =
        compare::run_diagram(doses, {.section = {.period = "1"},
                                     .name = "a",
                                     .values = {1},
                                     .transient = 10,
                                     .points = 1,
                                     .method = compare::method_named(name)});
    EXPECT_THAT(diagram.method_rows.at(0).points, is_near({-1 / std::expm1(-1)}, 0.05)) << name;
  }
}

TEST(Diagram, ALargeStateHidesNoOther) {
  const Model model =
      hybrid({{"x", "0", "0.3e-9"}, {"p", "1e5 - p", "1e5"}}, 1,
             "parameters = { r = 3 }\n" +
                 event_table("map", "every = 1; reset = { x = 'r*x*(1 - 1e9*x)' }"));
  const auto rows =
      compare::run_diagram(model, {.section = {.period = "1"}, .name = "r", .values = {3.2, 3.9}})
          .rows;
  EXPECT_EQ(rows[0].period, 2);
  EXPECT_FALSE(rows[1].period);
}

TEST(Diagram, ItsFigureIsBoundedByItsPixels) {
  compare::Diagram diagram{logistic(), {.section = {.period = "1"}, .name = "r"}};
  for (int i = 0; i < 200; ++i) {
    compare::DiagramRow& row = diagram.rows.emplace_back(
        compare::DiagramRow{diagram.options.values.emplace_back(i), "completed"});
    for (int k = 0; k < 2000; ++k) row.points.push_back(k);
  }
  EXPECT_EQ(compare::diagram_figure(diagram).panels.at(0).lines.at(0).points.size(), 3 * 200);
}

TEST(Diagram, AnInterruptionKeepsWholeRows) {
  std::atomic<bool> is_late = false;
  const compare::Diagram diagram =
      compare::run_diagram(logistic(), {.section = {.period = "1"},
                                        .name = "r",
                                        .values = {2, 2.5, 3, 3.5},
                                        .threads = 1,
                                        .progress = [&](double share) { is_late = share >= 0.5; },
                                        .should_stop = [&] { return is_late.load(); }});
  EXPECT_THAT(diagram.problem, HasSubstr("interrupted: 2 of 4"));
  EXPECT_EQ(diagram.rows.at(1).points.size(), 100);
}

}  // namespace
}  // namespace carom::testing
