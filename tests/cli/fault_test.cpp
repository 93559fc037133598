// Ctrl-C and a full disk.
#include <atomic>
#include <csignal>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "carom/optimize.hpp"
#include "carom/study.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

std::map<std::string, std::string> files_in(const std::filesystem::path& folder) {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    files[entry.path().filename().string()] = read_file(entry.path());
  }
  return files;
}

TEST(Interruption, AtAnyMomentKeepsOnlyRowsOfTheWholeStudy) {
  const Model ball = load_case("ball");
  compare::StudyOptions options{
      .ks = {5, 50}, .budgets = {100, 300}, .tolerances = {1e-6}, .nearby = 2, .repeats = 1};
  std::atomic<long> calls = 0;
  options.should_stop = [&] { return ++calls < 0; };
  const compare::Study whole = run_study(ball, options);
  const long all_calls = calls;
  std::set<std::size_t> sizes;
  for (long allowed = 0; allowed < all_calls; allowed += all_calls / 20) {
    calls = 0;
    options.should_stop = [&] { return ++calls > allowed; };
    const compare::Study part = run_study(ball, options);
    sizes.insert(part.rows.size());
    // A slow run needs no warm-up, so a study may end in fewer calls than the first one did.
    EXPECT_EQ(nlohmann::json::parse(study_json(part))["status"],
              calls > allowed ? "interrupted" : "completed");
    for (const compare::Row& row : part.rows) {
      EXPECT_TRUE(std::ranges::any_of(whole.rows, [&](const compare::Row& other) {
        return std::tie(row.method, row.k, row.budget, row.error, row.status) ==
               std::tie(other.method, other.k, other.budget, other.error, other.status);
      }));
    }
  }
  EXPECT_THAT(sizes,
              AllOf(Contains(0), Contains(whole.rows.size()), ::testing::SizeIs(::testing::Gt(2))));
}

TEST(Interruption, CtrlCKeepsTheFinishedRowsAndSaysSo) {
  // The long rows would take days. The signal comes after 3 s of processor time, whatever the load.
  const Scratch scratch;
  const ProcessResult result = scratch.shell(
      R"(carom study "$1" --methods moreau,freeze-rk4 --k 5 --budgets 1e14,100,200 --out o \
           --backend interpreter &
         while [ $(cut -d' ' -f14 /proc/$!/stat) -lt 300 ]; do sleep 0.1; done
         kill -INT $!
         wait $!)",
      {case_path("ball")});
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.errors, HasSubstr("interrupted: the 4 finished rows of 6 are kept"));
  EXPECT_EQ(std::ranges::count(read_file(scratch.path() / "o/results.csv"), '\n'), 5);
  EXPECT_THAT(read_file(scratch.path() / "o/report.html"), HasSubstr("interrupted"));
}

/// Shell functions. The signal must wait until the program catches it, which /proc shows. SIGTERM
/// is the one to look for, since a shell that has just forked may catch SIGINT itself.
constexpr const char* signal_helpers = R"sh(
  catches() { [ $((0x$(awk '/SigCgt/ { print $2 }' /proc/$!/status) >> ($1 - 1) & 1)) = 1 ]; }
  press_ctrl_c() { until catches 15; do sleep 0.01; done; kill -INT $!; }
)sh";

TEST(Interruption, CtrlCEndsEveryCommandWithItsJsonAndSparesEarlierResults) {
  const Scratch scratch;
  scratch.write("long.toml", Mechanism{{{"x", "-sin(x)", "1", "0"}}, {{"x + 2"}}, "1e9"}.text());
  scratch.write("f.csv", "0,1,0\n");
  scratch.write("control.toml", read_file(case_path("particle-penalty")));
  std::filesystem::create_directory(scratch.path() / "o");
  scratch.write("o/report.html", "earlier");
  const auto before = files_in(scratch.path() / "o");
  for (const std::string command :
       {"simulate long.toml", "simulate long.toml --method moreau --out o",
        "simulate long.toml --method moreau --step 0.01 --no-estimate", "study long.toml --out o",
        "verify long.toml --out o", "score long.toml f.csv --out o",
        "orbit long.toml --period 1e4 --returns 1000 --out o",
        "diagram long.toml --period 1e3 --sweep x=1,2 --transient 1e9 --out o",
        "optimize control.toml --out o", "paper --out o"}) {
    if (command.starts_with("optimize") && !compare::can_optimize()) continue;
    const ProcessResult result =
        scratch.shell(signal_helpers + ("carom " + command) + " --json & press_ctrl_c; wait $!");
    EXPECT_EQ(result.exit_code, 1) << command;
    const auto json = nlohmann::json::parse(result.output);
    EXPECT_EQ(json[command.starts_with("verify") ? "verdict" : "status"], "interrupted") << command;
    EXPECT_TRUE(files_in(scratch.path() / "o") == before) << command;
  }
}

TEST(Interruption, ASecondCtrlCEndsAProgramThatCannotAnswerTheFirst) {
  // Nothing writes to the pipe, so the program waits where it cannot ask whether to stop.
  const Scratch scratch;
  const ProcessResult result = scratch.shell(signal_helpers + std::string(R"(
      mkfifo pipe
      carom score "$1" pipe & press_ctrl_c
      while catches 2; do sleep 0.01; done
      kill -INT $!
      wait $!)"),
                                             {case_path("ball")});
  EXPECT_EQ(result.exit_code, 128 + SIGINT);
}

TEST(Output, AFailedWriteIsAnErrorAndLeavesEarlierResultsWhole) {
  const Scratch scratch;
  const std::string study = R"(carom study "$1" --methods moreau --out o --budgets )";
  ASSERT_EQ(scratch.shell(study + "100", {case_path("ball")}).exit_code, 0);
  const auto before = files_in(scratch.path() / "o");
  // Files may have 20 kB: results.csv fits, and results.json does not.
  const ProcessResult result =
      scratch.shell("ulimit -f 40; " + study + "100:4000:40", {case_path("ball")});
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.errors, HasSubstr("cannot write o/results.json"));
  EXPECT_TRUE(files_in(scratch.path() / "o") == before);

  EXPECT_THAT(scratch.shell("carom example ball > /dev/full").errors, HasSubstr("No space left"));
}

TEST(Output, AFigureThatCannotBeDrawnDoesNotSurviveFromAnEarlierRun) {
  const Scratch scratch;
  const std::vector<std::string> simulate{"simulate", case_path("ball"), "--out", "o"};
  scratch.carom(simulate);
  ASSERT_TRUE(exists(scratch.path() / "o/trajectory.svg"));
  scratch.carom(simulate, {"PATH=/nonexistent"});
  EXPECT_FALSE(exists(scratch.path() / "o/trajectory.svg"));
}

}  // namespace
}  // namespace carom::testing
