// Conditions and switches in formulas: how they are read, evaluated and differentiated.
#include "lib/graph/calculus.hpp"
#include "lib/graph/parser.hpp"
#include "lib/graph/surfaces.hpp"
#include "lib/graph/tape.hpp"
#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

Expression formula_of(const std::string& text) {
  return parse_expression(text, [](const std::string& name) {
    if (name != "x" && name != "y") throw InputError("unknown name '" + name + "'");
    return graph::variable(name == "x" ? 0 : 1);
  });
}

double at_point(const Expression& formula, double x, double y = 0) {
  Evaluator<double> values({formula});
  values.run(std::vector{x, y}, 0);
  return values[0];
}

TEST(Logic, FormulasHaveTheirUsualValues) {
  const std::vector<std::pair<std::string, std::array<double, 3>>> at_1_2_and_3{
      {"x < 2", {1, 0, 0}},
      {"x <= 2", {1, 1, 0}},
      {"x > 2", {0, 0, 1}},
      {"x \u2265 2", {0, 1, 1}},
      {"x == 2", {0, 1, 0}},
      {"x != 2", {1, 0, 1}},
      {"x - 1 > 2*x - 3", {1, 0, 0}},
      {"not x > 1 or x > 2", {1, 0, 1}},
      {"x < 2 or x > 1 and x > 2", {1, 0, 1}},
      {"not not x - 2", {1, 0, 1}},
      {"not -x < -1", {1, 0, 0}},
      {"if(x - 2, 5, 7)", {5, 7, 5}},
      {"sign(x - 2)", {-1, 0, 1}},
      {"floor(-x/2)", {-1, -1, -2}},
      {"mod(-x, 2)", {1, 0, 1}},
      {"if(x > 2, sqrt(x - 2), -1)", {-1, -1, 1}},
      {"x > 2 and log(x - 2) < 1", {0, 0, 1}},
      {"x < 3 or log(x - 2) > 1", {1, 1, 0}}};
  for (const auto& [text, values] : at_1_2_and_3) {
    for (std::size_t i = 0; i < values.size(); ++i)
      EXPECT_EQ(at_point(formula_of(text), static_cast<double>(i + 1)), values.at(i)) << text;
  }
  EXPECT_TRUE(std::isnan(at_point(formula_of("if(log(x) > 0, 1, 2)"), -1)));
}

TEST(Logic, ConstantsAreExactDecimals) {
  for (const char* text :
       {"3*0.1 == 0.3", "floor(0.3/0.1) == 3", "mod(0.7, 0.1) == 0", "1 + 1e-99 > 1"})
    EXPECT_EQ(formula_of(text).value(), 1) << text;
}

TEST(Logic, ADerivativeIgnoresTheBranchThatIsNotTaken) {
  const Expression formula = formula_of("y - if(x > 0, sqrt(x), 3*x) + floor(x)");
  EXPECT_EQ(at_point(gradient(formula).at(0).value, -4), -3);
  EXPECT_EQ(at_point(gradient(formula).at(0).value, 4), -0.25);
  EXPECT_EQ(at_point(rate_along(formula, {2, 1}), -4), -5);
}

TEST(Logic, SignsOfOtherLanguagesGetAdvice) {
  const std::vector<std::pair<std::string, std::string>> advice{
      {"x = 1", "write =="},
      {"if(x = 1, 2, 3)", "write =="},
      {"x > 0 && y > 0", "write 'and'"},
      {"x > 0 || y > 0", "write 'or'"},
      {"!(x > 0)", "write 'not'"},
      {"x % 2", "write mod(a, b)"},
      {"0 < x < 1", "write a < x and x < b"},
      {"x => 1", "write >="},
      {"x > 0 ? 1 : 2", "if(test, a, b)"},
      {"if x > 0 then 1 else 2", "if(test, a, b)"},
      {"1 if x > 0 else 2", "if(test, a, b)"},
      {"if(x > 0, 1)", "if(test, a, b)"}};
  for (const auto& entry : advice)
    EXPECT_THAT(refusal([&] { formula_of(entry.first); }), HasSubstr(entry.second)) << entry.first;
}

TEST(Logic, ConstantMultiplesAreOneSurface) {
  std::vector<Expression> formulas;
  for (const char* text :
       {"x - sin(y) - 0.1", "x - sin(y)", "3*(sin(y) - x) + 0.3", "(x - sin(y))/2", "x - y"})
    formulas.push_back(formula_of(text));
  std::vector<std::pair<std::size_t, int>> found;
  for (const auto& [first, sign] : first_multiples(formulas)) found.emplace_back(first, sign);
  EXPECT_EQ(found, (decltype(found){{0, 1}, {1, 1}, {0, -1}, {1, 1}, {4, 1}}));
}

}  // namespace
}  // namespace carom::testing
