#include "compare/output/event_figures.hpp"

#include "carom/method.hpp"
#include "compare/output/path_figures.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

/// It goes round `count` modes, in each for `stay`, from t = 5 to 6.
std::vector<compare::Panel> panels_of_cycle(int count, double stay) {
  std::string text =
      "start_time = 5\nend_time = 6\nstart_mode = 'm0'\nflow = { states = ['x'], rates = [1] }\n"
      "initial = { x = 0 }\nparameters = { stay = " +
      std::to_string(stay) + " }\n";
  for (int i = 0; i < count; ++i) {
    const std::string number = std::to_string(i);
    text.append("[[mode]]\nname = 'm").append(number).append("'\n[[event]]\nname = 'to ");
    text.append(number).append("'\ngoto = 'm").append(number).append("'\nat = '5 + stay*");
    text.append(number).append("'\nevery = 'stay*").append(std::to_string(count)).append("'\n");
  }
  const Model model = model_from(text);
  const Solution solution =
      compare::method_named("stepend-rk4").solve(model, {.step = stay, .run = {Keep::trajectory}});
  return compare::trajectory_figures(model, solution).at(0).panels;
}

TEST(EventFigures, ShadeEachStayAndMarkEachEventBelowTheLines) {
  const auto panels = panels_of_cycle(2, 0.25);
  const compare::Panel& panel = panels.at(0);
  EXPECT_EQ(panel.shades.at(1).label, "m1");
  EXPECT_THAT(panel.shades[1].bands, ElementsAre(std::pair(5.25, 5.5), std::pair(5.75, 6.0)));
  const compare::Line& marks = panels.at(1).lines.at(1);
  EXPECT_EQ(marks.label, "to 1");
  ASSERT_EQ(marks.points.size(), 2);
  EXPECT_EQ(marks.points[1].x, 5.75);
  EXPECT_TRUE(panels[1].is_ruler);
}

TEST(EventFigures, ShadeTheFrozenPhaseOfEachEvent) {
  const Model model = load_case("thermostat");
  const Solution solution =
      compare::method_named("freeze-located").solve(model, {.run = {Keep::trajectory}});
  const auto bands = compare::trajectory_figures(model, solution).at(0).panels.at(0).bands;
  ASSERT_EQ(bands.size(), 8);
  EXPECT_NEAR(bands[0].first, 4 * std::log(8.0 / 3), 1e-9);
}

TEST(EventFigures, StayWithinThePixelsAndTheLegend) {
  const auto slow_panels = panels_of_cycle(50, 0.02);
  const compare::Panel& slow = slow_panels.at(0);
  EXPECT_EQ(slow.shades.size(), compare::shade_colours + 2);
  EXPECT_THAT(slow.shades[compare::shade_colours].bands, Not(IsEmpty()));
  EXPECT_EQ(slow_panels.at(1).lines.back().label, "other events");

  const auto fast_panels = panels_of_cycle(50, 1e-4);
  const compare::Panel& fast = fast_panels.at(0);
  EXPECT_THAT(fast.shades.back().bands, ElementsAre(std::pair(5.0, 6.0)));
  EXPECT_THAT(fast.shades.front().bands, IsEmpty());
  EXPECT_THAT(fast.rules, IsEmpty());
  EXPECT_LE(fast_panels.at(1).lines.back().points.size(), 301);
}

}  // namespace
}  // namespace carom::testing
