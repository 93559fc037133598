// The program, as a user or a script meets it.
#include <nlohmann/json.hpp>
#include <regex>

#include "carom/method.hpp"
#include "carom/optimize.hpp"
#include "tests/support/program_test.hpp"

namespace carom::testing {
namespace {

class Program : public ProgramTest {
 protected:
  const std::string ball = case_path("ball").string();
};

TEST_F(Program, SimulatePrintsItsKeysAndWritesNothing) {
  const auto result = json({"simulate", ball, "--set", "e=0.8", "--set", "q=2"});
  EXPECT_EQ(result["status"], "completed");
  EXPECT_EQ(result["time"], 1);
  EXPECT_NEAR(result["state"]["v"].get<double>(), dropped_ball(2, 9.81, 0.8, 1)[1], 1e-13);
  EXPECT_EQ(result["impact_count"], 1);
  EXPECT_EQ(result["impacts"][0]["contacts"][0], "floor");
  EXPECT_NEAR(result["impacts"][0]["after"]["v"].get<double>() /
                  result["impacts"][0]["before"]["v"].get<double>(),
              -0.8, 1e-15);
  EXPECT_GT(result["evaluations"], 0);
  EXPECT_TRUE(is_empty(scratch.path()));
}

TEST_F(Program, NumbersAboveDoublePrecisionAreStrings) {
  EXPECT_THAT(json({"simulate", ball, "--digits", "40"})["state"]["q"].get<std::string>(),
              ::testing::StartsWith("0.21385194915012584467764760641953563558"));
}

TEST_F(Program, AnotherEndingIsExitCodeOneWithTheSolutionWritten) {
  const auto result = json({"simulate", case_path("zeno").string(), "--out", "run"}, 1);
  EXPECT_EQ(result["status"], "zeno");
  EXPECT_NEAR(result["accumulation_time"].get<double>(), 19 * std::sqrt(1 / 9.81), 1e-12);
  EXPECT_THAT(file("run/impacts.csv"), HasSubstr("\n100,"));
  EXPECT_EQ(json({"study", case_path("zeno").string()}, 1)["status"], "zeno");
}

TEST_F(Program, BadInputIsExitCodeTwoWithThePlaceAndTheCause) {
  const std::string text = read_file(ball);
  const auto edited = [&](const char* name, const char* from, const char* to) {
    scratch.write(name, replaced(text, from, to));
    return std::vector<std::string>{"simulate", name};
  };
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"simulate", "missing.toml"}, "missing.toml: cannot be read: No such file"},
      {edited("a.toml", "[mechanics]", "[mechanics"), "a.toml:[0-9]+: not valid TOML"},
      {edited("b.toml", "\"-g\"", "\"-gg\""), "b.toml:[0-9]+: .*unknown name 'gg'"},
      {edited("c.toml", "q = 0.5", "q = -0.5"), "c.toml:[0-9]+: .*inside the wall"},
      {edited("d.toml", "force", "mass = -1\nforce"), "d.toml:[0-9]+: .*not positive definite"},
      {edited("e.toml", "e = 0.9", "e = 1.5"), "e.toml:[0-9]+: .*but is 1.5"},
      {edited("f.toml", "k = 5", "k = -5"), "f.toml:[0-9]+: .*must be positive"},
      {{"simulate", ball, "--method", "freeze-rk4", "--k", "0"}, "--k must be positive"},
      {{"study", ball, "--k", "5,-1"}, "--k must be positive"},
      {{"study", ball, "--budgets", "1e3,,1e4"}, "--budgets: .*empty item"},
      {{"study", ball, "--k", "1:10:0.5"}, "FROM:TO:COUNT"},
      {{"study", ball, "--sweep", "f=1,2"}, "no parameter or state 'f'"},
      {{"study", ball, "--out", "a.toml/x"}, "cannot write to this folder"},
      {{"simulate", ball, "--method", "freeze-rk5"}, "did you mean 'freeze-rk4'"},
      {{"simulate", ball, "--method", "moreau", "--digits", "30"}, "double precision only"},
      {{"study", ball, "--nearby", "0"}, "--nearby must be from 1"},
      {{"study", ball, "--sweep", "e=1", "--sweep", "e=0.5"}, "--sweep names 'e' twice"},
      {{"verify", ball, "--k", "0"}, "--k must be positive"},
      {{"simulate", ball, "--nonsense"}, "--nonsense"}};
  for (const auto& [arguments, pattern] : cases) {
    const ProcessResult result = scratch.carom(arguments);
    EXPECT_EQ(result.exit_code, 2) << pattern;
    EXPECT_THAT(result.errors, ::testing::ContainsRegex(pattern));
  }
  EXPECT_EQ(json({"simulate", "missing.toml"}, 2)["status"], "bad_input");
  EXPECT_FALSE(exists(scratch.path() / "results"));
}

