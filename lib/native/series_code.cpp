#include "lib/native/series_code.hpp"

#include <fmt/format.h>

#include "lib/native/c_code.hpp"

namespace carom::native {
namespace {

/// Wider vectors take longer to fill than they save. The compiler splits these where it must.
constexpr std::size_t lanes = 4;

/// In the code, cN is coefficient k of slot N, and zN its coefficient zero. Row j of A and of B has
/// coefficient j of the two factors of every sum, and h has the sums.
constexpr const char* function_pattern = R"({prelude}
typedef double Lanes __attribute__((vector_size({lanes} * 8)));
enum {{ G = {groups} }};
#define EACH_GROUP _Pragma("GCC unroll 8") for (int g = 0; g < G; ++g)
void entry(const double* restrict state, const double* restrict held, double unit, int order,
           double* restrict s, double* restrict workspace, double* restrict x) {{
  const __UINTPTR_TYPE__ mask = sizeof(Lanes) - 1;
  Lanes (*const A)[G] = (void*)(((__UINTPTR_TYPE__)workspace + mask) & ~mask);
  Lanes (*const B)[G] = A + {order};
{first}
  for (int k = 1; k < order; ++k) {{
    const double scale = unit * (1.0 / (k + 1));
    Lanes h[G];
    EACH_GROUP h[g] = k % 2 == 0 ? A[k / 2][g] * B[k / 2][g] : (Lanes){{0}};
    for (int j = (k - 1) / 2; j > 0; --j) {{
      EACH_GROUP h[g] += A[j][g] * B[k - j][g] + A[k - j][g] * B[j][g];
    }}
{rest}  }}
}}
)";

class SeriesWriter {
 public:
  SeriesWriter(const Tape& tape, std::size_t size, std::size_t order, std::size_t stride)
      : tape_(tape), size_(size), order_(order), stride_(stride), is_constant_(tape.slot_count) {
    write_leaves();
    for (const auto& step : tape_.instructions) write(step);
    write_solution();
    write_factors();
  }

  SeriesCode code() const {
    return {
        fmt::format(fmt::runtime(function_pattern), fmt::arg("prelude", c_prelude(1, {&tape_})),
                    fmt::arg("lanes", lanes), fmt::arg("groups", groups()),
                    fmt::arg("order", order_), fmt::arg("first", first_), fmt::arg("rest", rest_)),
        (2 * order_ * groups() + 1) * lanes};
  }

 private:
  static std::string now(Tape::Slot slot) { return fmt::format("c{}", slot); }
  static std::string zeroth(Tape::Slot slot) { return fmt::format("z{}", slot); }
  std::size_t groups() const { return std::max<std::size_t>(1, (as_.size() + lanes - 1) / lanes); }

  void define(Tape::Slot slot, const std::string& value, const std::string& coefficient) {
    first_ += fmt::format("  const double z{0} = s[{1}] = {2};\n", slot, slot * stride_, value);
    rest_ += fmt::format("    const double c{0} = s[{1} + k] = {2};\n", slot, slot * stride_,
                         coefficient);
  }

  void write_leaves() {
    define(0, "s[0]", "s[k]");
    for (const auto& constant : tape_.constants) {
      is_constant_[constant.slot] = true;
      first_ += fmt::format("  const double z{0} = s[{1}], c{0} = 0;\n", constant.slot,
                            constant.slot * stride_);
    }
    for (const auto& [slot, variable] : tape_.inputs) {
      if (variable < size_) {
        define(slot, fmt::format("state[{}]", variable),
               fmt::format("x[{} * (order + 1) + k]", variable));
      } else {
        define(slot, fmt::format("held[{}]", variable - size_), "0");
      }
    }
  }

  void write(const Tape::Instruction& step) {
    std::string formula = coefficient(step);
    if (step.operation == Operation::sqrt || step.operation == Operation::power) {
      formula = fmt::format("z{0} == 0 ? (c{0} == 0 ? 0 : NAN) : {1}", step.a, formula);
    }
    define(step.result, c_expression(step.operation, zeroth(step.a), zeroth(step.b)), formula);
  }

