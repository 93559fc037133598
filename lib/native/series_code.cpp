#include "lib/native/series_code.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/native/c_code.hpp"

namespace carom::native {
namespace {

/// Unrolled code is about twice as fast, and up to this many terms compiles within seconds.
constexpr std::size_t most_unrolled_terms = 8000;

constexpr const char* recurrences = R"(
#define INLINE static inline __attribute__((always_inline)) double
INLINE convolve(const double* a, const double* b, int k, int first, int last) {
  double sum = 0;
  UNROLL for (int j = first + 1; j < last; ++j) sum += a[j] * b[k - j];
  return first < last ? sum + a[first] * b[k - first] : sum;
}
INLINE self_convolve(const double* a, int k, int first) {
  const double half = convolve(a, a, k, first, (k + 1) / 2);
  return k % 2 == 0 ? half + half + a[k / 2] * a[k / 2] : half + half;
}
INLINE chain(double sum, const double* a, const double* p, int k) {
  UNROLL for (int j = 1; j <= k; ++j) sum += a[j] * j * p[k - j];
  return sum;
}
)";

class SeriesWriter {
 public:
  SeriesWriter(const Tape& tape, std::size_t stride)
      : tape_(tape), stride_(stride), is_constant_(tape.slot_count, 0) {
    for (const auto& constant : tape.constants) is_constant_[constant.slot] = 1;
  }

  std::string source(std::size_t size, std::size_t order) const {
    std::string first, rest;
    for (const auto& input : tape_.inputs) {
      if (input.variable >= size) {
        first += fmt::format("  {}[0] = held[{}];\n", slot(input.slot), input.variable - size);
        continue;
      }
      first += fmt::format("  {}[0] = state[{}];\n", slot(input.slot), input.variable);
      rest +=
          fmt::format("    {}[k] = x[{} + k];\n", slot(input.slot), input.variable * (order + 1));
    }
    for (const auto& step : tape_.instructions) {
      first +=
          fmt::format("  {}[0] = {};\n", slot(step.result),
                      c_expression(step.operation, slot(step.a) + "[0]", slot(step.b) + "[0]"));
      rest += fmt::format("    {}[k] = {};\n", slot(step.result), coefficient(step));
    }
    for (std::size_t i = 0; i < size; ++i) {
      const std::string rate = slot(tape_.outputs[i]);
      first += fmt::format("  x[{0}] = state[{1}];\n  x[{0} + 1] = {2}[0] * unit;\n",
                           i * (order + 1), i, rate);
      rest += fmt::format("    x[{} + k + 1] = {}[k] * (unit * (1.0 / (k + 1)));\n",
                          i * (order + 1), rate);
    }
    const bool unrolls = unrolled_terms(tape_, order) > 0;
    return fmt::format(
        "{}#define UNROLL {}\n{}"
        "void entry(const double* restrict state, const double* restrict held, double unit,\n"
        "           double* restrict s, double* restrict x) {{\n{}"
        "  UNROLL for (int k = 1; k < {}; ++k) {{\n{}  }}\n}}\n",
        c_prelude(1, {&tape_}), unrolls ? "_Pragma(\"GCC unroll 64\")" : "", recurrences, first,
        order, rest);
  }

 private:
  std::string slot(Tape::Slot index) const { return fmt::format("(s + {})", index * stride_); }
  bool is_constant(Tape::Slot index) const { return is_constant_[index] != 0; }

  std::string coefficient(const Tape::Instruction& step) const {
    const auto formula = [&](const char* pattern) {
      return fmt::format(fmt::runtime(pattern), fmt::arg("a", slot(step.a)),
                         fmt::arg("b", slot(step.b)), fmt::arg("w", slot(step.result)));
    };
    switch (step.operation) {
      case Operation::add: return formula("{a}[k] + {b}[k]");
      case Operation::subtract: return formula("{a}[k] - {b}[k]");
      case Operation::negate: return formula("-{a}[k]");
      case Operation::multiply:
        if (is_constant(step.a)) return formula("{a}[0] * {b}[k]");
        return formula(is_constant(step.b) ? "{a}[k] * {b}[0]" : "convolve({a}, {b}, k, 0, k + 1)");
      case Operation::divide:
        return formula(is_constant(step.b) ? "{a}[k] / {b}[0]"
                                           : "({a}[k] - convolve({w}, {b}, k, 0, k)) / {b}[0]");
      case Operation::square: return formula("self_convolve({a}, k, 0)");
      case Operation::sqrt:
        return formula("({a}[k] - self_convolve({w}, k, 1)) / ({w}[0] + {w}[0])");
      case Operation::min: return formula("{a}[0] < {b}[0] ? {a}[k] : {b}[k]");
      case Operation::max: return formula("{b}[0] < {a}[0] ? {a}[k] : {b}[k]");
      case Operation::signum: return "0";
      default: break;
    }
    std::string sum = "0";
    for (int which = 0; which < arity(step.operation); ++which) {
      const Tape::Slot operand = which == 0 ? step.a : step.b;
      if (is_constant(operand)) continue;
      sum = fmt::format("chain({}, {}, {}, k)", sum, slot(operand),
                        slot(step.partials.at(static_cast<std::size_t>(which))));
    }
    return sum + " * (1.0 / k)";
  }

  const Tape& tape_;
  std::size_t stride_;
  std::vector<char> is_constant_;
};

}  // namespace

std::size_t unrolled_terms(const Tape& tape, std::size_t order) {
  std::size_t terms = 1;
  for (const auto& step : tape.instructions) {
    const bool is_sum = step.operation == Operation::add || step.operation == Operation::subtract ||
                        step.operation == Operation::negate;
    terms += is_sum ? order : order * order / 2;
  }
  return terms <= most_unrolled_terms ? terms : 0;
}

std::string series_source(const Tape& tape, std::size_t size, std::size_t order,
                          std::size_t stride) {
  return SeriesWriter(tape, stride).source(size, order);
}

}  // namespace carom::native