TEST_F(Program, SimulateChecksEveryMethodOnTheReference) {
  const auto warnings = [&](const char* model, std::vector<std::string> options,
                            int exit_code = 0) {
    options.insert(options.begin(), {"simulate", case_path(model).string(), "--method"});
    return json(options, exit_code)["warnings"].dump();
  };
  EXPECT_EQ(warnings("ball", {"freeze-rk4"}), "[]");
  EXPECT_THAT(warnings("wrong-auxiliary", {"freeze-located"}), HasSubstr("off by about 1.1e-03"));
  EXPECT_THAT(warnings("ball", {"freeze-located", "--k", "1e24", "--set", "q=0.37"}),
              HasSubstr("off by about"));
  EXPECT_THAT(warnings("ball", {"freeze-rk4", "--k", "1e8", "--step", "1e-3"}),
              AllOf(HasSubstr("not resolved"), HasSubstr("the reference finds 2 impacts")));
  EXPECT_THAT(warnings("cradle", {"freeze-euler"}), HasSubstr("Moreau's law"));
  EXPECT_EQ(json({"simulate", case_path("zeno").string(), "--method", "freeze-rk4"}, 1)["status"],
            "zeno");
}

TEST_F(Program, HelpListsEveryMethodAndHasExamples) {
  const std::string help = scratch.carom({"study", "--help"}).output;
  for (const compare::Method& method : compare::methods())
    EXPECT_THAT(help, HasSubstr(method.name));
  EXPECT_THAT(help, HasSubstr("Examples:"));
}

TEST_F(Program, ExampleListsTheShippedModelsAndPrintsEach) {
  const auto examples = json({"example"})["examples"];
  EXPECT_GE(examples.size(), 10);
  for (const auto& example : examples) {
    const std::string name = example["name"];
    EXPECT_NE(example["purpose"], "") << name;
    EXPECT_EQ(scratch.carom({"example", name}).output, read_file(case_path(name)));
  }
  EXPECT_THAT(json({"example", "bal"}, 2)["message"].get<std::string>(),
              HasSubstr("did you mean 'ball'"));
  EXPECT_THAT(scratch.carom({"--version"}).output,
              ::testing::ContainsRegex("^carom [0-9]+\\.[0-9]+\\.[0-9]+ "));
}

TEST_F(Program, ListsTakeLinearAndLogarithmicRanges) {
  const auto options = json({"study", ball, "--methods", "moreau", "--k", "1:1e4:3:log,5",
                             "--budgets", "100:300:3", "--sweep", "e=0.7:0.9:3"})["options"];
  EXPECT_EQ(options["k"], nlohmann::json({1, 100, 1e4, 5}));
  EXPECT_EQ(options["budgets"], nlohmann::json({100, 200, 300}));
  EXPECT_EQ(options["sweep"]["e"], nlohmann::json({"0.7", "0.8", "0.9"}));
}