  void write_solution() {
    for (std::size_t i = 0; i < size_; ++i) {
      const std::string row = fmt::format("{} * (order + 1)", i);
      first_ += fmt::format("  x[{0}] = state[{1}];\n  x[{0} + 1] = z{2} * unit;\n", row, i,
                            tape_.outputs[i]);
      rest_ += fmt::format("    x[{} + k + 1] = c{} * scale;\n", row, tape_.outputs[i]);
    }
  }

  void write_factors() {
    const std::size_t padded = groups() * lanes;
    as_.resize(padded, "0");
    bs_.resize(padded, "0");
    for (std::size_t g = 0; g < groups(); ++g) {
      rest_ += fmt::format("    A[k][{0}] = (Lanes){{{1}}};\n    B[k][{0}] = (Lanes){{{2}}};\n", g,
                           fmt::join(std::span(as_).subspan(g * lanes, lanes), ", "),
                           fmt::join(std::span(bs_).subspan(g * lanes, lanes), ", "));
    }
  }

  /// Gives the sum over two factors a lane, and returns its name.
  std::string history(const std::string& a, Tape::Slot b) {
    as_.push_back(a);
    bs_.push_back(now(b));
    return fmt::format("h[{}][{}]", (as_.size() - 1) / lanes, (as_.size() - 1) % lanes);
  }

  std::string coefficient(const Tape::Instruction& step) {
    const auto formula = [&](const char* pattern, const std::string& sum = "") {
      return fmt::format(fmt::runtime(pattern), fmt::arg("a", step.a), fmt::arg("b", step.b),
                         fmt::arg("w", step.result), fmt::arg("h", sum));
    };
    switch (step.operation) {
      case Operation::add: return formula("c{a} + c{b}");
      case Operation::subtract: return formula("c{a} - c{b}");
      case Operation::negate: return formula("-c{a}");
      case Operation::multiply:
        if (is_constant_[step.a]) return formula("z{a} * c{b}");
        if (is_constant_[step.b]) return formula("c{a} * z{b}");
        return formula("{h} + (z{a} * c{b} + c{a} * z{b})", history(now(step.a), step.b));
      case Operation::divide:
        if (is_constant_[step.b]) return formula("c{a} / z{b}");
        return formula("(c{a} - ({h} + z{w} * c{b})) / z{b}", history(now(step.result), step.b));
      case Operation::square:
        return formula("{h} + (z{a} + z{a}) * c{a}", history(now(step.a), step.a));
      case Operation::sqrt:
        return formula("(c{a} - {h}) / (z{w} + z{w})", history(now(step.result), step.result));
      case Operation::min: return formula("z{a} < z{b} ? c{a} : c{b}");
      case Operation::max: return formula("z{b} < z{a} ? c{a} : c{b}");
      case Operation::gate: return formula("z{a} > 0.5 ? c{b} : 0");
      case Operation::signum:
      case Operation::floor: return "0";
      default: return chain_rule(step);
    }
  }

  std::string chain_rule(const Tape::Instruction& step) {
    std::vector<std::string> terms;
    for (int which = 0; which < arity(step.operation); ++which) {
      const Tape::Slot operand = which == 0 ? step.a : step.b;
      if (is_constant_[operand]) continue;
      const Tape::Slot partial = step.partials.at(static_cast<std::size_t>(which));
      const std::string weighted = now(operand) + " * k";
      terms.push_back(
          fmt::format("({} + {} * z{})", history(weighted, partial), weighted, partial));
    }
    return fmt::format("({}) * (1.0 / k)", fmt::join(terms, " + "));
  }

  const Tape& tape_;
  std::size_t size_, order_, stride_;
  std::vector<bool> is_constant_;
  std::string first_, rest_;          // the statements for order zero, and for order k
  std::vector<std::string> as_, bs_;  // the two factors in each lane
};

}  // namespace

SeriesCode series_code(const Tape& tape, std::size_t size, std::size_t order, std::size_t stride) {
  return SeriesWriter(tape, size, order, stride).code();
}

}  // namespace carom::native
