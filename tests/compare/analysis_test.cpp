// What docs/library.md shows of derivatives, orbits and diagrams.
#include "carom/carom.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

TEST(Library, HasDerivativesOrbitsAndDiagrams) {
  const Model ball = load_case("ball");
  const Model model = load_case("impact-oscillator", {{"e", "0.6"}});
  const Solution solution = reference::solve(ball, {.sensitivity = {"e", "q"}});
  const Sensitivity& by_e = solution.sensitivities[0];
  const compare::OrbitSearch search =
      compare::find_orbit(model, {.section = {.period = "2*pi/omega"}});
  const compare::Diagram diagram = compare::run_diagram(
      model, {.section = {.name = "stop"}, .name = "omega", .values = {2, 2.1}});

  EXPECT_NEAR(by_e.impact_times.at(1), 2 * std::sqrt(1 / 9.81), 1e-14);
  // At omega = 2 a flight is half a free swing, so the drive's part -cos(2t)/3 is zero at both
  // ends. The speeds before and after then differ by twice its speed, which is 2/3.
  EXPECT_NEAR(diagram.rows[0].points.back(), 0.6 * (4.0 / 3) / (1 - 0.6), 1e-12);
  EXPECT_NEAR(search.orbit.value().spectral_radius, 0.6, 1e-12);
}

}  // namespace
}  // namespace carom::testing