TEST_F(Program, ADefaultStudyWritesItsResultsAndCanBeRepeatedFromThem) {
  ASSERT_EQ(scratch.carom({"study", ball}).exit_code, 0);
  const auto results = nlohmann::json::parse(file("results/ball/results.json"));
  EXPECT_EQ(results["format"], 1);
  EXPECT_EQ(results["model"]["text"], read_file(ball));
  const std::string csv = file("results/ball/results.csv");
  EXPECT_EQ(std::ranges::count(csv, '\n'), results["rows"].size() + 1);
  for (const std::string name :
       {"error-evaluations", "error-stiffness", "cost-stiffness", "trajectory"}) {
    EXPECT_THAT(file("results/ball/" + name + ".svg"), HasSubstr("</svg>"));
    EXPECT_THAT(file("results/ball/" + name + ".pdf"), ::testing::StartsWith("%PDF"));
  }
  EXPECT_THAT(file("results/ball/report.html"),
              AllOf(HasSubstr("the best k is"), HasSubstr("The cheapest way")));

  const std::string command = replaced(results["repeat"], "carom", "\"$0\"") + " --json";
  const auto again =
      nlohmann::json::parse(run_process({"sh", "-c", command, CAROM_PROGRAM}).value().output);
  ASSERT_EQ(again["rows"].size(), results["rows"].size());
  for (std::size_t i = 0; i < again["rows"].size(); ++i)
    EXPECT_EQ(again["rows"][i]["error"], results["rows"][i]["error"]);
}

TEST_F(Program, WithoutGnuplotTheDataAreStillWritten) {
  const auto result =
      scratch.carom({"study", ball, "--budgets", "100", "--out", "o"}, {"PATH=/nonexistent"});
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_THAT(result.errors, HasSubstr("gnuplot was not found"));
  EXPECT_THAT(file("o/results.csv"), HasSubstr("freeze-rk4"));
  EXPECT_THAT(file("o/report.html"), HasSubstr("need gnuplot"));
}

TEST_F(Program, PaperDrawsItsFigures) {
  const auto result = json({"paper", "--out", "p"});
  EXPECT_EQ(result["findings"][0], "17 of the 18 points of Fig. 4 are reproduced to 1e-13.");
  EXPECT_LT(result["figure5_distance"], 1e-5);
  if (compare::can_optimize()) {
    const auto answer =
        nlohmann::json::parse(read_file(source_path("tests/control/particle-penalty.json")));
    EXPECT_NEAR(result["figure6"]["objective"].get<double>(), answer["objective"].get<double>(),
                answer["tolerance"].get<double>());
  }
  for (const std::string name : {"fig1", "fig2", "fig3", "fig4", "fig5", "error-stiffness"}) {
    EXPECT_THAT(file("p/" + name + ".svg"), HasSubstr("</svg>"));
  }
  EXPECT_EQ(result["verifications"][1]["verdict"], "holds");
  EXPECT_EQ(exists(scratch.path() / "p/fig6.svg"), compare::can_optimize());
  for (const char* name : {"p/fig4.svg", "p/fig5.svg"})
    EXPECT_THAT(file(name), HasSubstr("published"));
  const std::string report = file("p/report.html");
  std::size_t place = 0;
  for (const char* part :
       {"<h3>Freezing time gives the solution with jumps", "on the particle: holds", "alt=\"Fig. 3",
        "<h3>With equal steps the order is 1", "17 of the 18 points", "alt=\"Fig. 4",
        "<h3>Time-freezing converges at a fixed k, and a spring does not", "does not converge",
        "alt=\"Error against k", "Other findings", "alt=\"Fig. 5"}) {
    place = report.find(part, place);
    ASSERT_NE(place, std::string::npos) << part;
  }
}

