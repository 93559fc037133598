// The reset field under the blind schemes: known answers, orders, back ends and endings.
#include <nlohmann/json.hpp>
#include <numbers>

#include "tests/support/checks.hpp"
#include "timefreeze/integrators/equal_steps.hpp"

namespace carom::testing {
namespace {

using timefreeze::Scheme;

constexpr std::array equal_step_schemes{Scheme::euler, Scheme::rk4, Scheme::implicit_euler};

/// With phases of about twenty steps, unless the model's contacts need their own k.
Solution blind_solve(const Model& model, Scheme scheme, double steps, RunSettings run = {}) {
  const double step = model.duration() / steps;
  const auto k = model->is_mechanical() ? std::nullopt : std::optional(1 / square(21.7 * step));
  return timefreeze::solve(model, {.scheme = scheme, .k = k, .step = step, .run = std::move(run)});
}

class BlindCase : public ::testing::TestWithParam<std::string> {};

TEST_P(BlindCase, HasTheKnownEventsAndState) {
  const Model model = load_case("events/" + GetParam());
  const auto answer =
      nlohmann::json::parse(read_file(source_path("tests/cases/events/" + GetParam() + ".json")));
  const auto number = [](const nlohmann::json& text) { return std::stod(text.get<std::string>()); };
  const nlohmann::json events = answer.value("events", nlohmann::json::array());
  const bool slides = GetParam() == "slide" || GetParam() == "dry-friction";
  for (const Scheme scheme : {Scheme::euler, Scheme::rk4, Scheme::implicit_euler, Scheme::dopri5}) {
    if (scheme == Scheme::dopri5 && slides) continue;
    SCOPED_TRACE(static_cast<int>(scheme));
    const double tolerance = scheme == Scheme::dopri5 ? 1e-5 : 3e-2;
    const Solution solution = blind_solve(model, scheme, GetParam() == "parachute" ? 3e5 : 3e4,
                                          {.backend = Backend::interpreter});
    EXPECT_EQ(name_of(solution.status), answer["status"].get<std::string>()) << solution.message;
    EXPECT_THAT(solution.warnings, IsEmpty());
    for (std::size_t i = 0; i < model.size(); ++i)
      EXPECT_NEAR(solution.state[i], number(answer["state"][model->state_names[i]]), tolerance);
    ASSERT_EQ(solution.events.size(), events.size());
    EXPECT_EQ(solution.event_count, events.size());
    for (std::size_t j = 0; j < events.size(); ++j) {
      EXPECT_EQ(solution.events[j].name, events[j][1].get<std::string>());
      EXPECT_NEAR(solution.events[j].time, number(events[j][2]), tolerance);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Events, BlindCase,
                         ::testing::Values("cascade", "doses", "dry-friction", "parachute",
                                           "refractory", "runner", "slide", "square-wave",
                                           "thermostat", "two-clocks", "walker"),
                         test_name);

// x = tan(t), which starts again at each pi / 4. One run's error depends on where its steps fall.
TEST(ResetField, EqualStepsConvergeAtFirstOrder) {
  const std::string flow =
      "end_time = 3\ninitial = {x = 0}\nflow = {states = ['x'], rates = ['1 + x^2']}\n";
  const double exact = std::tan(3 - 3 * std::numbers::pi / 4);
  for (const char* trigger : {"[[event]]\nname = 'e'\nwhen = 'x > 1'\nreset = {x = 0}",
                              "[[jump]]\nguard = '1 - x'\nreset = {x = 0}"}) {
    const Model model = model_from(flow + trigger);
    for (const Scheme scheme : equal_step_schemes) {
      const auto mean_error = [&](double steps) {
        double sum = 0;
        for (int i = 0; i < 24; ++i) {
          const double nearby = steps * (1 + std::fmod(i * std::numbers::phi, 1.0) / 4);
          const RunSettings run{.backend = Backend::interpreter};
          sum += std::abs(blind_solve(model, scheme, nearby, run).state[0] - exact);
        }
        return sum / 24;
      };
      EXPECT_NEAR(std::log(mean_error(200) / mean_error(6000)) / std::log(30), 1, 0.15)
          << trigger << static_cast<int>(scheme);
    }
  }
}

TEST(ResetField, APhaseHasItsFourQuarters) {
  const Model model = model_from(
      "end_time = 1\ninitial = {x = 0}\nflow = {states = ['x'], rates = [1]}\n"
      "[[event]]\nname = 'e'\nat = 0.5\nreset = {x = '10*x'}");
  const Solution solution = timefreeze::solve(
      model, {.scheme = Scheme::euler, .k = 4, .step = 0.0625, .run = {.keep = Keep::trajectory}});
  EXPECT_EQ(solution.auxiliary, "reset");
  const auto& [length, phases, path] = solution.pseudo.value();
  EXPECT_EQ(length, 1.5);
  ASSERT_EQ(phases.size(), 1);
  EXPECT_EQ(phases[0].begin, 0.5);
  EXPECT_EQ(phases[0].end, 1);
  for (const auto& [tau, x] : {std::pair(0.6, 0.5), {0.75, 0.5}, {0.8125, 2.75}, {0.9, 5.0}})
    EXPECT_THAT(path.sample(tau, Side::after), is_near({x, 0.5}, 1e-15)) << tau;
  EXPECT_THAT(solution.trajectory.sample(0.5, Side::before), is_near({0.5}, 1e-15));
  EXPECT_THAT(solution.trajectory.sample(0.5, Side::after), is_near({5}, 1e-15));
}

TEST(ResetField, AJumpIsAnImpactAndMayStandBesideOneWithAField) {
  // The ball lands at t = 1 and rises with a speed of 1. u fires at t = 0.4, 0.8 and 1.2.
  const Model model = model_from(
      "end_time = 1.5\ninitial = {q = 1, v = -1, u = 0}\n"
      "flow = {states = ['q', 'v', 'u'], rates = ['v', 0, 1]}\n"
      "[[jump]]\nname = 'a'\nguard = 'q'\nreset = {v = '-v'}\nauxiliary = ['v', '-k_aux*q', 0]\n"
      "[[jump]]\nname = 'b'\nguard = '0.4 - u'\nreset = {u = 0}");
  const Solution solution = timefreeze::solve(model, {.step = 1e-4});
  EXPECT_THAT(solution.state, is_near({0.5, 1, 0.3}, 2e-3));
  std::vector<std::size_t> order;
  for (const Impact& impact : solution.impacts) order.push_back(impact.contacts.at(0));
  EXPECT_THAT(order, ElementsAre(1, 1, 0, 1));
  EXPECT_NEAR(solution.impacts.at(0).before[2], 0.4, 1e-4);
  EXPECT_EQ(solution.impacts.at(0).after[2], 0);
  EXPECT_EQ(solution.event_count, 0);
}

TEST(ResetField, WorksBesideEachFieldOfAContact) {
  // It lands at t = 1 and is at the top, 1.25, at 1.5. Then gravity falls to 2 and it is pushed up.
  const Model model = model_from(
      "end_time = 2\nstart_mode = 'heavy'\ninitial = {q = 5, v = 0}\n"
      "mechanics = {positions = ['q'], velocities = ['v']}\n"
      "[[mode]]\nname = 'heavy'\nforce = [-10]\n[[mode]]\nname = 'light'\nforce = [-2]\n"
      "[[contact]]\ngap = 'q'\nrestitution = 0.5\n"
      "[[event]]\nname = 'top'\nwhen = 'v == 0'\nin = 'heavy'\ngoto = 'light'\nreset = {v = 2}");
  using enum timefreeze::Auxiliary;
  for (const auto auxiliary : {projected, lifted, impulse}) {
    for (const Scheme scheme : {Scheme::rk4, Scheme::implicit_euler, Scheme::dopri5}) {
      const Solution solution =
          timefreeze::solve(model, {.scheme = scheme, .step = 1e-4, .auxiliary = auxiliary});
      EXPECT_THAT(solution.state, is_near({2, 1}, 1e-2)) << solution.auxiliary;
      EXPECT_EQ(solution.mode, "light");
      EXPECT_EQ(solution.impact_count, 1);
      EXPECT_EQ(solution.event_count, 1);
    }
  }
}

TEST(ResetField, AKickReleasesAClosedContact) {
  for (const Scheme scheme : equal_step_schemes) {
    const Solution solution = blind_solve(load_case("events/kicks"), scheme, 5e4);
    EXPECT_THAT(solution.state, is_near({0.9375, 2.5}, 1e-2));
    std::vector<double> releases;
    for (const Event& event : solution.events) {
      if (event.kind == EventKind::release) releases.push_back(event.time);
    }
    EXPECT_THAT(releases, is_near({3, 6, 9}, 1e-3));
  }
}

TEST(ResetField, NativeCodeAndLanesEqualTheInterpreter) {
  for (const char* name : {"events/cascade", "events/kicks"}) {
    const Model model = load_case(name);
    std::vector<timefreeze::EqualStepJob> jobs;
    for (const double k : {20.0, 45.0, 110.0, 300.0, 800.0}) {
      jobs.push_back(frozen_job(model, timefreeze::Options{.scheme = Scheme::euler,
                                                           .k = k,
                                                           .step = model.duration() / (4e3 + k),
                                                           .run = {.backend = Backend::native}}));
    }
    std::vector<Solution> compiled = run_equal_steps(jobs);
    EXPECT_EQ(compiled.front().backend, "simd");
    compiled.back() = timefreeze::solve(model, jobs.back().options);
    EXPECT_EQ(compiled.back().backend, "native");
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      jobs[i].options.run.backend = Backend::interpreter;
      const Solution interpreted = timefreeze::solve(model, jobs[i].options);
      EXPECT_EQ(compiled[i].state, interpreted.state) << name;
      EXPECT_EQ(compiled[i].evaluations, interpreted.evaluations);
      EXPECT_EQ(compiled[i].events.size(), interpreted.events.size());
    }
  }
}

TEST(ResetField, ThePseudoDurationCountsEveryPhase) {
  // The sine has 191 events, and `up` has 64 silent phases to arm it and one as it leaves its
  // boundary at the start. Each crossing also costs the survey a part of a step.
  EXPECT_NEAR(timefreeze::pseudo_duration(load_case("events/marks"), 0.01, {}),
              400 + (191 + 64 + 1) * 10, 5);
  EXPECT_NEAR(timefreeze::pseudo_duration(load_case("events/two-clocks"), 4, {}), 3 + 40 / 2.0,
              0.05);
}

TEST(ResetField, WhatABlindSchemeCannotDoIsSaid) {
  for (const Scheme scheme : {Scheme::euler, Scheme::rk4, Scheme::dopri5}) {
    const Solution tanks = blind_solve(load_case("events/two-tanks"), scheme, 1e4);
    EXPECT_EQ(tanks.status, Status::undecided);
    EXPECT_NEAR(tanks.time, 6, 1e-2);
  }
  const Solution slide = blind_solve(load_case("events/slide"), Scheme::dopri5, 1);
  EXPECT_EQ(slide.status, Status::step_limit);
  EXPECT_THAT(slide.message, HasSubstr("slides"));
  EXPECT_THAT(blind_solve(load_case("events/brief"), Scheme::dopri5, 1).warnings,
              Contains(HasSubstr("within one step")));
  const Model touch = model_from(Mechanism{{{"q", "-1", "0.1", "0"}}, {{"q"}}}.text() +
                                 "\n[[event]]\nname = 'touch'\nwhen = '2*q < 0'");
  for (const Scheme scheme : {Scheme::rk4, Scheme::dopri5})
    EXPECT_THAT(refusal([&] { blind_solve(touch, scheme, 10); }), HasSubstr("watches the surface"));
}

TEST(ResetField, KeepsToTheLimitOfEvents) {
  const Solution solution =
      blind_solve(load_case("events/two-clocks"), Scheme::rk4, 300, {.max_impacts = 7});
  EXPECT_EQ(solution.status, Status::impact_limit);
  EXPECT_EQ(solution.event_count, 7);
}

}  // namespace
}  // namespace carom::testing
