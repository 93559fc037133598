#pragma once

#include <cmath>
#include <cstdint>
#include <stdexcept>

namespace carom {

/// What a node of the expression graph computes. Leaves come first, then two operands, then one.
enum class Operation : std::uint8_t {
  constant,
  variable,
  time,
  placeholder,  ///< For a parameter that has not been given its value yet.
  add,
  subtract,
  multiply,
  divide,
  power,  ///< The exponent is a constant and not a small integer.
  atan2,
  min,
  max,
  gate,  ///< The second operand where the first is above one half, else zero: see logic.hpp.
  negate,
  square,
  sqrt,
  exp,
  log,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  abs,
  signum,
  floor,
};

constexpr int arity(Operation operation) {
  if (operation < Operation::add) return 0;
  return operation < Operation::negate ? 2 : 1;
}

/// Whether its value is constant but for jumps.
constexpr bool is_step(Operation operation) {
  return operation == Operation::signum || operation == Operation::floor;
}

/// Whether it is continuous, but its slope jumps.
constexpr bool is_kink(Operation operation) {
  return operation == Operation::abs || operation == Operation::min || operation == Operation::max;
}

// The functions that <cmath> lacks. Unlike std::min and std::max, these pass NaN on.
template <class Real>
Real square(const Real& x) {
  return x * x;
}

template <class Real>
Real quotient(const Real& a, const Real& b) {
  return a / b;
}

template <class Real>
Real signum(const Real& x) {
  if (x > 0) return Real(1);
  return x < 0 ? Real(-1) : x;
}

template <class Real>
Real minimum(const Real& a, const Real& b) {
  if (a < b) return a;
  return b <= a ? b : a + b;
}

template <class Real>
Real maximum(const Real& a, const Real& b) {
  return -minimum<Real>(-a, -b);
}

template <class Real>
Real gated(const Real& condition, const Real& value) {
  if (condition > 0.5) return value;
  return condition <= 0.5 ? Real(0) : condition;
}

/// The meaning of each operation, for numbers and for intervals. Unary ones ignore `b`.
template <class Number>
Number compute(Operation operation, const Number& a, const Number& b) {
  using std::abs, std::sqrt, std::pow, std::exp, std::log, std::sin, std::cos, std::tan;
  using std::asin, std::acos, std::atan, std::atan2, std::sinh, std::cosh, std::tanh, std::floor;
  switch (operation) {
    case Operation::add: return a + b;
    case Operation::subtract: return a - b;
    case Operation::multiply: return a * b;
    case Operation::divide: return quotient(a, b);
    case Operation::power: return pow(a, b);
    case Operation::atan2: return atan2(a, b);
    case Operation::min: return minimum(a, b);
    case Operation::max: return maximum(a, b);
    case Operation::gate: return gated(a, b);
    case Operation::negate: return -a;
    case Operation::square: return square(a);
    case Operation::sqrt: return sqrt(a);
    case Operation::exp: return exp(a);
    case Operation::log: return log(a);
    case Operation::sin: return sin(a);
    case Operation::cos: return cos(a);
    case Operation::tan: return tan(a);
    case Operation::asin: return asin(a);
    case Operation::acos: return acos(a);
    case Operation::atan: return atan(a);
    case Operation::sinh: return sinh(a);
    case Operation::cosh: return cosh(a);
    case Operation::tanh: return tanh(a);
    case Operation::abs: return abs(a);
    case Operation::signum: return signum(a);
    case Operation::floor: return floor(a);
    default: throw std::logic_error("a leaf of the graph has nothing to compute");
  }
}

}  // namespace carom
