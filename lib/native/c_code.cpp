#include "lib/native/c_code.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

namespace carom::native {
namespace {

struct CFunction {
  const char* name;
  const char* scalar;  // in a and b
  bool is_in_libmvec = false;
};

const std::map<Operation, CFunction>& c_functions() {
  static const std::map<Operation, CFunction> table{
      {Operation::power, {"pow", "pow(a, b)", true}},
      {Operation::atan2, {"atan2", "atan2(a, b)"}},
      {Operation::min, {"min", "a < b ? a : b <= a ? b : a + b"}},
      {Operation::max, {"max", "a > b ? a : b >= a ? b : a + b"}},
      {Operation::sqrt, {"sqrt", "sqrt(a)"}},
      {Operation::exp, {"exp", "exp(a)", true}},
      {Operation::log, {"log", "log(a)", true}},
      {Operation::sin, {"sin", "sin(a)", true}},
      {Operation::cos, {"cos", "cos(a)", true}},
      {Operation::tan, {"tan", "tan(a)"}},
      {Operation::asin, {"asin", "asin(a)"}},
      {Operation::acos, {"acos", "acos(a)"}},
      {Operation::atan, {"atan", "atan(a)"}},
      {Operation::sinh, {"sinh", "sinh(a)"}},
      {Operation::cosh, {"cosh", "cosh(a)"}},
      {Operation::tanh, {"tanh", "tanh(a)"}},
      {Operation::abs, {"abs", "fabs(a)"}},
      {Operation::signum, {"signum", "a > 0 ? 1 : a < 0 ? -1 : a"}}};
  return table;
}

std::string definition(Operation operation, int width) {
  const CFunction& function = c_functions().at(operation);
  if (width == 1)
    return fmt::format("static inline V op_{}(V a, V b) {{ return {}; }}\n", function.name,
                       function.scalar);
  std::string by_lane = fmt::format(
      "static inline V op_{}(V x, V y) {{\n"
      "  for (int l = 0; l < {}; ++l) {{ double a = x[l], b = y[l]; x[l] = {}; }}\n  return "
      "x;\n}}\n",
      function.name, width, function.scalar);
  if (!function.is_in_libmvec) return by_lane;
  // glibc's vector functions, by their names in the x86-64 vector ABI. They are good to 4 ulp.
  const bool is_binary = arity(operation) == 2;
  const std::string symbol = fmt::format("_ZGV{}N{}{}_{}",
                                         width == 8   ? 'e'
                                         : width == 4 ? 'd'
                                                      : 'b',
                                         width, is_binary ? "vv" : "v", function.name);
  return fmt::format(
      "#if defined(__x86_64__) && defined(__GLIBC__)\n__attribute__((const)) V {0}({1});\n"
      "static inline V op_{2}(V a, V b) {{ return {0}({3}); }}\n#else\n{4}#endif\n",
      symbol, is_binary ? "V, V" : "V", function.name, is_binary ? "a, b" : "a", by_lane);
}

}  // namespace

std::string c_prelude(int width, const std::vector<const Tape*>& tapes) {
  std::string source = "#include <math.h>\n";
  source += width == 1 ? "typedef double V;\n"
                       : fmt::format(
                             "typedef double V __attribute__((vector_size({0}), aligned(8)));\n"
                             "typedef long long M __attribute__((vector_size({0}), aligned(8)));\n",
                             8 * width);
  std::set<Operation> used;
  for (const Tape* tape : tapes) {
    for (const auto& instruction : tape->instructions) used.insert(instruction.operation);
  }
  for (const Operation operation : used) {
    if (c_functions().contains(operation)) source += definition(operation, width);
  }
  return source;
}

std::string c_expression(Operation operation, const std::string& a, const std::string& b) {
  switch (operation) {
    case Operation::add: return a + " + " + b;
    case Operation::subtract: return a + " - " + b;
    case Operation::multiply: return a + " * " + b;
    case Operation::divide: return a + " / " + b;
    case Operation::negate: return "-" + a;
    case Operation::square: return a + " * " + a;
    default: return fmt::format("op_{}({}, {})", c_functions().at(operation).name, a, b);
  }
}

}  // namespace carom::native
