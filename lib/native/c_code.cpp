#include "lib/native/c_code.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

#include "lib/native/compiler.hpp"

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
      {Operation::gate, {"gate", "a > 0.5 ? b : a <= 0.5 ? 0 : a"}},
      {Operation::floor, {"floor", "floor(a)"}},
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

/// $CC may bring flags of its own, which would change the numbers in silence.
constexpr const char* arithmetic_check =
    "#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) "
    "|| __FINITE_MATH_ONLY__ || (defined(__x86_64__) && !defined(__SSE2_MATH__)) "
    "|| __FLT_EVAL_METHOD__ < 0\n"
    "#error its flags change the arithmetic of doubles\n#endif\n"
    "typedef char constants_are_doubles[sizeof 0.5 == sizeof(double) ? 1 : -1];\n";

/// The macro of a compiler that passes `width` doubles in one register, as libmvec expects them.
/// Any other passes them in memory, and the call would still link.
const char* macro_for_registers(int width) {
  if (width == 8) return "__AVX512F__";
  return width == 4 ? "__AVX2__" : "__SSE2__";
}

/// The same values as the scalar forms, from masks. Compilers leave a loop over the lanes as it is.
const char* with_masks(Operation operation) {
  switch (operation) {
    case Operation::min: return "PICK(a < b, a, PICK(b <= a, b, a + b))";
    case Operation::max: return "PICK(a > b, a, PICK(b >= a, b, a + b))";
    case Operation::gate: return "PICK(a > 0.5, b, PICK(a <= 0.5, (V){0}, a))";
    case Operation::signum: return "PICK(a > 0, (V){0} + 1, PICK(a < 0, (V){0} - 1, a))";
    case Operation::abs: return "(V)((M)a & 0x7fffffffffffffffLL)";
    default: return nullptr;
  }
}

std::string definition(Operation operation, int width) {
  const CFunction& function = c_functions().at(operation);
  if (const char* masked = with_masks(operation); masked != nullptr && width > 1) {
    return fmt::format(
        "#define PICK(m, x, y) (V)(((M)(m) & (M)(x)) | (~(M)(m) & (M)(y)))\n"
        "static inline V op_{}(V a, V b) {{ return {}; }}\n",
        function.name, masked);
  }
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
      "#if defined(__x86_64__) && defined(__GLIBC__) && defined({5})\n"
      "__attribute__((const)) V {0}({1});\n"
      "static inline V op_{2}(V a, V b) {{ return {0}({3}); }}\n#else\n{4}#endif\n",
      symbol, is_binary ? "V, V" : "V", function.name, is_binary ? "a, b" : "a", by_lane,
      macro_for_registers(width));
}

}  // namespace

std::string c_prelude(int width, const std::vector<const Tape*>& tapes) {
  std::string source = std::string("#include <math.h>\n") + arithmetic_check;
  if (const int widest = vector_width(); widest < 8) {
    source +=
        fmt::format("#ifdef {}\n#error it targets wider vectors than this processor has\n#endif\n",
                    macro_for_registers(2 * widest));
  }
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
