// Each case in tests/cases/analysis has a command, and what must hold of its JSON.
#include "tests/support/known_answers.hpp"
#include "tests/support/program_test.hpp"

namespace carom::testing {
namespace {

class AnalysisCase : public ProgramTest, public ::testing::WithParamInterface<std::string> {};

TEST_P(AnalysisCase, Holds) {
  const nlohmann::json known = answer_of("analysis/" + GetParam());
  std::vector<std::string> words = known["run"];
  const std::filesystem::path model = words[1];
  words[1] = source_path("tests/cases/analysis") / model;
  if (!std::filesystem::exists(words[1])) words[1] = case_path(model.stem());
  const nlohmann::json result = json(words);
  for (const auto& claim : known["holds"].items()) {
    std::string place = "/" + claim.key();
    std::ranges::replace(place, '.', '/');
    const nlohmann::json& found = result.at(nlohmann::json::json_pointer(place));
    const nlohmann::json& expected = claim.value();
    if (expected.is_object()) {
      EXPECT_NEAR(found.get<double>(), expected["near"].get<double>(),
                  expected["within"].get<double>())
          << place;
    } else {
      EXPECT_EQ(found, expected) << place;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Known, AnalysisCase, ::testing::ValuesIn(names_with_answers("analysis")),
                         test_name);

using Analysis = ProgramTest;

TEST_F(Analysis, SimulateSaysWhereThereIsNoDerivativeAndSavesTheOthers) {
  const auto result =
      json({"simulate", case_path("cradle"), "--sensitivity", "a,vc", "--out", "o"});
  EXPECT_EQ(result["differentiable"], false);
  EXPECT_THAT(result["message"].get<std::string>(),
              AllOf(HasSubstr("no derivative by vc: at t = 0"), HasSubstr("'second'")));
  EXPECT_TRUE(result["sensitivities"]["vc"].is_null());
  EXPECT_EQ(result["time_sensitivities"]["a"]["impacts"][0], -1);
  EXPECT_THAT(result["repeat"].get<std::string>(), HasSubstr("--sensitivity a,vc"));
  EXPECT_THAT(file("o/sensitivities.csv"), HasSubstr("vc,,,,,,"));
  EXPECT_THAT(file("o/time_sensitivities.csv"), HasSubstr("impact,first + second,1,-1,"));
}

TEST_F(Analysis, BadInputNamesItsCause) {
  const std::string model = case_path("impact-oscillator");
  const auto expect_refusal = [&](std::vector<std::string> words, const char* cause) {
    words.insert(words.begin() + 1, model);
    EXPECT_THAT(json(words, 2)["message"].get<std::string>(), HasSubstr(cause));
  };
  expect_refusal({"simulate", "--sensitivity", "omeg"}, "'omega'");
  expect_refusal({"simulate", "--sensitivity", "e", "--method", "moreau"}, "a study measures");
  expect_refusal({"orbit"}, "--period or --section");
  expect_refusal({"orbit", "--period", "x"}, "must be a constant");
  expect_refusal({"orbit", "--period", "0"}, "must be positive");
  expect_refusal({"orbit", "--section", "stop"}, "depends on the time");
  expect_refusal({"orbit", "--period", "1", "--follow", "x=2"}, "no parameter 'x'");
  expect_refusal({"diagram", "--section", "stp", "--sweep", "e=1"}, "'stop'");
  expect_refusal({"diagram", "--period", "1"}, "--sweep");
  expect_refusal({"diagram", "--period", "1", "--sweep", "e=1", "--points", "1e9"}, "the limit");
}

TEST_F(Analysis, AnOrbitThatIsNotThereEndsWithOne) {
  const auto result = json({"orbit", case_path("ball"), "--section", "floor"}, 1);
  EXPECT_EQ(result["status"], "not_found");
  EXPECT_FALSE(result.contains("state"));
}

TEST_F(Analysis, ADiagramIsTheSameOnThreadsAndRanksAndFromItsOwnCommand) {
  const auto first = json({"diagram", case_path("impact-oscillator"), "--period", "2*pi/omega",
                           "--sweep", "omega=2.6:3:5", "--transient", "20", "--points", "5",
                           "--lyapunov", "--method", "moreau", "--threads", "2", "--out", "o"});
  EXPECT_EQ(std::ranges::count(file("o/points.csv"), '\n'), 26);
  const std::string words = first["repeat"].get<std::string>().substr(5) + " --threads 1 --json";
  std::vector<std::string> programs{"carom"};
  if (!is_sanitized)
    programs.emplace_back(
        "'" CAROM_MPIRUN "' --allow-run-as-root --oversubscribe -n 2 '" CAROM_PROGRAM_WITH_MPI "'");
  for (const std::string& program : programs) {
    const auto again = nlohmann::json::parse(scratch.shell(program + words).output);
    EXPECT_EQ(again["rows"], first["rows"]) << program;
    EXPECT_EQ(again["method_rows"], first["method_rows"]) << program;
  }
}

}  // namespace
}  // namespace carom::testing
