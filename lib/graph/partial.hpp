#pragma once

#include "lib/graph/graph.hpp"

namespace carom {

inline Expression signum(const Expression& a) { return sign(a); }
inline Expression gated(const Expression& condition, const Expression& value) {
  return graph::apply(Operation::gate, condition, value);
}

/// The derivative of `result` by the first or the second operand, where `operation` gives `result`
/// from `a` and `b`. `Number` is a real type or Expression.
template <class Number>
Number partial(Operation operation, const Number& a, const Number& b, const Number& result,
               bool by_first) {
  using std::sqrt, std::pow, std::log, std::sin, std::cos, std::sinh, std::cosh;
  switch (operation) {
    case Operation::add: return 1;
    case Operation::subtract: return by_first ? 1 : -1;
    case Operation::multiply: return by_first ? b : a;
    case Operation::divide: return by_first ? 1 / b : -result / b;
    // The tiny term gives 0^b the slope zero that it has.
    case Operation::power: return by_first ? b * pow(a, b - 1) : result * log(a + 1e-300);
    case Operation::atan2: return (by_first ? b : -a) / (a * a + b * b);
    case Operation::min: return (1 + signum(by_first ? b - a : a - b)) / 2;
    case Operation::max: return (1 + signum(by_first ? a - b : b - a)) / 2;
    case Operation::gate: return by_first ? Number(0) : gated(a, Number(1));
    case Operation::negate: return -1;
    case Operation::square: return 2 * a;
    case Operation::sqrt: return 0.5 / result;
    case Operation::exp: return result;
    case Operation::log: return 1 / a;
    case Operation::sin: return cos(a);
    case Operation::cos: return -sin(a);
    case Operation::tan: return 1 + result * result;
    case Operation::asin: return 1 / sqrt(1 - a * a);
    case Operation::acos: return -1 / sqrt(1 - a * a);
    case Operation::atan: return 1 / (1 + a * a);
    case Operation::sinh: return cosh(a);
    case Operation::cosh: return sinh(a);
    case Operation::tanh: return 1 - result * result;
    case Operation::abs: return signum(a);
    default: return 0;
  }
}

}  // namespace carom
