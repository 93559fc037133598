// Lasting contact and friction in the reference, against closed forms.
#include <fmt/format.h>

#include <numbers>

#include "carom/timefreeze.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/contact_models.hpp"

namespace carom::testing {
namespace {

constexpr double gravity = 9.81;

std::vector<double> event_times(const Solution& solution, EventKind kind) {
  std::vector<double> times;
  for (const Event& event : solution.events) {
    if (event.kind == kind) times.push_back(event.time);
  }
  return times;
}

/// A flat box on the floor, with a foot at each of `feet`.
Rig box_on(const std::vector<double>& feet, const std::string& push, double end_time) {
  Rig rig{{{"x", push}, {"y", "-9.81", "0.2"}, {"a", "0", "0", "0", "0.1"}}, {}, end_time};
  for (const double along : feet) rig.stops.push_back(foot(along, 0.2, 0, 0.3));
  return rig;
}

/// Painleve's rod, with a friction of 2, sliding on its tip.
Rig rough_rod(const std::string& weight, double angle, double spin, const std::string& speed) {
  return {{{"x", "0", "0", speed},
           {"y", weight, fmt::format("sin({})", angle), fmt::format("{}*cos({})", spin, angle)},
           {"a", "0", fmt::format("{}", angle), fmt::format("{}", spin), "1/3"}},
          {foot(-1, 0, 0, 2)}};
}

TEST(LastingContact, AnOldModelStillEndsAndSaysHowToGoOn) {
  const Model ball = load_case("ball", {{"end_time", "10"}});
  const Solution stopped = reference::solve(ball);
  EXPECT_EQ(stopped.status, Status::zeno);
  EXPECT_THAT(stopped.message, HasSubstr("lasting_contact"));
  EXPECT_THAT(stopped.events, IsEmpty());

  const Solution rested = reference::solve(ball.with_lasting_contact());
  EXPECT_THAT(rested.state, is_near({0, 0}, 1e-15));
  EXPECT_THAT(event_times(rested, EventKind::close), is_near({19 / std::sqrt(gravity)}, 1e-13));
  EXPECT_NEAR(rested.forces.at(0).normal, gravity, 1e-14);
}

TEST(LastingContact, TheLimitIsSharpAtAnyRestitutionAndHeightOfTheFloor) {
  for (const double e : {1e-9, 0.01, 0.5, 0.99}) {
    for (const char* floor : {"0", "1", "1000"}) {
      const Rig ball{
          {{"x", "-2", std::string("1 + ") + floor}}, {{std::string("x - ") + floor, e}}, 250};
      const Solution solution = reference::solve(ball.model());
      ASSERT_TRUE(solution.completed()) << solution.message;
      const double limit = (1 + e) / (1 - e);
      EXPECT_THAT(event_times(solution, EventKind::close), is_near({limit}, 1e-8 * limit))
          << e << ' ' << floor;
      EXPECT_THAT(solution.state, is_near({std::stod(floor), 0}, 1e-12));
    }
  }
}

TEST(LastingContact, DigitsReachTheEventsAndTheForces) {
  // A disc that skids at 3 rolls from 1 / (0.3 g), at 2.
  const DecimalSolution disc = reference::solve_to_digits(load_case("contact/rolling"), 40);
  const auto distance = [](const std::string& digits, const Expression& exact) {
    return abs(Expression::decimal(digits) - exact).value();
  };
  EXPECT_LT(distance(disc.event_times.back(), 1 / (Expression(0.3) * gravity)), 1e-39);
  EXPECT_LT(distance(disc.state[3], 2), 1e-38);
  EXPECT_LT(distance(disc.forces.at(0).at(0), gravity), 1e-38);
}

TEST(LastingContact, AnElasticBounceThatIsLostIsNotTakenForARest) {
  const Rig ball{{{"x", "-9.81", "1", "1e-9"}}, {{"x - 1", 1}}};
  const Solution solution = reference::solve(ball.model(), {.raising_budget = 0});
  EXPECT_EQ(solution.status, Status::undecided);
  EXPECT_THAT(solution.message, HasSubstr("lost in rounding"));
}

TEST(LastingContact, AReleaseIsFoundHoweverFlatOrBriefItsCause) {
  struct Lift {
    const char* force;
    double height;  // at t = 2, after a release at t = 1
  };
  for (const auto& [force, height] : {Lift{"max(0, t - 1)", 1.0 / 6}, {"(t - 1)^3", 1.0 / 20}}) {
    const Solution solution = reference::solve(Rig{{{"x", force}}, {{"x"}}, 2}.model());
    EXPECT_THAT(event_times(solution, EventKind::release), is_near({1}, 1e-12)) << force;
    EXPECT_NEAR(solution.state[0], height, 1e-14) << force;
  }
  const Rig pulse{{{"x", "3*exp(-((t - 5)/0.001)^2) - 1"}}, {{"x"}}, 10};
  EXPECT_THAT(event_times(reference::solve(pulse.model()), EventKind::release),
              is_near({5 - 0.001 * std::sqrt(std::log(3))}, 1e-13));
}

TEST(LastingContact, AColumnIsLiftedOffBallByBall) {
  const LiftedColumn column(30);
  const Solution solution = reference::solve(column.model);
  std::vector<double> releases;
  for (std::size_t ball = column.count; ball-- > 0;) releases.push_back(column.release_time(ball));
  EXPECT_THAT(event_times(solution, EventKind::release), is_near(releases, 1e-11));
  EXPECT_THAT(solution.state, is_near(column.final_state(), 1e-9));
}

TEST(LastingContact, AColumnThatCollapsesUnevenlyComesToRest) {
  Rig column{.end_time = 3};
  std::vector<double> at_rest(12, 0);
  for (std::size_t i = 0; i < 6; ++i) {
    column.coordinates.push_back({fmt::format("x{}", i), "-9.81", fmt::format("0.1 + 0.13*{}", i)});
    column.stops.push_back({i == 0 ? "x0" : fmt::format("x{} - x{} - 0.1", i, i - 1), 0.3});
    at_rest[i] = 0.1 * static_cast<double>(i);
  }
  const Solution solution = reference::solve(column.model());
  ASSERT_TRUE(solution.completed()) << solution.message;
  EXPECT_THAT(solution.state, is_near(at_rest, 1e-14));
  EXPECT_NEAR(solution.forces.at(0).normal, 6 * gravity, 1e-12);
}

TEST(LastingContact, ACornerOfAGapOrASlipIsAnEvent) {
  struct Known {
    Rig rig;
    std::vector<double> state;
  };
  const double air = 0.5 - 1.0 / 3;  // the time from x = 0 to the end, at a speed of 3
  const Rig::Coordinate run_up{"x", "0", "-1", "3"};
  const Rig::Coordinate heavy{"y", "-10"};
  const std::vector<Known> cases{
      // A lift that stops at once, one that starts at once, and one that brakes hard.
      {{{{"y", "-10", "0", "2"}}, {{"y - 2*min(t, 1)"}}, 1.2}, {2.2, 0}},
      {{{heavy}, {{"y - 2*max(t - 1, 0)", 0.5}}, 1.1}, {0.25, 2}},
      {{{{"y", "-10", "0", "2"}}, {{"y - 2*t + 10*max(0, t - 1)^2"}}, 1.1}, {2.15, 1}},
      // An edge, a brow, and a ramp that leaves the speed 2.4 along it, which falls at 6.
      {{{run_up, heavy}, {{"y - min(0, -0.5*x)"}}, 0.5}, {0.5, -5 * air * air, 3, -10 * air}},
      {{{run_up, heavy}, {{"y + max(0, x)^2"}}, 0.5}, {0.5, -5 * air * air, 3, -10 * air}},
      {{{run_up, heavy}, {{"y - max(0, 0.75*x)"}}, 0.5},
       {0.8 * 1.9 * air, 0.6 * 1.9 * air, 0.8 * 1.4, 0.6 * 1.4}},
      // A belt that speeds up faster than friction can follow, and a force that jumps.
      {{{{"x", "0"}, heavy}, {{"y", 0, 0.3, {"vx - 5*max(0, t - 1)"}}}, 2}, {1.5, 0, 3, 0}},
      {{{{"y", "(t - 1)/abs(t - 1)"}}, {{"y"}}, 2}, {0.5, 1}}};
  for (const auto& [rig, state] : cases) {
    const Solution solution = estimated(rig.model());
    EXPECT_THAT(solution.state, is_near(state, 1e-12)) << rig.text() << solution.message;
    EXPECT_THAT(solution.warnings, IsEmpty()) << rig.text();
    EXPECT_THAT(timefreeze::solve(rig.model(), {.scheme = timefreeze::Scheme::located}).state,
                is_near(state, 1e-12))
        << rig.text();
  }
}

TEST(LastingContact, AReleaseIsNoImpactWhicheverWayItsForceRounds) {
  // It lifts once in each period, and lands dead.
  for (int rate = 10; rate < 30; ++rate) {
    const Rig valve{
        {{"x", fmt::format("1.5*sin({}*t) - 1", rate)}}, {{"x"}}, 20 * std::numbers::pi / rate};
    const Solution solution = reference::solve(valve.model());
    EXPECT_EQ(solution.impact_count, 10) << rate;
    EXPECT_EQ(event_times(solution, EventKind::release).size(), 10) << rate;
  }
}

TEST(Friction, ABlockOnTheSteepestSlopeThatHoldsItIsStuck) {
  const Rig block{{{"x", "0"}, {"y", "-9.81"}}, {{"0.8*y + 0.6*x", 0, 0.75, {"0.8*vx - 0.6*vy"}}}};
  EXPECT_THAT(event_times(reference::solve(block.model()), EventKind::stick), ElementsAre(0));
}

TEST(LastingContact, ARestInTheCornerOfOneGapIsUndecided) {
  const Rig bead{{{"x", "0", "1"}, {"y", "-10", "0.5"}}, {{"y - 0.5*abs(x)"}}, 20};
  const Solution solution = reference::solve(bead.model());
  EXPECT_EQ(solution.status, Status::undecided);
  EXPECT_THAT(solution.message, HasSubstr("give each a contact"));
  // The first run down takes sqrt(0.5), and each landing leaves 0.6 of the speed.
  EXPECT_NEAR(solution.time, 4 * std::sqrt(0.5), 1e-8);
}

TEST(Friction, AClosedContactsSlipMustHaveAValueAtTheStart) {
  Rig block{{{"x", "0"}, {"y", "-1"}}, {{"y", 0, 0.1, {"vx + sqrt(x - 1)"}}}};
  EXPECT_THAT(refusal([&] { block.model(); }),
              AllOf(HasSubstr("slip of 'c0'"), HasSubstr("at the start")));
  block.coordinates[1].position = "1";
  EXPECT_TRUE(reference::solve(block.model()).completed());
}

TEST(LastingContact, WallsThatCloseInJam) {
  const Solution solution =
      reference::solve(Rig{{{"x", "0", "0.5"}}, {{"x"}, {"1 - t - x"}}, 2}.model());
  EXPECT_EQ(solution.status, Status::lasting_contact);
  EXPECT_NEAR(solution.time, 1, 1e-14);
}

TEST(LastingContact, ASolverGoesOnFromRestAndFollowsItsParameters) {
  reference::Solver solver(load_case("contact/sticky-table"));
  const Solution whole = solver.solve();
  solver.solve({.end_time = 0.01});
  EXPECT_THAT(solver.continue_to(1.03).state, is_near(whole.state, 1e-13));

  reference::Solver disc(load_case("contact/rolling"));
  for (const double g : {9.81, 3.0}) {
    const Solution solution = disc.solve({.parameters = {{"g", g}}});
    EXPECT_THAT(event_times(solution, EventKind::stick), is_near({1 / (0.3 * g)}, 1e-14));
    EXPECT_NEAR(solution.forces.at(0).normal, g, 1e-14);
  }
}

TEST(Friction, RedundantFeetHoldUntilAllOfThemSlip) {
  for (const std::vector<double>& feet : {std::vector{-0.5, 0.5}, {-0.5, 0, 0.5}}) {
    const Solution held = reference::solve(box_on(feet, "t", 2.9).model());
    ASSERT_EQ(held.forces.size(), feet.size());
    double friction = 0;
    for (const ContactForce& force : held.forces) {
      EXPECT_FALSE(force.is_unique);
      friction += force.friction.at(0);
    }
    EXPECT_NEAR(friction, -2.9, 1e-13);

    const Solution pushed = reference::solve(box_on(feet, "t", 5).model());
    EXPECT_THAT(event_times(pushed, EventKind::slip),
                is_near(std::vector(feet.size(), 0.3 * gravity), 1e-13));
    EXPECT_THAT(event_times(pushed, EventKind::release), IsEmpty());
    EXPECT_NEAR(pushed.state[0], std::pow(5 - 0.3 * gravity, 3) / 6, 1e-13);
  }
}

TEST(Friction, NothingCreepsUnderALoadThatChanges) {
  const Rig block{{{"x", "1e-7*t"}, {"y", "-9.81"}},
                  {{"y*cos(0.4) + x*sin(0.4)", 0, 0.5, {"vx*cos(0.4) - vy*sin(0.4)"}}},
                  1e6};
  const Solution solution = estimated(block.model());
  EXPECT_THAT(solution.state, is_near({0, 0, 0, 0}, 1e-17));
  EXPECT_THAT(solution.warnings, IsEmpty());
}

TEST(Friction, AMotionThatIsNotUniqueIsUndecided) {
  // How three feet share the load is open, and they brake unequally.
  Rig box = box_on({-0.5, 0, 0.5}, "0", 1);
  box.coordinates[0].velocity = "2";
  EXPECT_NEAR(reference::solve(box.model()).state[0], 2 / (0.3 * gravity), 1e-14);
  box.stops[2].friction = 0.1;
  // The rod may fly off, or its friction may hold it down.
  for (const Rig& rig : {box, rough_rod("9.81", 1.1, 0, "-1")}) {
    const Solution solution = estimated(rig.model());
    EXPECT_EQ(solution.status, Status::undecided);
    EXPECT_THAT(solution.message, HasSubstr("not unique"));
    EXPECT_THAT(solution.warnings, IsEmpty());
  }
}

TEST(Friction, ARodThatSlidesIntoTheParadoxEndsThere) {
  const Solution solution = reference::solve(rough_rod("-9.81", 0.3, 3, "-30").model());
  EXPECT_EQ(solution.status, Status::painleve);
  // The normal force no longer acts on the gap where 1 + 3 cos a (cos a - 2 sin a) = 0.
  const double a = solution.state[2];
  EXPECT_NEAR(1 + 3 * std::cos(a) * (std::cos(a) - 2 * std::sin(a)), 0, 1e-4);
}

TEST(Friction, AnImpactIsFlaggedOnlyIfItsSlipStopsOrTurns) {
  for (const double speed : {0.1, 5.0}) {
    const Rig puck{{{"x", "0", "0", fmt::format("{}", speed)}, {"y", "0", "1", "-2"}},
                   {{"y", 0.5, 0.2, {"vx"}}}};
    const Solution solution = reference::solve(puck.model());
    EXPECT_EQ(solution.impacts.at(0).coupled, speed < 1);
    EXPECT_NEAR(solution.state[2], std::max(0.0, speed - 0.2 * 3), 1e-15);
    EXPECT_NEAR(solution.state[3], 1, 1e-15);
  }
}

TEST(RoundCone, ASlipAlongALineTurnsBackAsOnALine) {
  // Each half swing takes pi / 2, and loses 2 mu g / 4 of the amplitude.
  const Rig puck{{{"x", "-4*x", "0.6"}, {"y", "-4*y", "0.8"}, {"z", "-9.81"}},
                 {{"z", 0, 0.05, {"vx", "vy"}}},
                 10};
  const Solution solution = reference::solve(puck.model());
  const double left = 1 - 4 * 0.05 * gravity / 2;
  EXPECT_THAT(solution.state, is_near({0.6 * left, 0.8 * left, 0, 0, 0, 0}, 1e-14));
  EXPECT_THAT(event_times(solution, EventKind::stick), is_near({2 * std::numbers::pi}, 1e-13));
}

TEST(RoundCone, ASlipStartsUnderALoadThatTurns) {
  // With this load the slip is t^2 / 2 along the angle t, from rest at t = 0.
  const Rig puck{
      {{"x", "(1 + t)*cos(t) - t^2/2*sin(t)"}, {"y", "(1 + t)*sin(t) + t^2/2*cos(t)"}, {"z", "-2"}},
      {{"z", 0, 0.5, {"vx", "vy"}}}};
  const Solution solution = estimated(puck.model());
  const double c = std::cos(1);
  const double s = std::sin(1);
  EXPECT_THAT(solution.state, is_near({c - s / 2, s + c / 2 - 1, 0, c / 2, s / 2, 0}, 1e-11));
}

TEST(RoundCone, ATableOnFourLegsSlidesToAStop) {
  Rig table{{{"x", "0", "0", "2"},
             {"y", "0", "0", "1"},
             {"z", "-9.81"},
             {"a", "0"},
             {"b", "0"},
             {"c", "0"}},
            {},
            2};
  for (const int p : {-1, 1}) {
    for (const int q : {-1, 1}) {
      table.stops.push_back({fmt::format("z + ({})*a + ({})*b", p, q),
                             0,
                             0.3,
                             {fmt::format("vx - ({})*vc", q), fmt::format("vy + ({})*vc", p)}});
    }
  }
  const Solution solution = reference::solve(table.model());
  const double stop = std::sqrt(5) / (0.3 * gravity);
  EXPECT_THAT(event_times(solution, EventKind::stick), is_near(std::vector(4, stop), 1e-13));
  EXPECT_NEAR(solution.state[0], stop, 1e-14);
}

}  // namespace
}  // namespace carom::testing
