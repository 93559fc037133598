// Missed, extra and late events, in a study and in a score. The rows are closed forms.
#include <cmath>

#include "carom/score.hpp"
#include "compare/measure/firings.hpp"
#include "compare/measure/truth.hpp"
#include "compare/study/study_plan.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

/// x' = 1 from zero, up to t = 3.5.
Model rising_with(const std::string& events) {
  return model_from(
      "end_time = 3.5\nflow = { states = ['x'], rates = [1] }\ninitial = { x = 0 }\nevent = [" +
      events + "]");
}

const std::string falls_back = "{ name = 'a', when = 'x > 1', reset = { x = 0 } }";

compare::Row row_of_rival(const Model& model, std::size_t budget) {
  return compare::run_study(model, {.methods = {compare::method_named("stepend-rk4")},
                                    .budgets = {budget},
                                    .nearby = 1,
                                    .repeats = 1})
      .rows.at(0);
}

TEST(EventMeasures, ALateResetCostsItsDelayAndNotTheJump) {
  // Steps of 0.035 fire after 29 of them, at 1.015.
  const compare::Row row = row_of_rival(rising_with(falls_back), 400);
  const compare::ImpactMatch match = row.event_measures.value();
  EXPECT_NEAR(match.time_error.value(), 0.045, 1e-12);
  EXPECT_EQ(match.missed + match.extra, 0);
  EXPECT_NEAR(row.measures.value().trajectory_error.value(), 0.045, 1e-12);
}

TEST(EventMeasures, AnEventWithinAStepIsMissed) {
  const compare::Row row = row_of_rival(load_case("events/brief"), 1004);
  EXPECT_EQ(row.event_measures.value().missed, 1);
  EXPECT_NEAR(row.error.value(), 1, 1e-9);
}

TEST(EventMeasures, EachEventIsMatchedWithItsOwnKind) {
  const Model model = rising_with("{ name = 'a', every = 1 }, { name = 'b', at = 2 }");
  const auto listing = [](const std::vector<std::pair<const char*, double>>& events) {
    Solution solution;
    for (const auto& [name, time] : events)
      solution.events.push_back({time, time, EventKind::event, name});
    return solution;
  };
  const Solution truth = listing({{"a", 1}, {"a", 2}, {"b", 2}, {"a", 3}});
  const auto match = [&](const Solution& other) {
    const auto [error, missed, extra] = compare::match_events(model, truth, other);
    return std::tuple(error.value_or(-1), missed, extra);
  };
  EXPECT_EQ(match(listing({{"a", 1.75}, {"b", 2}, {"a", 2.25}, {"a", 3}})),
            std::tuple(0.75, 0U, 0U));
  EXPECT_EQ(match(listing({{"a", 1}, {"b", 2.25}, {"b", 3}})), std::tuple(0.25, 2U, 1U));
  EXPECT_THAT(refusal([&] { match(listing({{"c", 1}})); }), HasSubstr("the event 'c'"));
}

TEST(EventMeasures, OnlyAHybridModelGetsTheRivalByDefault) {
  const auto has_rival = [](const Model& model) {
    compare::StudyOptions options;
    compare::choose_defaults({{}, model, compare::find_truth(model, options.norm)}, options);
    return std::ranges::count(options.methods, "stepend-rk4", &compare::Method::name) == 1;
  };
  EXPECT_TRUE(has_rival(load_case("thermostat")));
  EXPECT_TRUE(has_rival(load_case("events/square-wave")));
  EXPECT_FALSE(has_rival(load_case("ball")));
}

TEST(EventMeasures, AStoppedRunSpendsItsBudgetBeforeTheStop) {
  const compare::Row row = row_of_rival(rising_with("{ when = 'x > 0.01', stop = true }"), 4000);
  EXPECT_EQ(row.status, "stopped");
  EXPECT_NEAR(static_cast<double>(row.evaluations), 4000, 100);
  // Its steps are not laid out to end on the stop.
  const double delay = row.event_measures.value().time_error.value();
  EXPECT_GT(delay, row.step.value() / 100);
  EXPECT_LT(delay, row.step.value());
  // The state is off by the delay, and so is the time, at a speed of 1.
  EXPECT_NEAR(row.error.value(), 2 * delay, 1e-12);
}

