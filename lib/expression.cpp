#include "lib/expression.hpp"

#include <fmt/format.h>

#include <optional>

#include "lib/error.hpp"
#include "lib/wide.hpp"

namespace carom {

struct Expression::Node {
  Operation operation = Operation::constant;
  std::vector<Expression> operands;
  std::size_t index = 0;
  std::size_t depth = 0;
  Wide exact = 0;
  double rounded = 0;
};

namespace {

/// Nodes are released recursively, so the depth of a graph must fit on the stack.
constexpr std::size_t deepest_graph = 10'000;

/// Up to here an integer power becomes products, which have a series at zero.
constexpr double largest_expanded_power = 1024;

bool is_one(const Expression& a) {
  return a.is_constant() && a.value() == 1 && a.value<Wide>() == 1;
}

Expression integer_power(Expression base, int exponent) {
  Expression result = 1;
  for (int left = std::abs(exponent); left > 0; left /= 2) {
    if (left % 2 == 1) result = result * base;
    if (left > 1) base = base * base;
  }
  return exponent < 0 ? 1 / result : result;
}

std::optional<Expression> simplified_power(const Expression& base, const Expression& exponent) {
  if (!exponent.is_constant()) return exp(exponent * log(base));
  const double rounded = exponent.value();
  // An exponent such as 0.1*20 misses its integer in the last of the 128 digits.
  const bool exact = abs(exponent.value<Wide>() - rounded) < largest_expanded_power * Wide(1e-125);
  if (exact && rounded == 0.5) return sqrt(base);
  if (exact && rounded == std::round(rounded) && std::abs(rounded) <= largest_expanded_power) {
    return integer_power(base, static_cast<int>(rounded));
  }
  return std::nullopt;
}

std::optional<Expression> simplified(Operation operation, const Expression& a,
                                     const Expression& b) {
  switch (operation) {
    case Operation::add:
      if (a.is_zero()) return b;
      if (b.is_zero()) return a;
      break;
    case Operation::subtract:
      if (b.is_zero()) return a;
      if (a.is_zero()) return -b;
      break;
    case Operation::multiply:
      if (a.is_zero() || is_one(b)) return a;
      if (b.is_zero() || is_one(a)) return b;
      if (a.identity() == b.identity()) return Expression::apply(Operation::square, a);
      break;
    case Operation::divide:
      if (a.is_zero() || is_one(b)) return a;
      break;
    case Operation::negate:
      if (a.operation() == Operation::negate) return a.operand(0);
      break;
    case Operation::power: return simplified_power(a, b);
    default: break;
  }
  return std::nullopt;
}

}  // namespace

Expression::Expression() {
  static const auto zero = std::make_shared<const Node>();
  node_ = zero;
}

Expression::Expression(double value)
    : Expression(std::isfinite(value) && value != std::trunc(value * 2) / 2
                     ? decimal(fmt::format("{}", value))
                     : exactly(value)) {}

Expression Expression::decimal(const std::string& digits) { return exactly(Wide(digits)); }

Expression Expression::pi() {
  static const Expression value = exactly<Wide>(acos(Wide(-1)));
  return value;
}

template <class Real>
Expression Expression::exactly(const Real& value) {
  return Expression(std::make_shared<const Node>(
      Node{.exact = Wide(value), .rounded = static_cast<double>(value)}));
}

Expression Expression::variable(std::size_t index) {
  return Expression(
      std::make_shared<const Node>(Node{.operation = Operation::variable, .index = index}));
}

Expression Expression::time() {
  return Expression(std::make_shared<const Node>(Node{.operation = Operation::time}));
}

Expression Expression::apply(Operation operation, const Expression& a, const Expression& b) {
  if (a.is_constant() && b.is_constant()) {
    return exactly(compute(operation, a.node_->exact, b.node_->exact));
  }
  if (auto simpler = simplified(operation, a, b)) return *simpler;
  const std::size_t depth = 1 + std::max(a.node_->depth, b.node_->depth);
  if (depth > deepest_graph) {
    throw InputError(fmt::format("a formula is more than {} operations deep", deepest_graph));
  }
  return Expression(std::make_shared<const Node>(
      Node{.operation = operation, .operands = {a, b}, .depth = depth}));
}

Operation Expression::operation() const { return node_->operation; }
std::size_t Expression::index() const { return node_->index; }

const Expression& Expression::operand(int which) const {
  return node_->operands.at(static_cast<std::size_t>(which));
}

template <class Real>
Real Expression::value() const {
  if (!is_constant()) throw std::logic_error("only a constant has a value");
  if constexpr (std::is_same_v<Real, double>) return node_->rounded;
  return static_cast<Real>(node_->exact);
}

bool Expression::is_zero() const { return is_constant() && node_->exact.is_zero(); }

bool Expression::equals_constant(const Expression& other) const {
  return is_constant() && other.is_constant() && node_->exact == other.node_->exact;
}

Expression& Expression::operator+=(const Expression& other) { return *this = *this + other; }
Expression& Expression::operator-=(const Expression& other) { return *this = *this - other; }

#define CAROM_BINARY(name, operation)                         \
  Expression name(const Expression& a, const Expression& b) { \
    return Expression::apply(Operation::operation, a, b);     \
  }
CAROM_BINARY(operator+, add)
CAROM_BINARY(operator-, subtract)
CAROM_BINARY(operator*, multiply)
CAROM_BINARY(operator/, divide)
CAROM_BINARY(pow, power)
CAROM_BINARY(atan2, atan2)
CAROM_BINARY(min, min)
CAROM_BINARY(max, max)
#undef CAROM_BINARY

Expression operator-(const Expression& a) { return Expression::apply(Operation::negate, a); }

#define CAROM_UNARY(name) \
  Expression name(const Expression& a) { return Expression::apply(Operation::name, a); }
CAROM_UNARY(sqrt)
CAROM_UNARY(exp)
CAROM_UNARY(log)
CAROM_UNARY(sin)
CAROM_UNARY(cos)
CAROM_UNARY(tan)
CAROM_UNARY(asin)
CAROM_UNARY(acos)
CAROM_UNARY(atan)
CAROM_UNARY(sinh)
CAROM_UNARY(cosh)
CAROM_UNARY(tanh)
CAROM_UNARY(abs)
#undef CAROM_UNARY

#define CAROM_INSTANTIATE(Real)                               \
  template Expression Expression::exactly<Real>(const Real&); \
  template Real Expression::value<Real>() const;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
