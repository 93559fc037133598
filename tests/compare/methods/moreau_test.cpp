// Moreau's scheme with lasting contact and friction.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numeric>
#include <random>

#include "carom/method.hpp"
#include "compare/methods/step_impulses.hpp"
#include "compare/study/curves.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

using compare::ImpulseProblem;

Solution by_moreau(const Model& model, double steps, const RunSettings& run = {}) {
  return compare::method_named("moreau").solve(model,
                                               {.step = model.duration() / steps, .run = run});
}

nlohmann::json moreau_answer(const std::string& name) {
  return nlohmann::json::parse(read_file(source_path("tests/cases/contact/" + name + ".json")));
}

double moreau_error(const Model& model, const Solution& solution, const nlohmann::json& answer) {
  double worst = 0;
  for (std::size_t i = 0; i < model.size(); ++i) {
    const double expected = std::stod(answer["state"][model.state_names()[i]].get<std::string>());
    worst =
        std::max(worst, std::abs(solution.state[i] - expected) / std::max(1.0, std::abs(expected)));
  }
  return worst;
}

class MoreauCase : public ::testing::TestWithParam<std::string> {};

TEST_P(MoreauCase, ReachesTheKnownStateWithTheKnownEvents) {
  constexpr double steps = 5e4;
  const Model model = load_case("contact/" + GetParam());
  const nlohmann::json answer = moreau_answer(GetParam());
  const Solution solution = by_moreau(model, steps, {.max_impacts = 100});
  ASSERT_TRUE(solution.completed()) << solution.message;
  EXPECT_LT(moreau_error(model, solution, answer), 300 / steps);
  EXPECT_TRUE(std::ranges::is_sorted(solution.events, {}, &Event::time));
  if (!answer.contains("events")) return;
  // The answers leave out the events at the start, and those that the others imply.
  for (const auto& known : answer["events"]) {
    const auto matches = [&](const Event& event) {
      return name_of(event.kind) == known[0].get<std::string>() &&
             event.name == known[1].get<std::string>() &&
             std::abs(event.time - std::stod(known[2].get<std::string>())) < 50 * *solution.step;
    };
    EXPECT_EQ(std::ranges::count_if(solution.events, matches), 1) << known;
  }
  EXPECT_EQ(std::ranges::count_if(solution.events, [](auto& event) { return event.time > 0; }),
            answer["events"].size());
}

INSTANTIATE_TEST_SUITE_P(Contact, MoreauCase,
                         ::testing::Values("backspin", "ball-rests", "belt", "chatter", "collapse",
                                           "dome", "ladder", "no-creep", "rocking",
                                           "rocking-to-rest", "rolling", "slack-string",
                                           "spring-catch", "sticky-table", "swerve",
                                           "three-supports", "throw-and-slide", "toppling"),
                         test_name);

TEST(Moreau, HasOrderOneInLastingContact) {
  for (const char* name : {"dome", "swerve"}) {
    const Model model = load_case(std::string("contact/") + name);
    std::vector<std::pair<double, double>> errors;
    for (const double steps : {1e3, 3e3, 1e4, 3e4})
      errors.emplace_back(steps, moreau_error(model, by_moreau(model, steps), moreau_answer(name)));
    EXPECT_NEAR(compare::fit_power_law(errors).value().exponent, -1, 0.15) << name;
  }
}

TEST(Moreau, WhatStartsClosedHasItsEventsAtTheStartAndNoImpact) {
  for (const char* name : {"belt", "dome", "slack-string", "sticky-table", "three-supports"}) {
    const Solution solution =
        by_moreau(load_case(std::string("contact/") + name, {{"end_time", "0.02"}}), 100);
    EXPECT_EQ(solution.impact_count, 0) << name;
    EXPECT_EQ(solution.events.at(0).kind, EventKind::close) << name;
    EXPECT_EQ(solution.events.back().time, 0) << name;
  }
  EXPECT_THAT(by_moreau(load_case("zeno"), 1e3).events, IsEmpty());
}

/// Balls that touch and drift at `drift`, and a first one that is faster by 1.
Model touching_balls(int count, const std::string& diameter, const std::string& drift) {
  Mechanism cradle{{{"x0", "0", "-1", "1 + " + drift}}, {}, "2"};
  for (int i = 1; i < count; ++i) {
    cradle.coordinates.push_back(
        {fmt::format("x{}", i), "0", fmt::format("{}*{}", i, diameter), drift});
    cradle.walls.push_back({fmt::format("x{} - x{} - {}", i, i - 1, diameter)});
  }
  return cradle.model();
}