/// `count` + 1 rows of `path` from the start to `end`.
template <class Path>
compare::Score score_of_path(const Model& model, double end, int count, Path path) {
  std::vector<double> times;
  std::vector<std::vector<double>> states;
  for (int i = 0; i <= count; ++i) states.push_back({path(times.emplace_back(end * i / count))});
  return compare::score(model, times, states);
}

/// The missed, the extra and the unjudged.
std::vector<std::size_t> event_counts(const compare::Score& score) {
  return {score.event_measures.value().missed, score.event_measures.value().extra,
          score.unjudged_events};
}

TEST(ScoredEvents, ResetsShowAsLateMissedOrExtra) {
  const Model model = rising_with(falls_back);
  const auto with_period = [&](double period) {
    return score_of_path(model, 3.5, 333, [&](double t) { return std::fmod(t, period); });
  };
  const compare::Score exact = with_period(1);
  EXPECT_THAT(event_counts(exact), ElementsAre(0, 0, 0));
  EXPECT_LT(exact.event_measures->time_error.value(), 1e-12);
  EXPECT_NEAR(with_period(1.02).event_measures->time_error.value(), 0.06, 1e-12);
  EXPECT_THAT(event_counts(with_period(9)), ElementsAre(3, 0, 0));
  EXPECT_THAT(event_counts(with_period(0.6)), ElementsAre(0, 2, 0));
}

/// The thermostat of the examples, with other thresholds.
double temperature_with(double low, double high, double t) {
  const auto heat = [](double from, double time) { return 24 + (from - 24) * std::exp(-time / 4); };
  const double first = 4 * std::log(8 / (24 - high));
  if (t < first) return heat(16, t);
  const double cooling = 4 * std::log(high / low);
  const double phase = std::fmod(t - first, cooling + 4 * std::log((24 - low) / (24 - high)));
  return phase < cooling ? high * std::exp(-phase / 4) : heat(low, phase - cooling);
}

TEST(ScoredEvents, AChangeOfModeShowsInTheSlope) {
  const Model model = load_case("thermostat");
  const auto with_high = [&](double high) {
    return score_of_path(model, 12, 500, [&](double t) { return temperature_with(19, high, t); });
  };
  const compare::Score exact = with_high(21);
  EXPECT_THAT(event_counts(exact), ElementsAre(0, 0, 0));
  EXPECT_LT(exact.event_measures->time_error.value(), 1e-4);
  // Each of four heatings and coolings takes longer, or for a lower threshold less long.
  for (const double high : {21.01, 20.95}) {
    const compare::Score score = with_high(high);
    EXPECT_THAT(event_counts(score), ElementsAre(0, 0, 0)) << high;
    EXPECT_NEAR(score.event_measures->time_error.value(),
                std::abs(16 * std::log(3 / (24 - high) * high / 21)), 1e-4);
  }
  EXPECT_THAT(event_counts(with_high(23.9)), ElementsAre(8, 0, 0));
}

TEST(ScoredEvents, SixDigitsAreEnough) {
  const compare::Score score = score_of_path(load_case("thermostat"), 12, 5000, [](double t) {
    return std::round(1e4 * temperature_with(19, 21, t)) / 1e4;
  });
  EXPECT_THAT(event_counts(score), ElementsAre(0, 0, 0));
}

TEST(ScoredEvents, WhatLeavesNoTraceIsNotMissed) {
  const auto straight = [](double t) { return t; };
  const compare::Score mark = score_of_path(rising_with("{ when = 'x > 1' }"), 3.5, 99, straight);
  EXPECT_THAT(event_counts(mark), ElementsAre(0, 0, 1));
  EXPECT_THAT(mark.warnings, ElementsAre(HasSubstr("could not be judged (t = 1)")));
  const compare::Score sparse =
      score_of_path(rising_with(falls_back), 3.5, 1, [](double t) { return std::fmod(t, 1); });
  EXPECT_EQ(sparse.event_measures.value().missed, 0);
  const compare::Score partial =
      compare::score(load_case("events/brief"), {0, 10}, {{0}, {10}}, {.columns = {"x"}});
  EXPECT_FALSE(partial.event_measures);
  EXPECT_THAT(partial.warnings, Contains(HasSubstr("the events are not measured")));
}

