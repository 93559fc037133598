// What the program reports of modes and events. The files in tests/stored/event-models/ are as a
// user wrote them for a release, and are never changed.
#include <nlohmann/json.hpp>

#include "tests/support/program_test.hpp"

namespace carom::testing {
namespace {

class EventResults : public ProgramTest {
 protected:
  const std::string tank = source_path("tests/stored/event-models/tank.toml").string();
  const std::string thermostat = case_path("thermostat").string();
};

TEST_F(EventResults, AStopIsASuccessAndEachEventHasItsMode) {
  // It fills for 2 and drains for 1. The third time it is not refilled, and the inspection finds it
  // a quarter later at -0.5. The signal is on from t = 2 to 2.5 alone.
  const auto result = json({"simulate", tank});
  EXPECT_EQ(result["status"], "stopped");
  EXPECT_EQ(result["time"], 10.25);
  EXPECT_EQ(result["mode"], "shut");
  const auto& state = result["state"];
  EXPECT_THAT((std::vector<double>{state["level"], state["count"], state["signal"], state["mark"]}),
              is_near({-0.5, 2, 0.5, 3}, 1e-12));
  std::vector<double> times;
  std::string story;
  for (const auto& event : result["events"]) {
    EXPECT_EQ(event["kind"], "event");
    times.push_back(event["time"]);
    story += event["name"].get<std::string>() + ":" + event["mode"].get<std::string>() + " ";
  }
  EXPECT_THAT(times, is_near({1, 2.5, 3, 4, 6, 7, 9, 10.25}, 1e-12));
  EXPECT_EQ(story,
            "mark:filling mark:filling full:draining empty:filling full:draining empty:filling "
            "full:draining inspect:shut ");
  EXPECT_EQ(result["event_count"], 8);

  const ProcessResult printed = scratch.carom({"simulate", tank});
  EXPECT_EQ(printed.exit_code, 0);
  EXPECT_EQ(printed.errors, "");
  EXPECT_THAT(printed.output, AllOf(HasSubstr("stopped in the mode 'shut', with 8 events"),
                                    HasSubstr("At t = 10.25, the event 'inspect' stopped")));
  const auto brief = json({"simulate", tank, "--final-only"});
  EXPECT_EQ(brief["event_count"], 8);
  EXPECT_TRUE(brief["events"].empty());
}

TEST_F(EventResults, EventsWorkBesideMechanics) {
  // It lands at t = 1, and leaves at the speed 1. At t = 1.75 it is at 0.1875, falling at 0.5.
  const std::string ball = source_path("tests/stored/event-models/kicked-ball.toml").string();
  for (const char* method : {"reference", "stepend-rk4"}) {
    const auto result = json({"simulate", ball, "--method", method});
    EXPECT_NEAR(result["state"]["q"], 0.1875 + 1.5 * 1.25 - 1.25 * 1.25 / 2, 1e-3) << method;
    EXPECT_EQ(result["impact_count"], 1);
    EXPECT_EQ(result["events"][0]["name"], "every 1.75");
    EXPECT_EQ(result["mode"], "light");
  }
  for (const char* method : {"moreau", "spring-rk4"}) {
    EXPECT_THAT(json({"simulate", ball, "--method", method}, 2)["message"].get<std::string>(),
                HasSubstr("has no modes or events"));
  }
}

TEST_F(EventResults, TimesHaveTheDigitsAskedFor) {
  // 4 ln(8 / 3)
  EXPECT_THAT(
      json({"simulate", thermostat, "--digits", "30"})["events"][0]["time"].get<std::string>(),
      ::testing::StartsWith("3.92331701204690494742580450"));
}

TEST_F(EventResults, OnlyAHybridModelHasTheirKeys) {
  const auto switched = json({"simulate", case_path("events/square-wave").string()});
  EXPECT_EQ(switched["events"], nlohmann::json::array());
  EXPECT_EQ(switched["event_count"], 0);
  EXPECT_TRUE(switched.at("mode").is_null());
  EXPECT_FALSE(json({"simulate", case_path("ball").string()}).contains("event_count"));
}

TEST_F(EventResults, TheRepeatCommandKeepsTheStartMode) {
  // Below `low` already, so nothing turns the heater on.
  const auto first = json({"simulate", thermostat, "--set", "start_mode=cooling"});
  const ProcessResult again = scratch.shell(first["repeat"].get<std::string>() + " --json");
  EXPECT_NEAR(nlohmann::json::parse(again.output)["state"]["T"], 16 * std::exp(-3), 1e-12);
}

TEST_F(EventResults, AnEventThatCannotFireGetsAWarning) {
  const std::string warning = "the event 'inspect' can never fire";
  EXPECT_THAT(scratch.carom({"simulate", tank, "--set", "end_time=1.1"}).errors,
              HasSubstr(warning));
  EXPECT_THAT(json({"study", tank, "--set", "end_time=1.1", "--methods", "stepend-rk4", "--budgets",
                    "40"})["warnings"]
                  .dump(),
              HasSubstr(warning));
}

TEST_F(EventResults, NamesStayTextInEveryFile) {
  scratch.write("m.toml", R"(end_time = 1
      flow = { states = ["x"] }
      initial = { x = 0 }
      mode = [{ name = "<script>`touch ran`", rates = [1] }]
      event = [{ name = "=1+1, \"a\"\n \"events\": ", at = 0.5 }])");
  EXPECT_EQ(json({"simulate", "m.toml", "--out", "run"})["events"][0]["name"],
            "=1+1, \"a\"\n \"events\": ");
  EXPECT_EQ(file("run/events.csv"),
            "kind,t,name,mode\n"
            "event,0.5,\"'=1+1, \"\"a\"\"\n \"\"events\"\": \",<script>`touch ran`\n");
  EXPECT_THAT(file("run/report.html"),
              AllOf(HasSubstr("&lt;script&gt;`touch ran`"), Not(HasSubstr("<script>`"))));
  EXPECT_THAT(file("run/trajectory.svg"), HasSubstr("`touch ran`"));
  EXPECT_FALSE(exists(scratch.path() / "ran"));
}

TEST_F(EventResults, AStudyAndAScoreOfAStoppedRunEndWell) {
  const auto study = json({"study", tank, "--methods", "stepend-rk4,event-dopri5", "--budgets",
                           "1e3,1e4", "--tols", "1e-8", "--repeats", "1", "--out", "study"});
  EXPECT_EQ(study["status"], "stopped");
  EXPECT_EQ(study["references"][0]["mode"], "shut");
  ASSERT_EQ(study["rows"].size(), 3);
  for (const auto& row : study["rows"]) {
    EXPECT_EQ(row["status"], "stopped");
    EXPECT_EQ(row["event_count"], 8);
    EXPECT_EQ(row["missed_events"], 0);
  }
  EXPECT_THAT(file("study/results.csv"), HasSubstr(",event_time_error,missed_events,extra_events"));

  json({"simulate", tank, "--out", "run"});
  const auto score = json({"score", tank, "run/trajectory.csv", "--out", "score"});
  EXPECT_EQ(score["status"], "stopped");
  EXPECT_EQ(score["event_count"], 8);
  EXPECT_LT(score["event_time_error"], 1e-9);
}

TEST_F(EventResults, TheExamplesDoWhatTheySay) {
  const auto run = [&](const char* name, const char* setting) {
    return json({"simulate", case_path(name).string(), "--set", setting});
  };
  // 2 supply / (1 + sqrt(6)), up to the ripple.
  EXPECT_NEAR(run("converter", "end_time=0.01")["state"]["v"], 24 / (1 + std::sqrt(6)), 0.1);
  // Past the last tablet the blood has a sum of six exponentials.
  const double k = std::log(2) / 6;
  const double sum = 250 * 1.2 / (1.2 - k) * std::expm1(48 * k) / std::expm1(8 * k);
  EXPECT_NEAR(run("doses", "dose=250")["time"], std::log(sum / 10) / k, 1e-9);
  const auto strikes = run("walker", "end_time=80")["events"];
  ASSERT_EQ(strikes.size(), 20);
  const auto stride = [&](std::size_t i) {
    return strikes[i]["time"].get<double>() - strikes[i - 1]["time"].get<double>();
  };
  EXPECT_NEAR(stride(19), stride(18), 1e-4);
  EXPECT_GT(run("spiking-neuron", "d=2")["events"][0]["time"], 20);
}

}  // namespace
}  // namespace carom::testing
