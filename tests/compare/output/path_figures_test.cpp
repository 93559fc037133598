#include "carom/simulate.hpp"
#include "compare/output/page_layout.hpp"
#include "compare/output/phase_portrait.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

/// x_i' = i, from zero.
compare::Simulation ramps(int count) {
  std::string states, rates, initial;
  for (int i = 0; i < count; ++i) {
    const std::string number = std::to_string(i);
    states.append("'x").append(number).append("',");
    rates.append(number).append(",");
    initial.append("x").append(number).append(" = 0\n");
  }
  const Model model = model_from("end_time = 1\nflow = { states = [" + states + "], rates = [" +
                                 rates + "] }\n[initial]\n" + initial);
  return compare::simulate(model, compare::method_named("reference"), {.run = {Keep::trajectory}});
}

TEST(PathFigures, GiveEachStateItsPanelAndSayWhatIsLeftOut) {
  const compare::Simulation run = ramps(50);
  const auto figures = compare::trajectory_figures(run.model, run.solution());
  int state = 0;
  for (const compare::Figure& figure : figures) {
    for (const compare::Panel& panel : figure.panels) {
      EXPECT_EQ(panel.y.label, "x" + std::to_string(state));
      EXPECT_NEAR(panel.lines.at(0).points.back().y, state++, 1e-12);
    }
  }
  EXPECT_EQ(state, 48);
  EXPECT_THAT(figures[0].caption, HasSubstr("the first 48 of 50 states"));
}

TEST(PathFigures, AChoiceOfStatesRemovesTheFiguresOfAnEarlierRun) {
  const Scratch scratch;
  compare::Simulation run = ramps(9);
  ASSERT_THAT(compare::save_simulation(run, scratch.path()), IsEmpty());
  EXPECT_TRUE(exists(scratch.path() / "trajectory-part-2.svg"));
  EXPECT_TRUE(exists(scratch.path() / "phase.svg"));
  run.plot = {"x8"};
  ASSERT_THAT(compare::save_simulation(run, scratch.path()), IsEmpty());
  EXPECT_FALSE(exists(scratch.path() / "trajectory-part-2.svg"));
  EXPECT_FALSE(exists(scratch.path() / "phase.svg"));
  run.plot = {"y"};
  EXPECT_THAT(refusal([&] { compare::save_simulation(run, scratch.path()); }),
              HasSubstr("'y' is not a state"));
}

TEST(PageLayout, StripsShareTheirAxisAndALevelIsNamed) {
  compare::Panel upper{{"t"}, {"a"}};
  upper.lines = {{.points = {{0, 1000.0001}, {1, 1000.0003}}}};
  compare::Panel lower{{"t"}, {"b"}};
  lower.lines = {{.points = {{0.5, 0}, {2, 1}}}};
  const compare::Page page =
      compare::lay_out({.panels = {upper, lower}, .arrangement = compare::Arrangement::stack});
  const auto& [first, second] = std::tie(page.panels.at(0), page.panels.at(1));
  EXPECT_EQ(first.x.high, 2);
  EXPECT_EQ(second.x.low, 0);
  EXPECT_FALSE(first.has_x_labels);
  EXPECT_LT(first.top + first.height, second.top);
  EXPECT_EQ(first.panel.y.label, "a − 1000");
  EXPECT_NEAR(first.panel.lines[0].points[1].y, 3e-4, 1e-12);
}

TEST(PhasePortrait, TheBallFliesOnParabolasAndJumpsAlongTheFloor) {
  const Model model = load_case("ball");  // from 0.5, with e = 0.9
  const Solution solution = reference::solve(model, {.run = {Keep::trajectory}});
  const auto figure = compare::phase_portrait(model, solution, compare::states_named(model));
  const std::vector<compare::Line>& lines = figure.panels.at(0).lines;
  double energy = 9.81 * 0.5;
  for (const compare::PlotPoint& point : lines.at(0).points) {
    if (std::isnan(point.x)) {
      energy *= 0.81;
    } else {
      EXPECT_NEAR(9.81 * point.x + point.y * point.y / 2, energy, 1e-12);
    }
  }
  ASSERT_EQ(lines.at(2).points.size(), 2);
  EXPECT_NEAR(lines[2].points[0].y, -std::sqrt(9.81), 1e-12);
  EXPECT_NEAR(lines.at(3).points.at(1).y, 0.81 * std::sqrt(9.81), 1e-12);
  EXPECT_EQ(lines[1].points.size(), 3) << "jumps along one wall are one dashed line";
}

TEST(PhasePortrait, PairsEachPositionWithItsVelocity) {
  const Model model = load_case("double-pendulum");
  using Pair = compare::StatePair;
  EXPECT_THAT(compare::phase_planes(model, {0, 1, 2, 3}), ElementsAre(Pair{0, 2}, Pair{1, 3}));
  EXPECT_THAT(compare::phase_planes(model, {3, 1}), ElementsAre(Pair{1, 3}));
  EXPECT_THAT(compare::phase_planes(model, {1, 0}), ElementsAre(Pair{1, 0}));
}

}  // namespace
}  // namespace carom::testing