TEST_F(Program, SimulateDrawsTheStatesThatAreChosen) {
  const std::string model = case_path("double-pendulum").string();
  const auto names = load_case("double-pendulum").state_names();
  json({"simulate", model, "--plot", names[3], "--out", "run"});
  EXPECT_THAT(file("run/trajectory.gp"),
              AllOf(HasSubstr('"' + names[3] + '"'), Not(HasSubstr('"' + names[0] + '"'))));
  EXPECT_THAT(file("run/phase.gp"), HasSubstr('"' + names[1] + '"'));
  EXPECT_THAT(file("run/report.html"), HasSubstr(" --plot " + names[3]));
  EXPECT_THAT(json({"simulate", model, "--plot", "nothing"}, 2)["message"].get<std::string>(),
              HasSubstr("--plot: 'nothing' is not one of the states"));
}

TEST_F(Program, ScoreReadsWhatSimulateWrites) {
  const std::string model = case_path("double-pendulum").string();
  json({"simulate", model, "--method", "event-dopri5", "--out", "run"});
  const auto score = json({"score", model, "run/trajectory.csv", "--out", "scored"});
  EXPECT_LT(score["error"], 1e-11);
  EXPECT_LT(score["trajectory_error"], 1e-10);
  EXPECT_EQ(score["impact_count"], 2);
  EXPECT_THAT(file("scored/trajectory.svg"), HasSubstr("distance"));
}

TEST_F(Program, ScoreRepeatsItselfWithTheColumnsGiven) {
  const auto score = json({"score", ball, source_path("tests/faults/counts-first.csv").string(),
                           "--set", "q=100", "--columns", "t,q,_"});
  EXPECT_NEAR(score["error"].get<double>(), 0.001, 1e-12);
  EXPECT_EQ(score["scored_states"], nlohmann::json::array({"q"}));
  EXPECT_EQ(
      nlohmann::json::parse(scratch.shell(score["repeat"].get<std::string>() + " --json").output),
      score);
}

TEST_F(Program, NoOptionTakesAFlagForItsValue) {
  const std::regex with_value(R"(\n  (--[a-z-]+) [A-Z])");
  for (const char* command : {"simulate", "study", "verify", "optimize", "score", "paper"}) {
    const std::string help = scratch.carom({command, "--help"}).output;
    std::sregex_iterator match(help.begin(), help.end(), with_value);
    EXPECT_NE(match, std::sregex_iterator()) << command;
    for (; match != std::sregex_iterator(); ++match) {
      const std::string flag = match->str(1);
      EXPECT_THAT(json({command, ball, flag}, 2)["message"].get<std::string>(),
                  HasSubstr(flag + ": needs a value"));
    }
  }
  EXPECT_EQ(json({"simulate", ball, "--out="}, 2)["status"], "bad_input");
  EXPECT_EQ(json({"simulate", ball, "--out", "-h"}, 2)["status"], "bad_input");
  EXPECT_TRUE(is_empty(scratch.path()));
  for (const char* list : {"-1", "-.5,2", "-pi"}) {
    EXPECT_THAT(json({"study", ball, "--k", list}, 2)["message"].get<std::string>(),
                HasSubstr("must be positive"));
  }
}

TEST_F(Program, AModelInMemoryIsReadAsItsFileIs) {
  const std::string text = read_file(ball);
  const std::string from_windows =
      "\xEF\xBB\xBF" + std::regex_replace(text, std::regex("\n"), "\r\n");
  const Model model = parse_model({"m.toml", from_windows});
  EXPECT_EQ(model.source().text, text);
  EXPECT_EQ(model.source().text, load_model(scratch.write("m.toml", from_windows)).source().text);
}

TEST_F(Program, UsersTextStaysText) {
  const std::string text = replaced(replaced(read_file(ball), "Bouncing ball", "<script>`touch a`"),
                                    "\"floor\"", "\"=1+1,'x\"");
  json({"simulate", scratch.write("m.toml", text), "--out", "o"});
  EXPECT_THAT(file("o/report.html"),
              AllOf(Not(HasSubstr("<script>")), HasSubstr("&lt;script&gt;`touch a`")));
  EXPECT_THAT(file("o/impacts.csv"), HasSubstr(",\"'=1+1,'x\","));
}

}  // namespace
}  // namespace carom::testing
