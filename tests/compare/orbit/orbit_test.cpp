#include "carom/orbit.hpp"

#include <numbers>

#include "tests/support/hybrid_models.hpp"

namespace carom::testing {
namespace {

using compare::BifurcationKind;
using std::numbers::pi;

/// The map x -> `formula`, once in each unit of time.
Model map_model(const std::string& formula, const std::string& start, double r) {
  return hybrid({{"x", "0", start}}, 1,
                fmt::format("parameters = {{ r = {} }}\n", r) +
                    event_table("map", "every = 1; reset = { x = '" + formula + "' }"));
}

TEST(Orbit, OfTheTableHasItsClosedForm) {
  const Model table = load_case("analysis/table");
  const compare::OrbitSearch search = compare::find_orbit(table, {.section = {.period = "1"}});
  const compare::Orbit& orbit = search.orbit.value();
  // The ball leaves at g/2, where the table's speed is a third of that.
  const double phase = std::acos(pi / (3 * 1.5)) / (2 * pi);
  EXPECT_NEAR(orbit.state[1], 9.81 * (phase - 0.5), 1e-12);
  EXPECT_NEAR((orbit.multipliers[0] * orbit.multipliers[1]).real(), 0.25, 1e-12);
  EXPECT_THAT(search.warnings, IsEmpty());
}

TEST(Orbit, IsFoundWhenUnstableAndOverSeveralReturns) {
  const Model logistic = map_model("r*x*(1 - x)", "0.88", 3.6);
  const compare::Orbit orbit =
      compare::find_orbit(logistic, {.section = {.period = "1"}, .returns = 2}).orbit.value();
  EXPECT_NEAR(orbit.multipliers.at(0).real(), 4 + 2 * 3.6 - 3.6 * 3.6, 1e-11);
  EXPECT_NEAR(orbit.state[0], (4.6 + std::sqrt(0.6 * 4.6)) / 7.2, 1e-13);
  const auto shorter = compare::find_orbit(logistic.with({{"x", "0.72"}}),
                                           {.section = {.period = "1"}, .returns = 2});
  EXPECT_THAT(shorter.warnings, ElementsAre(HasSubstr("repeats after 1 return")));
}

TEST(Orbit, CountsAKickAtTheStartOnce) {
  const Model doses = hybrid({{"x", "-x", "0"}}, 5,
                             event_table("dose", "at = 0; every = 1; reset = { x = 'x + 1' }"));
  const compare::Orbit orbit =
      compare::find_orbit(doses, {.section = {.period = "1"}}).orbit.value();
  EXPECT_NEAR(orbit.state[0], -1 / std::expm1(-1), 1e-13);
  EXPECT_NEAR(orbit.spectral_radius, std::exp(-1), 1e-13);
}

TEST(Orbit, LeavesOutWhatOnlyAddsUp) {
  const Model neuron =
      hybrid({{"v", "2 - v", "0.3"}, {"n", "0", "0"}}, 9,
             event_table("fire", "when = 'v > 1'; reset = { v = 0, n = 'n + 1' }"));
  const compare::OrbitSearch search = compare::find_orbit(neuron, {.section = {.name = "fire"}});
  EXPECT_NEAR(search.orbit.value().period, std::numbers::ln2, 1e-13);
  EXPECT_THAT(search.orbit.value().multipliers, IsEmpty());
  EXPECT_THAT(search.warnings,
              ElementsAre(HasSubstr("'n', so it is left out; it changes by 1 in")));
}

TEST(Orbit, HasTheMultiplierZeroWhereItSticks) {
  const Model belt =
      hybrid({{"x", "v", "0"}, {"v", "-x - if(v > 0.5, 1, -1)/(1 + abs(v - 0.5))", "0.5"}}, 40,
             event_table("turn", "when = 'v < 0'"));
  const compare::Orbit orbit =
      compare::find_orbit(belt, {.section = {.name = "turn"}}).orbit.value();
  EXPECT_NEAR(orbit.spectral_radius, 0, 1e-12);
  const std::vector<Event> turns = reference::solve(belt).events;
  EXPECT_NEAR(orbit.period, turns.at(2).time - turns.at(1).time, 1e-11);
}

TEST(Orbit, IsNotFoundWhereThereIsNone) {
  const auto message = [](const Model& model, const char* period) {
    const compare::OrbitSearch search = compare::find_orbit(model, {.section = {.period = period}});
    return search.orbit ? "found" : search.message;
  };
  EXPECT_THAT(message(hybrid({{"x", "cos(t) - x", "0"}}, 1), "5"),
              HasSubstr("does not repeat with that period"));
  EXPECT_THAT(message(map_model("x + 1 + x^2/100", "0", 0), "1"), HasSubstr("a round changes 'x'"));
  EXPECT_THAT(message(load_case("analysis/table", {{"gamma", "0.9"}}), "1"),
              HasSubstr("no orbit was found"));
}

TEST(Orbit, OfASmallStateIsNotHiddenByALargeOne) {
  const Model model = hybrid({{"x", "0", "0.7e-12"}, {"p", "1e5 - p", "1e5"}}, 1,
                             event_table("map", "every = 1; reset = { x = '3.9*x*(1 - 1e12*x)' }"));
  const compare::Orbit orbit =
      compare::find_orbit(model, {.section = {.period = "1"}}).orbit.value();
  EXPECT_NEAR(orbit.state[0], 1e-12 * 2.9 / 3.9, 1e-25);
  EXPECT_NEAR(orbit.spectral_radius, 1.9, 1e-12);
}

TEST(Orbit, WarnsIfTheModelChangesLater) {
  const Model model = hybrid({{"x", "sin(2*pi*t) + if(t > 5, 1, 0) - x", "0"}}, 10);
  EXPECT_THAT(compare::find_orbit(model, {.section = {.period = "1"}}).warnings,
              ElementsAre(HasSubstr("the model has changed")));
}

TEST(Branch, HasNoCornerWhereASwitchPassesItsAnchor) {
  const Model model =
      hybrid({{"x", "if(mod(t, 1) < d, 1, 0) - x", "0"}}, 1, "parameters = { d = 0.1 }");
  const auto search =
      compare::find_orbit(model, {.section = {.period = "1"}, .follow = {{"d", 0.9}}});
  EXPECT_THAT(search.warnings, IsEmpty());
  EXPECT_NEAR(search.branch.back().state[0], std::expm1(0.9) / std::expm1(1), 1e-12);
}

TEST(Branch, KeepsToACurvedContactThatStaysClosed) {
  const Model bowl = model_from(R"toml(
      end_time = 1
      parameters = { F = 0.1 }
      initial = { x = 0, y = -1, u = 0, v = 0 }
      contact = [{ name = "bowl", gap = "1 - x^2 - y^2", restitution = 0 }]
      mechanics = { positions = ["x", "y"], velocities = ["u", "v"], force = ["F*cos(2*t) - u/2", "-1 - v/2"] })toml");
  const Model pendulum =
      hybrid({{"a", "w", "0"}, {"w", "cos(2*t)*cos(a) - sin(a) - w/2", "0"}}, 30 * pi);
  const auto search =
      compare::find_orbit(bowl, {.section = {.period = "pi"}, .follow = {{"F", 1}}});
  ASSERT_TRUE(search.has_reached_end) << search.message;
  EXPECT_NEAR(search.branch.back().state[0], std::sin(reference::solve(pendulum).state[0]), 1e-9);
  EXPECT_NEAR(search.branch.back().spectral_radius, std::exp(-pi / 4), 1e-9);
}

TEST(Branch, EndsWhereTheOrbitShrinksToRest) {
  const Model hopf =
      hybrid({{"x", "x*(m - x^2 - y^2) - y", "1"}, {"y", "y*(m - x^2 - y^2) + x", "0.1"}}, 20,
             "parameters = { m = 1 }\n" + event_table("turn", "when = 'y > 0'"));
  const auto search =
      compare::find_orbit(hopf, {.section = {.name = "turn"}, .follow = {{"m", -1}}});
  EXPECT_THAT(search.bifurcations, IsEmpty());
  EXPECT_THAT(search.message, HasSubstr("shrinks to a state of rest"));
  EXPECT_NEAR(search.branch.back().value, 0, 1e-6);
}

TEST(Branch, GoesOnWithTheImpactThatAGrazingBrings) {
  const Model model = load_case("analysis/oscillator", {{"omega", "1.8"}, {"F", "1"}, {"v", "0"}});
  const auto search =
      compare::find_orbit(model, {.section = {.period = "2*pi/omega"}, .follow = {{"F", 4}}});
  EXPECT_EQ(search.bifurcations.at(0).kind, BifurcationKind::grazing);
  EXPECT_NEAR(search.bifurcations[0].value, std::hypot(2.24, 0.18), 1e-9);
  EXPECT_EQ(search.branch.back().impact_count, 1);
}

TEST(Branch, GoesRoundBothFoldsOfAnS) {
  const Model model = hybrid({{"x", "r + x - x^3", "-1.3"}}, 1, "parameters = { r = -1 }");
  const auto search =
      compare::find_orbit(model, {.section = {.period = "1"}, .follow = {{"r", 1}}});
  ASSERT_EQ(search.bifurcations.size(), 2);
  for (const auto& [which, sign] : {std::pair<std::size_t, int>(0, 1), {1, -1}}) {
    EXPECT_EQ(search.bifurcations[which].kind, BifurcationKind::fold);
    EXPECT_NEAR(search.bifurcations[which].value, sign * 2 / std::sqrt(27), 1e-11);
  }
  EXPECT_TRUE(search.has_reached_end);
  EXPECT_EQ(search.branch.back().value, 1);
}

TEST(Branch, StopsAfterOneTurnOfALoop) {
  const Model model = hybrid({{"x", "1 - x^2 - r^2", "1"}}, 1, "parameters = { r = 0 }");
  const auto search =
      compare::find_orbit(model, {.section = {.period = "1"}, .follow = {{"r", 2}}});
  EXPECT_EQ(search.bifurcations.size(), 2);
  EXPECT_THAT(search.message, HasSubstr("closed loop"));
}

TEST(Branch, TellsACrossingFromAFold) {
  const auto search = compare::find_orbit(map_model("r*x*(1 - x)", "0", 0.5),
                                          {.section = {.period = "1"}, .follow = {{"r", 1.4}}});
  EXPECT_THAT(search.bifurcations, IsEmpty());
  EXPECT_THAT(search.warnings, Contains(HasSubstr("at r = 1 a multiplier passes 1 with no fold")));
}

TEST(Branch, LocatesTheGrazingAtWhichAnImpactIsLost) {
  // The free orbit has the amplitude F / |1 - w^2 + 0.1 i w|. With w = 0.8 the orbit with one
  // impact comes from it.
  const Model model = load_case("analysis/oscillator", {{"F", "0.45"}, {"x", "1"}, {"v", "-0.2"}});
  const auto search =
      compare::find_orbit(model, {.section = {.period = "2*pi/omega"}, .follow = {{"F", 0.3}}});
  ASSERT_EQ(search.orbit.value().impact_count, 1);
  const auto grazing =
      std::ranges::find(search.bifurcations, BifurcationKind::grazing, &compare::Bifurcation::kind);
  ASSERT_NE(grazing, search.bifurcations.end()) << search.message;
  EXPECT_NEAR(grazing->value, std::hypot(0.36, 0.08), 1e-8);
}

TEST(Branch, AnInterruptionKeepsWhatWasFound) {
  bool is_late = false;
  const auto search = compare::find_orbit(load_case("analysis/table"),
                                          {.section = {.period = "1"},
                                           .follow = {{"gamma", 2.5}},
                                           .progress = [&](double share) { is_late = share > 0.5; },
                                           .should_stop = [&] { return is_late; }});
  EXPECT_TRUE(search.was_interrupted);
  EXPECT_EQ(search.bifurcations.size(), 1);
  const Scratch scratch;
  EXPECT_THAT(compare::save_orbit(search, scratch.path()), IsEmpty());
  EXPECT_THAT(read_file(scratch.path() / "bifurcations.csv"),
              HasSubstr("period_doubling,1.5268237"));
  EXPECT_THAT(read_file(scratch.path() / "branch.gp"), HasSubstr("unstable"));
}

}  // namespace
}  // namespace carom::testing
