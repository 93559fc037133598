#include "lib/base/text_file.hpp"
#include "lib/graph/tape.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

const std::string two_masses = R"(end_time = 1
[parameters]
e = "half + 0.25"
half = 0.5
[mechanics]
positions = ["x", "y"]
velocities = ["vx", "vy"]
mass = [[2, 1], [1, 3]]
force = [5, "10*t"]
[[contact]]
name = "floor"
gap = "x"
restitution = "e"
[initial]
x = 1
y = 0
vx = -1
vy = 0
[time_freezing]
k = 5
)";

std::vector<double> rates_at(const Model& model, double elapsed) {
  std::vector<double> rates(model.size());
  Evaluator<double>(model->flow()).run(model.initial_state(), elapsed, rates);
  return rates;
}

TEST(ModelFile, SolvesForTheAccelerationsWithEachFormOfMass) {
  const std::string matrix = "[[2, 1], [1, 3]]";
  EXPECT_THAT(rates_at(model_from(two_masses), 1), is_near({-1, 0, 1, 3}, 1e-15));
  EXPECT_THAT(rates_at(model_from(replaced(two_masses, matrix, "[2, 4]")), 1),
              is_near({-1, 0, 2.5, 2.5}, 0));
  EXPECT_THAT(rates_at(model_from(replaced(two_masses, matrix, "'5*x'")), 1),
              is_near({-1, 0, 1, 2}, 0));
}

TEST(ModelFile, ParametersReferToEachOtherInAnyOrderAndFollowOverrides) {
  EXPECT_EQ(model_from(two_masses)->contacts[0].restitution.value(), 0.75);
  const Model changed = model_from(two_masses, {{"half", "1/4"}, {"x", "4*e"}, {"end_time", "3"}});
  EXPECT_EQ(changed->contacts[0].restitution.value(), 0.5);
  EXPECT_EQ(changed->initial[0].value(), 2);
  EXPECT_EQ(changed.duration(), 3);
  EXPECT_THAT(refusal([] {
                model_from(two_masses, {{"hlaf", "1"}});
              }),
              AllOf(HasSubstr("override hlaf"), HasSubstr("did you mean 'half'")));
}

TEST(ModelFile, AnInitialValueMayReadOthersAndTheStartTime) {
  const Model model =
      model_from(two_masses, {{"x", "2*y"}, {"y", "t - vx"}, {"start_time", "half"}});
  EXPECT_THAT(model.initial_state(), ElementsAre(3, 1.5, -1, 0));
  EXPECT_THAT(model.with({{"vx", "-2"}}).initial_state(), ElementsAre(5, 2.5, -2, 0));
  Mechanism chain = ball_chain(3000, "1");
  for (std::size_t i = 1; i < 3000; ++i)
    chain.coordinates[i].position = "1 + x" + std::to_string(i - 1);
  EXPECT_EQ(chain.model().initial_state()[2999], 3000);
}

TEST(ModelFile, ANumberIsTheDecimalAsWritten) {
  const std::string text =
      "initial = {\"θ\" = 1_000.000000000000000000000000000001}\nend_time = 1\n"
      "[flow]\nstates = ['θ']\nrates = ['θ']";
  EXPECT_NEAR((model_from(text)->initial[0] - 1000).value(), 1e-30, 1e-45);
}

TEST(ModelFile, EachFaultIsNamedWithItsLine) {
  struct Fault {
    std::string from, to, place, cause;
  };
  const std::vector<Fault> faults{
      {"half = 0.5", "half = = 0.5", "m.toml:4:", "not valid TOML"},
      {"10*t", "10*hal", "m.toml:9:", "unknown name 'hal'; did you mean 'half'"},
      {"restitution", "restitutoin", "m.toml:13:", "did you mean 'restitution'"},
      {"x = 1\n", "x = -1e-9\n", "m.toml:12:", "inside the wall"},
      {"[1, 3]]", "[1, 0.4]]", "m.toml:8:", "not positive definite"},
      {"[1, 3]]", "[1, 0.5]]", "m.toml:8:", "not positive definite"},
      {"[1, 3]]", "['x', 3]]", "m.toml:8:", "not symmetric"},
      {"[1, 3]]", "[1, '3 + vx']]", "m.toml:8:", "velocity 'vx'"},
      {"half = 0.5", "half = 0.8", "m.toml:13:", "must be in [0, 1], but is 1.05"},
      {"half = 0.5", "half = -0.5", "m.toml:13:", "must be in [0, 1], but is -0.25"},
      {"k = 5", "k = 0", "m.toml:20:", "must be positive"},
      {"half = 0.5", "half = 'e'", "m.toml:4:", "e -> half -> e"},
      {"half = 0.5", "half = '1/0'", "m.toml:4:", "is inf"},
      {"half = 0.5", "half = nan", "m.toml:4:", "finite number"},
      {"half = 0.5", "half = 0.5\nx = 1", "m.toml:5:", "already in use"},
      {"half = 0.5", "half = 0.5\nt = 1", "m.toml:5:", "reserved"},
      {"vy = 0\n", "", "m.toml:14:", "'vy' is missing"},
      {"vy = 0\n", "vy = 'x + vy'\n", "m.toml:18:", "in a circle"},
      {"end_time = 1", "end_time = 'x'", "m.toml:1:", "must be a constant"},
      {"[5, ", "[", "m.toml:9:", "has 1 entry, but needs 2"},
      {"gap = \"x\"", "gap = 'x - vx'", "m.toml:12:", "velocity 'vx'"},
      {"gap = \"x\"", "gap = '1 - t'", "m.toml:12:", "depends on no position"},
      {"gap = \"x\"", "gap = 'sqrt(-x)'", "m.toml:12:", "nan at the start"},
      {"[[contact]]", "[contact]", "m.toml:10:", "double brackets"},
      {"[[contact]]", "[[jump]]", "m.toml:10:", "either [mechanics]"},
      {"end_time = 1", "end_time = 0", "m.toml:1:", "after start_time"},
      {"end_time = 1", "format = 2\nend_time = 1", "m.toml:1:", "format = 1 only"}};
  for (const Fault& fault : faults) {
    EXPECT_THAT(refusal([&] { model_from(replaced(two_masses, fault.from, fault.to)); }),
                AllOf(::testing::StartsWith(fault.place), HasSubstr(fault.cause)));
  }
}

TEST(ModelFile, AStartWithinRoundingOfAWallIsOnIt) {
  const Mechanism circle{
      {{"x", "0", "0.7071067811865476", "0"}, {"y", "0", "0.7071067811865476", "-1"}},
      {{"1 - x^2 - y^2"}}};
  EXPECT_EQ(circle.model()->contacts.size(), 1);
}

TEST(TextFile, DecodesWhatEditorsSave) {
  using namespace std::string_literals;
  EXPECT_EQ(decode_text("\xEF\xBB\xBF"
                        "a\r\nb\rc",
                        "f"),
            "a\nb\nc");
  EXPECT_EQ(decode_text("\xFF\xFE"
                        "a\0\xB8\x03"s,
                        "f"),
            "aθ");
  EXPECT_EQ(decode_text("\xFE\xFF\0a\x03\xB8"s, "f"), "aθ");
  EXPECT_EQ(decode_text("a\0\xB8\x03"s, "f"), "aθ");
  EXPECT_THAT(refusal([] {
                decode_text(
                    "\xFF\xFE"
                    "a\0b"s,
                    "f");
              }),
              HasSubstr("not valid UTF-16"));
}

}  // namespace
}  // namespace carom::testing