TEST(Moreau, BallsThatTouchWithinRoundingShareAnImpact) {
  for (const char* diameter : {"1", "0.1", "0.3", "0.007", "1000/3"}) {
    for (const char* drift : {"0", "0.7"}) {
      for (const double steps : {1001.0, 3e4}) {
        const std::vector<double> state =
            by_moreau(touching_balls(5, diameter, drift), steps).state;
        const double u = std::stod(drift);
        // The four move off as one ball of mass 4.
        EXPECT_THAT(std::vector(state.begin() + 5, state.end()),
                    is_near({u - 0.6, u + 0.4, u + 0.4, u + 0.4, u + 0.4}, 1e-9))
            << diameter << " " << drift << " " << steps;
      }
    }
  }
}

TEST(Moreau, BallsWithASmallTrueGapStrikeInTurn) {
  Mechanism cradle{{{"a", "0", "-1", "1"}, {"b", "0", "0.1", "0"}, {"c", "0", "0.201", "0"}},
                   {{"b - a - 0.1"}, {"c - b - 0.1"}},
                   "2"};
  EXPECT_NEAR(by_moreau(cradle.model(), 1e4).state[5], 1, 1e-12);
}

TEST(Moreau, RestsAndLetsGoWithoutLastingContactToo) {
  const std::string chatter = read_file(case_path("contact/chatter"));
  const Model model = model_from(replaced(chatter, "lasting_contact = true", ""));
  const Solution solution = by_moreau(model, 1e5);
  ASSERT_TRUE(solution.completed()) << solution.message;
  EXPECT_LT(moreau_error(model, solution, moreau_answer("chatter")), 1e-5);
}

TEST(Moreau, ASliderBetweenTwoWallsThatBothTouchIsFree) {
  const Mechanism slider{{{"x", "1", "0", "0"}, {"y", "-3", "0", "0"}},
                         {{"y - 0.3*x", "0"}, {"0.9*x - 3*y", "0"}}};
  const Solution solution = by_moreau(slider.model(), 1e4);
  ASSERT_TRUE(solution.completed()) << solution.message;
  EXPECT_NEAR(solution.state[2], (1 - 0.9) / 1.09, 1e-9);
}

TEST(Moreau, ABouncyBlockWithFrictionSettlesOnItsCorners) {
  std::string text = read_file(case_path("contact/rocking-to-rest"));
  for (int corner = 0; corner < 2; ++corner)
    text = replaced(text, "restitution = 0\n", "restitution = 0.5\n");
  for (const double steps : {1e3, 2e4}) {
    const Solution solution = by_moreau(model_from(text, {{"end_time", "8"}}), steps);
    ASSERT_TRUE(solution.completed()) << solution.message;
    EXPECT_THAT(std::vector(solution.state.begin() + 3, solution.state.end()),
                is_near({0, 0, 0}, 1e-8));
    EXPECT_LT(solution.events.back().time, 6);
  }
}

/// Friction wedges it if it touches both walls, and then no contact can rebound.
const std::string disc_in_corner = R"(end_time = 3
initial = {x = -0.25, y = 0.6, a = 0, u = 0, v = 0, w = 0}
contact = [{gap = "y - 0.5", restitution = 0.3, friction = 2, slip = "u + 0.5*w"},
           {gap = "x + 0.3", restitution = 0.3, friction = 2, slip = "v - 0.5*w"}]
[mechanics]
positions = ["x", "y", "a"]
velocities = ["u", "v", "w"]
mass = [1, 1, 0.05]
force = [-1, -10, 0]
)";

TEST(Moreau, SettlesInAWedgeButEndsAtAnImpactThatHasNoSolution) {
  const Solution settled = by_moreau(model_from(disc_in_corner), 3e3);
  ASSERT_TRUE(settled.completed()) << settled.message;
  EXPECT_THAT(settled.state, is_near({-0.3, 0.5, 0.0745, 0, 0, 0}, 1e-3));

  const Solution struck = by_moreau(
      model_from(disc_in_corner, {{"x", "-0.3"}, {"y", "0.5"}, {"u", "-1"}, {"v", "-1"}}), 3e3);
  EXPECT_EQ(struck.status, Status::non_finite);
  EXPECT_THAT(struck.message, HasSubstr("wedged"));
}

