#include "carom/optimize.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

std::string why_not_optimized(const std::string& text) {
  // Too few intervals are refused next, so that no search begins.
  return refusal([&] { compare::optimize(model_from(text), {.intervals = 1}); });
}

TEST(OptimizeRefuses, FormulasThatSwitchButNotConditionsOnParameters) {
  const std::string text = read_file(case_path("free-bounce"));
  const auto is_a_switch = AllOf(HasSubstr("m.toml:"), HasSubstr("sign, floor or mod"));
  for (const char* force : {"u - sign(v)", "u - floor(t)", "u - mod(t, 1)", "if(q > 1, u, 0)"})
    EXPECT_THAT(why_not_optimized(replaced(text, "u - g", force)), is_a_switch) << force;
  EXPECT_THAT(why_not_optimized(replaced(text, "u^2", "u > 0")), is_a_switch);
  for (const char* force : {"u - if(g > 1, floor(g), v)", "u - v*abs(v)"})
    EXPECT_THAT(why_not_optimized(replaced(text, "u - g", force)), Not(is_a_switch)) << force;
}

TEST(OptimizeRefuses, EventsModesAndAJumpWithNoField) {
  const std::string text = read_file(case_path("free-bounce"));
  EXPECT_THAT(why_not_optimized(text + "[[event]]\nname = 'e'\nat = 0.5"),
              HasSubstr("modes or events"));
  EXPECT_THAT(why_not_optimized(replaced(text, "force =", "[[mode]]\nname = 'one'\nforce =")),
              HasSubstr("modes or events"));
  EXPECT_THAT(why_not_optimized(read_file(case_path("neuron"))), HasSubstr("no 'auxiliary'"));
}

}  // namespace
}  // namespace carom::testing