TEST(ScoredEvents, ATimeThatTheRowsDoNotShowIsOnlyAsFineAsTheyAre) {
  const compare::Score score = score_of_path(rising_with("{ at = 1.1, reset = { x = 'x + 5' } }"),
                                             3.5, 7, [](double t) { return t < 1.4 ? t : t + 5; });
  EXPECT_THAT(event_counts(score), ElementsAre(0, 0, 0));
  EXPECT_EQ(score.event_time_resolution, 0.5);
}

TEST(ScoredEvents, ExactRowsAreNeverBlamedHoweverSparse) {
  const Model model = load_case("spiking-neuron");
  const Solution truth = reference::solve(model, {.run = {Keep::trajectory}});
  for (int count = 10; count < 400; count += 1 + count / 8) {
    std::vector<double> times;
    std::vector<std::vector<double>> states;
    for (int i = 0; i <= count; ++i)
      states.push_back(truth.trajectory.sample(times.emplace_back(200.0 * i / count), Side::after));
    const compare::ImpactMatch match = compare::score(model, times, states).event_measures.value();
    EXPECT_EQ(match.missed + match.extra, 0) << count;
  }
}

TEST(ScoredEvents, AStopShowsInWhereTheRowsEnd) {
  const Model model = rising_with("{ when = 'x > 1', stop = true }");
  const auto up_to = [&](double end) {
    return score_of_path(model, end, 100, [](double t) { return t; });
  };
  const compare::Score late = up_to(1.25);
  EXPECT_EQ(late.status, "stopped");
  EXPECT_NEAR(late.event_measures.value().time_error.value(), 0.25, 1e-12);
  EXPECT_NEAR(late.error.value(), 0.5, 1e-12);
  EXPECT_LT(up_to(0.995).error.value(), 1e-12);  // rows on a grid, whose next would be past it
  EXPECT_EQ(up_to(0.5).status, "incomplete");
  EXPECT_THAT(event_counts(up_to(3.5)), ElementsAre(1, 0, 0));
}

TEST(ScoredEvents, ABounceIsNotTakenForAKickOfItsSize) {
  // It lands at t = 1, where its velocity goes from -2 to 1. Both sides are rows.
  const std::string text = read_file(source_path("tests/stored/event-models/kicked-ball.toml"));
  const Model model = model_from(replaced(text, "v + 2", "v + 3"), {{"end_time", "1.5"}});
  const compare::Score score =
      compare::score(model, {0, 0.5, 0.999, 0.999, 1.499, 1.5},
                     {{1, 0}, {0.75, -1}, {0, -2}, {0, 1}, {0.25, 0}, {0.25, -0.002}});
  EXPECT_THAT(score.events, IsEmpty());
}

TEST(ScoredEvents, ImpactsAreInferredInTheModeOfTheirTime) {
  const Model model = load_model(source_path("tests/stored/event-models/kicked-ball.toml"));
  std::vector<double> times;
  std::vector<std::vector<double>> states;
  for (int i = 0; i <= 101; ++i) {
    const double t = times.emplace_back(3.0 * i / 101);
    const double s = t - 1.75;
    states.push_back(s < 0 ? dropped_ball(1, 2, 0.5, t)
                           : std::vector{0.1875 + 1.5 * s - s * s / 2, 1.5 - s});
  }
  const compare::Score score = compare::score(model, times, states);
  EXPECT_THAT(event_counts(score), ElementsAre(0, 0, 0));
  ASSERT_EQ(score.impacts.size(), 1);
  EXPECT_NEAR(score.impacts[0].time, 1, 1e-9);
}

}  // namespace
}  // namespace carom::testing
