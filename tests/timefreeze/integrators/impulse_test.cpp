// The impulse field in the blind schemes. Expected values are closed forms or the oracle's.
#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "tests/support/checks.hpp"
#include "timefreeze/control/optimizer.hpp"
#include "timefreeze/integrators/equal_steps.hpp"

namespace carom::testing {
namespace {

using timefreeze::Auxiliary;
using timefreeze::Scheme;

Model lasting_case(const std::string& name, const Overrides& overrides = {}) {
  return load_case("contact/" + name, overrides);
}

nlohmann::json stored_answer(const std::string& name) {
  return nlohmann::json::parse(read_file(source_path("tests/cases/contact/" + name + ".json")));
}

Solution in_steps(const Model& model, double steps, Scheme scheme = Scheme::rk4,
                  const RunSettings& run = {}) {
  return timefreeze::solve(model, {.scheme = scheme, .step = model.duration() / steps, .run = run});
}

double error_from_stored(const std::string& name, const Solution& solution) {
  const Model model = lasting_case(name);
  const nlohmann::json state = stored_answer(name).at("state");
  double error = 0;
  for (std::size_t i = 0; i < model.size(); ++i) {
    const double wanted = std::stod(state.at(model->state_names[i]).get<std::string>());
    error = std::max(error, std::abs(solution.state[i] - wanted) / std::max(1.0, std::abs(wanted)));
  }
  return error;
}

std::vector<double> times_of_kind(const Solution& solution, EventKind kind) {
  std::vector<double> times;
  for (const Event& event : solution.events) {
    if (event.kind == kind) times.push_back(event.time);
  }
  return times;
}

/// Mechanism has no friction and no `lasting_contact`. `friction` goes to its only wall.
Model lasting(const Mechanism& mechanism, const std::string& friction = "") {
  std::string text =
      replaced(mechanism.text(), "[mechanics]\n", "[mechanics]\nlasting_contact = true\n");
  if (!friction.empty()) text = replaced(text, "restitution", friction + "\nrestitution");
  return model_from(text);
}

class ImpulseCase : public ::testing::TestWithParam<std::string> {};

TEST_P(ImpulseCase, Rk4MeetsTheStoredStateAndEvents) {
  const Model model = lasting_case(GetParam());
  const Solution solution = in_steps(model, 5e4);
  ASSERT_EQ(solution.status, Status::completed) << solution.message;
  EXPECT_EQ(solution.auxiliary, "impulse");
  EXPECT_EQ(solution.elapsed, model.duration());
  EXPECT_THAT(solution.warnings, IsEmpty());
  EXPECT_LT(error_from_stored(GetParam(), solution), 1e-2);
  const nlohmann::json answer = stored_answer(GetParam());
  if (!answer.contains("events")) return;
  std::size_t releases = 0;
  for (const nlohmann::json& wanted : answer["events"]) {
    const double time = std::stod(wanted[2].get<std::string>());
    if (wanted[0] == "release") ++releases;
    EXPECT_TRUE(std::ranges::any_of(solution.events, [&](const Event& event) {
      return name_of(event.kind) == wanted[0].get<std::string>() &&
             event.name == wanted[1].get<std::string>() &&
             std::abs(event.time - time) < 5e-3 * model.duration();
    })) << wanted;
  }
  EXPECT_EQ(times_of_kind(solution, EventKind::release).size(), releases);
}

INSTANTIATE_TEST_SUITE_P(Stored, ImpulseCase,
                         ::testing::Values("backspin", "ball-rests", "belt", "chatter", "collapse",
                                           "dome", "ladder", "rocking", "rocking-to-rest",
                                           "rolling", "slack-string", "spring-catch",
                                           "sticky-table", "swerve", "three-supports",
                                           "throw-and-slide", "toppling"),
                         test_name);

TEST(Impulse, EveryEqualStepSchemeHasOrderOne) {
  for (const Scheme scheme : {Scheme::euler, Scheme::rk4, Scheme::implicit_euler}) {
    for (const char* name : {"dome", "swerve"}) {
      // Chatter makes a single error noisy, so each level is a mean of several steps.
      const auto error_near = [&](double steps) {
        double sum = 0;
        for (const double factor : {1.0, 1.13, 1.29, 1.41})
          sum += error_from_stored(name, in_steps(lasting_case(name), steps * factor, scheme));
        return sum;
      };
      EXPECT_NEAR(std::log(error_near(500) / error_near(15'000)) / std::log(30), 1, 0.2) << name;
    }
  }
}

TEST(Impulse, AReleaseAmongClosedContactsIsTimedToTheStep) {
  const double exact = std::stod(stored_answer("ladder")["events"][0][2].get<std::string>());
  for (const double steps : {2e3, 1e5}) {
    EXPECT_THAT(times_of_kind(in_steps(lasting_case("ladder"), steps), EventKind::release),
                is_near({exact}, 30 / steps));
  }
}

TEST(Impulse, ASlipBeginsWhereTheForceLeavesTheRoundCone) {
  const Model puck = lasting(
      {{{"x", "3*t", "0", "0"}, {"y", "4*t", "0", "0"}, {"z", "-10", "0", "0"}}, {{"z", "0"}}, "2"},
      "friction = 0.5\nslip = [\"vx\", \"vy\"]");
  const Solution solution = in_steps(puck, 2e4);
  EXPECT_THAT(solution.state, is_near({0.5, 2.0 / 3, 0, 1.5, 2, 0}, 3e-3));
  EXPECT_THAT(times_of_kind(solution, EventKind::slip), is_near({1}, 1e-3));
}

TEST(Impulse, ASlipThatTurnsRoundDoesNotStick) {
  // Each swing takes pi / 3 and loses 2 / 9, until the spring is too weak at x = 1 / 30.
  const Model block =
      lasting({{{"x", "-9*x", "0.7", "0"}, {"y", "-10", "0", "0"}}, {{"y", "0"}}, "5"},
              "friction = 0.1\nslip = \"vx\"");
  const Solution solution = in_steps(block, 5e4);
  EXPECT_THAT(solution.state, is_near({-1.0 / 30, 0, 0, 0}, 3e-3));
  EXPECT_THAT(times_of_kind(solution, EventKind::stick), is_near({std::numbers::pi}, 5e-3));
  EXPECT_THAT(times_of_kind(solution, EventKind::slip), IsEmpty());
}

TEST(Impulse, BouncesTooSmallForTheStepStillTakeTheirTime) {
  const auto closings = [](const std::string& end_time) {
    const Model ball = lasting({{{"y", "-10", "0.0125", "0"}}, {{"y", "0.99"}}, end_time});
    return times_of_kind(timefreeze::solve(ball, {.step = 2e-4}), EventKind::close);
  };
  EXPECT_THAT(closings("12"), is_near({0.05 * 199}, 0.2));
  EXPECT_THAT(closings("5"), IsEmpty());
}

TEST(Impulse, AContactThatANeighbourPushesObeysNewtonsLaw) {
  const Model cradle = lasting({{{"a", "0", "0", "1"}, {"b", "0", "1", "0"}, {"c", "0", "2", "0"}},
                                {{"b - a - 1", "1"}, {"c - b - 1", "1"}}});
  EXPECT_THAT(in_steps(cradle, 1e4).state,
              is_near({-1.0 / 3, 5.0 / 3, 8.0 / 3, -1.0 / 3, 2.0 / 3, 2.0 / 3}, 1e-3));
}

TEST(Impulse, TheDefaultsFollowTheUnits) {
  const auto ball = [](double metre, double second) {
    return lasting({{{"y", fmt::format("{}", -9.81 * metre / (second * second)),
                      fmt::format("{}", metre / 2), "0"}},
                    {{"y", "0.5"}},
                    fmt::format("{}", 2 * second)});
  };
  const Solution plain = timefreeze::solve(ball(1, 1));
  const Solution scaled = timefreeze::solve(ball(1e-3, 1e3));
  EXPECT_NEAR(scaled.k.value() / plain.k.value(), 1e-9, 1e-18);
  EXPECT_NEAR(scaled.step.value() / plain.step.value(), 1e3, 1e-6);
  EXPECT_THAT(times_of_kind(scaled, EventKind::close), is_near({3e3 * std::sqrt(1 / 9.81)}, 1));
}

TEST(Impulse, AHeavyLoadOnALightBodyRaisesTheDefaultK) {
  const Model stack = lasting({{{"a", "-10", "0", "0"}, {"b", "-1e4", "1", "0"}},
                               {{"a", "0"}, {"b - a - 1", "0"}},
                               "1",
                               "[1, 1000]"});
  EXPECT_LT(in_steps(stack, 1e3).steps, 5e4);
  EXPECT_THAT(timefreeze::solve(stack, {.k = 20, .step = 1e-2}).warnings,
              ElementsAre(HasSubstr("would take fewer steps")));
}

TEST(Impulse, ChatterIsNoImpact) {
  const Solution solution = in_steps(lasting_case("belt"), 5e4, Scheme::rk4, {.max_impacts = 1});
  EXPECT_EQ(solution.status, Status::completed);
  EXPECT_EQ(solution.impact_count, 0);
  EXPECT_THAT(solution.pseudo.value().phases, IsEmpty());
}

TEST(Impulse, AnOldModelBouncesInEveryBlindScheme) {
  const Model ball = load_case("ball");
  for (const Scheme scheme : {Scheme::euler, Scheme::rk4, Scheme::implicit_euler, Scheme::dopri5}) {
    const Solution solution =
        timefreeze::solve(ball, {.scheme = scheme, .auxiliary = Auxiliary::impulse});
    EXPECT_THAT(solution.state, is_near(dropped_ball(0.5, 9.81, 0.9, 1), 2e-3));
    ASSERT_EQ(solution.impacts.size(), 2);
    EXPECT_NEAR(solution.impacts[0].after[1] / solution.impacts[0].before[1], -0.9, 1e-3);
    EXPECT_THAT(solution.events, IsEmpty());
  }
}

TEST(Impulse, WhatCannotFollowItSaysSo) {
  const Model belt = lasting_case("belt");
  for (const Auxiliary field : {Auxiliary::projected, Auxiliary::lifted})
    EXPECT_THAT(refusal([&] { timefreeze::solve(belt, {.auxiliary = field}); }),
                HasSubstr("impulse"));
  EXPECT_THAT(refusal([&] { timefreeze::solve(belt, {.scheme = Scheme::dopri5}); }),
              HasSubstr("freeze-rk4"));
  EXPECT_THAT(refusal([&] { timefreeze::control::optimize(belt, {}, {}); }),
              HasSubstr("lasting contact"));
  const Solution zeno =
      timefreeze::solve(load_case("ball", {{"end_time", "10"}}),
                        {.scheme = Scheme::dopri5, .auxiliary = Auxiliary::impulse});
  EXPECT_EQ(zeno.status, Status::lasting_contact);
  EXPECT_NEAR(zeno.time, 19 * std::sqrt(1 / 9.81), 1e-3);
}

TEST(Impulse, PainlevesParadoxEndsTheRun) {
  const Solution solution = in_steps(lasting_case("painleve"), 1e5);
  EXPECT_EQ(solution.status, Status::painleve);
  EXPECT_LT(solution.time, 1e-4);
}

TEST(Impulse, AJamEndsTheRun) {
  const Solution crushed =
      in_steps(lasting({{{"y", "-1", "0", "0"}}, {{"y", "0"}, {"1 - t - y", "0"}}, "2"}), 1e4);
  EXPECT_EQ(crushed.status, Status::no_return);
  EXPECT_NEAR(crushed.time, 1, 1e-3);
  const Solution rattling =
      in_steps(lasting({{{"y", "0", "0", "1"}}, {{"y", "1"}, {"-y", "1"}}}), 1e2);
  EXPECT_EQ(rattling.status, Status::no_return);
  EXPECT_LT(rattling.steps, 1e6);
}

TEST(Impulse, PointsAndTheTrajectoryRunThroughLastingContact) {
  for (const Backend backend : {Backend::interpreter, Backend::native}) {
    std::vector<double> times;
    const Solution solution =
        in_steps(lasting_case("rolling"), 1e4, Scheme::rk4,
                 {.keep = Keep::trajectory,
                  .backend = backend,
                  .on_point = [&](double time, auto /*state*/) { times.push_back(time); }});
    EXPECT_EQ(std::ranges::adjacent_find(times, std::greater_equal()), times.end());
    EXPECT_EQ(times.front(), 0);
    EXPECT_NEAR(times.back(), 2, 1e-12);
    EXPECT_NEAR(solution.trajectory.sample(0.2, Side::after)[3], 3 - 0.3 * 9.81 * 0.2, 2e-3);
    EXPECT_NEAR(solution.trajectory.sample(1.5, Side::after)[3], 2, 2e-3);
  }
}

void expect_same_run(const Solution& compiled, const Solution& interpreted) {
  EXPECT_EQ(compiled.state, interpreted.state);
  EXPECT_EQ(compiled.steps, interpreted.steps);
  EXPECT_EQ(compiled.evaluations, interpreted.evaluations);
  EXPECT_EQ(compiled.impact_count, interpreted.impact_count);
  for (const EventKind kind :
       {EventKind::close, EventKind::release, EventKind::stick, EventKind::slip})
    EXPECT_EQ(times_of_kind(compiled, kind), times_of_kind(interpreted, kind));
}

TEST(Impulse, NativeCodeEqualsTheInterpreter) {
  for (const char* name : {"backspin", "belt", "collapse", "rocking", "swerve"}) {
    for (const Scheme scheme : {Scheme::euler, Scheme::rk4}) {
      SCOPED_TRACE(name);
      const Model model = lasting_case(name);
      const Solution native = in_steps(model, 1e4, scheme, {.backend = Backend::native});
      EXPECT_EQ(native.backend, "native");
      expect_same_run(native, in_steps(model, 1e4, scheme, {.backend = Backend::interpreter}));
    }
  }
}

// These have no sine, which in lanes is good only to 4 ulp.
TEST(Impulse, LanesEqualTheInterpreter) {
  for (const char* name : {"backspin", "collapse", "slack-string", "throw-and-slide"}) {
    SCOPED_TRACE(name);
    const Model model = lasting_case(name);
    std::vector<timefreeze::EqualStepJob> jobs;
    for (const double k : {3.0, 7.0, 20.0, 45.0, 110.0}) {
      jobs.push_back(
          frozen_job(model, timefreeze::Options{.k = k,
                                                .step = model.duration() / (4e3 + 10 * k),
                                                .run = {.backend = Backend::native}}));
    }
    const std::vector<Solution> lanes = run_equal_steps(jobs);
    EXPECT_EQ(lanes.front().backend, "simd");
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      jobs[i].options.run.backend = Backend::interpreter;
      expect_same_run(lanes[i], timefreeze::solve(model, jobs[i].options));
    }
  }
}

}  // namespace
}  // namespace carom::testing