TEST(Moreau, TheExamplesDoWhatTheirCommentsSay) {
  const Solution ball = by_moreau(load_case("resting-ball"), 1e5);
  EXPECT_NEAR(ball.events.at(0).time, 9 / std::sqrt(9.81), 1e-3);

  const Impact rock = by_moreau(load_case("rocking-block"), 5e4).impacts.at(0);
  EXPECT_NEAR(rock.after[5] / rock.before[5], 1 - 1.5 * 0.0225 / 0.2725, 1e-3);

  const Model belt = load_case("block-on-belt");
  EXPECT_LT(moreau_error(belt, by_moreau(belt, 1e4), moreau_answer("belt")), 1e-5);

  const Solution woodpecker = by_moreau(load_case("woodpecker", {{"end_time", "0.29998"}}), 15e3);
  EXPECT_NEAR(woodpecker.state[0], -0.04135, 1e-4);
  ASSERT_EQ(woodpecker.impacts.size(), 10);
  EXPECT_NEAR(woodpecker.impacts[6].time - woodpecker.impacts[1].time, 0.146, 5e-4);
}

/// W = J J' and b = J v for a random J, which often has more rows than columns. Every normal can be
/// opened along the first column, which no slip reads; so there is a solution.
ImpulseProblem random_impulse_problem(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto draw = [&] { return static_cast<double>(random() % 2001) / 1000 - 1; };
  const std::size_t size = 2 + random() % 6;
  std::vector<std::vector<double>> rows;
  ImpulseProblem problem;
  for (std::size_t left = 1 + random() % 4; left > 0; --left) {
    problem.cones.push_back({rows.size(), random() % 3, 0.75 * (1 + draw())});
    const double unit = std::pow(10, 3 * draw());
    for (std::size_t part = 0; part <= problem.cones.back().tangents; ++part) {
      std::vector<double>& row = rows.emplace_back(1, part == 0 ? unit : 0);
      while (row.size() < size) row.push_back(unit * draw());
    }
  }
  std::vector<double> v(size);
  for (double& speed : v) speed = draw();
  for (const auto& row : rows) {
    problem.b.push_back(std::inner_product(row.begin(), row.end(), v.begin(), 0.0));
    problem.noise.push_back(1e-14 * std::abs(problem.b.back()));
    ImpulseProblem::Row& entries = problem.w.emplace_back();
    for (const auto& other : rows) {
      entries.emplace_back(entries.size(),
                           std::inner_product(row.begin(), row.end(), other.begin(), 0.0));
    }
  }
  return problem;
}

TEST(StepImpulses, SatisfyCoulombsLawOnRandomContacts) {
  constexpr double slack = 1e-5;
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    SCOPED_TRACE(seed);
    const ImpulseProblem problem = random_impulse_problem(seed);
    std::vector<double> p(problem.b.size());
    if (!compare::ImpulseSolver(problem).solve(p)) {
      ADD_FAILURE() << "no solution";
      continue;
    }
    std::vector<double> u = problem.b;
    for (std::size_t i = 0; i < u.size(); ++i) {
      for (const auto& [j, entry] : problem.w[i]) u[i] += entry * p[j];
    }
    for (const auto& [n, tangents, mu] : problem.cones) {
      const double unit = std::sqrt(problem.w[n][n].second);
      double friction = 0, slip = 0, work = 0;
      for (std::size_t t = n + 1; t <= n + tangents; ++t) {
        friction = std::hypot(friction, p[t]);
        slip = std::hypot(slip, u[t]);
        work += p[t] * u[t];
      }
      EXPECT_GE(p[n], 0);
      EXPECT_NEAR(std::min(p[n] * unit, u[n] / unit), 0, slack);
      EXPECT_LE(friction, mu * p[n] * (1 + 1e-12));
      EXPECT_NEAR(work, -mu * p[n] * slip, slack);  // the most that the cone can dissipate
    }
  }
}

TEST(StepImpulses, SayWhenThereAreNone) {
  // Two walls that close in on a mass from both sides.
  const ImpulseProblem crushed{
      {{0, 0, 0}, {1, 0, 0}}, {{{0, 1}, {1, -1}}, {{0, -1}, {1, 1}}}, {-1, 0.5}, {0, 0}};
  std::vector<double> impulses(2);
  EXPECT_FALSE(compare::ImpulseSolver(crushed).solve(impulses));
}

}  // namespace
}  // namespace carom::testing
