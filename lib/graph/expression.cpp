#include <fmt/format.h>

#include <optional>
#include <utility>

#include "lib/base/error.hpp"
#include "lib/graph/constant.hpp"
#include "lib/graph/logic.hpp"
#include "lib/graph/parameter.hpp"

namespace carom {

namespace {

using graph::Constant;
using graph::constant_of;
using graph::is_one;

Expression make(Expression::Node node) {
  return Expression(std::make_shared<const Expression::Node>(std::move(node)));
}

/// A formula with placeholders may shrink to a constant once they have values, so its depth has no
/// limit yet. It releases its operands in a loop, where other nodes recurse.
struct UnboundNode : Expression::Node {
  UnboundNode(Operation what, const Expression& a, const Expression& b)
      : Node{.operation = what, .operands = {a, b}, .has_placeholder = true} {}
  UnboundNode(const UnboundNode&) = delete;
  UnboundNode& operator=(const UnboundNode&) = delete;

  ~UnboundNode() {
    thread_local std::vector<Expression>* waiting = nullptr;
    if (waiting != nullptr) {
      std::ranges::move(operands, std::back_inserter(*waiting));
      return;
    }
    for (waiting = &operands; !operands.empty();) {
      const Expression last = std::move(operands.back());
      operands.pop_back();
    }
    waiting = nullptr;
  }
};

/// Nodes are released recursively, so the depth of a graph must fit on the stack.
constexpr std::size_t deepest_graph = 10'000;

/// Up to here an integer power becomes products, which have a series at zero.
constexpr double largest_expanded_power = 1024;

Expression integer_power(Expression base, int exponent) {
  Expression result = 1;
  for (int left = std::abs(exponent); left > 0; left /= 2) {
    if (left % 2 == 1) result = result * base;
    if (left > 1) base = base * base;
  }
  return exponent < 0 ? 1 / result : result;
}

/// Twice the exponent if it is 1/2 or a small integer, and else `other_exponent`.
constexpr int other_exponent = std::numeric_limits<int>::min();
int kind_of_exponent(const Expression& exponent) {
  if (!graph::slopes_of(exponent).empty()) return other_exponent;
  const double rounded = exponent.value();
  // An exponent such as 0.1*20 misses its integer in the last of the 128 digits.
  const bool exact = abs(exponent.value<Wide>() - rounded) < largest_expanded_power * Wide(1e-125);
  const bool is_whole =
      rounded == std::round(rounded) && std::abs(rounded) <= largest_expanded_power;
  return exact && (is_whole || rounded == 0.5) ? static_cast<int>(2 * rounded) : other_exponent;
}

std::optional<Expression> simplified_power(const Expression& base, const Expression& exponent) {
  if (!exponent.is_constant()) return exp(exponent * log(base));
  const int twice = graph::classify(exponent, kind_of_exponent);
  if (twice == other_exponent) return std::nullopt;
  return twice == 1 ? sqrt(base) : integer_power(base, twice / 2);
}

std::optional<Expression> simplified_gate(const Expression& condition, const Expression& value) {
  if (value.is_zero()) return value;
  if (is_one(value) && graph::is_condition(condition)) return condition;
  if (!condition.is_constant()) return std::nullopt;
  const int branch = graph::classify(condition, [](const Expression& constant) {
    return std::isnan(constant.value()) ? -1 : static_cast<int>(constant.value() > 0.5);
  });
  if (branch < 0) return condition;
  return branch == 1 ? value : Expression();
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
      if (a->identity() == b->identity()) return graph::apply(Operation::square, a);
      break;
    case Operation::divide:
      if (a.is_zero() || is_one(b)) return a;
      break;
    case Operation::negate:
      if (a->operation == Operation::negate) return a->operand(0);
      break;
    case Operation::square:
    case Operation::signum:
      if (graph::is_condition(a)) return a;
      break;
    case Operation::power: return simplified_power(a, b);
    case Operation::gate: return simplified_gate(a, b);
    default: break;
  }
  return std::nullopt;
}

}  // namespace

namespace graph {

template <class Real>
Expression exactly(const Real& value) {
  return Expression(
      std::make_shared<const Constant>(Constant{{}, Wide(value), static_cast<double>(value)}));
}

bool is_one(const Expression& a) {
  return a.is_constant() && !a->is_live && a.value() == 1 && a.value<Wide>() == 1;
}

Expression variable(std::size_t index) {
  return make({.operation = Operation::variable, .index = index});
}

Expression placeholder(std::size_t index) {
  return make({.operation = Operation::placeholder, .index = index, .has_placeholder = true});
}

Expression apply(Operation operation, const Expression& a, const Expression& b) {
  Allowance::spend();
  if (a->has_placeholder || b->has_placeholder) {
    return Expression(std::make_shared<const UnboundNode>(operation, a, b));
  }
  if (a.is_constant() && b.is_constant()) {
    const Expression result = folded(operation, a, b);
    // 0 * p does not follow p, and the zeros of derivatives must stay plain ones.
    const bool is_plain_zero = (operation == Operation::multiply && (a.is_zero() || b.is_zero())) ||
                               (operation == Operation::divide && a.is_zero()) ||
                               (operation == Operation::gate && b.is_zero());
    return is_plain_zero && result->is_live && result.value() == 0 ? Expression() : result;
  }
  if (auto simpler = simplified(operation, a, b)) return *simpler;
  const std::size_t depth = 1 + std::max(a->depth, b->depth);
  if (depth > deepest_graph) {
    throw TooLarge(fmt::format("a formula is more than {} operations deep", deepest_graph));
  }
  return make({.operation = operation,
               .operands = {a, b},
               .depth = depth,
               .has_live_zero = a->has_live_zero || b->has_live_zero});
}

thread_local Allowance* Allowance::innermost = nullptr;

Allowance::Allowance(std::size_t operations)
    : outer_(std::exchange(innermost, this)), limit_(operations) {}

Allowance::~Allowance() { innermost = outer_; }

void Allowance::spend() {
  if (innermost == nullptr || ++innermost->spent_ <= innermost->limit_) return;
  throw TooLarge(
      fmt::format("the model is too large: working out its equations takes more than "
                  "{} operations, the limit",
                  innermost->limit_));
}

}  // namespace graph

Expression::Expression() {
  static const auto zero = std::make_shared<const Constant>();
  node_ = zero;
}

Expression::Expression(double value)
    : Expression(std::isfinite(value) && value != std::trunc(value * 2) / 2
                     ? decimal(fmt::format("{}", value))
                     : graph::exactly(value)) {}

Expression Expression::decimal(const std::string& digits) {
  Wide value;
  // MPFR reads a point in every locale, but also the locale's own sign, so 1,500 might pass as 1.5.
  if (digits.find(',') != std::string::npos ||
      mpfr_set_str(value.backend().data(), digits.c_str(), 10, MPFR_RNDN) != 0) {
    throw InputError(fmt::format("'{:.40}' is not a number", digits));
  }
  return graph::exactly(value);
}

Expression Expression::pi() {
  static const Expression value = graph::exactly<Wide>(acos(Wide(-1)));
  return value;
}

Expression Expression::time() { return make({.operation = Operation::time}); }

template <class Real>
Real Expression::value() const {
  if constexpr (std::is_same_v<Real, double>) return constant_of(*this).rounded;
  return static_cast<Real>(constant_of(*this).exact);
}

bool Expression::is_constant() const { return node_->operation == Operation::constant; }
bool Expression::is_zero() const {
  return is_constant() && !node_->is_live && constant_of(*this).exact.is_zero();
}

Expression& Expression::operator+=(const Expression& other) { return *this = *this + other; }
Expression& Expression::operator-=(const Expression& other) { return *this = *this - other; }
Expression& Expression::operator*=(const Expression& other) { return *this = *this * other; }
Expression& Expression::operator/=(const Expression& other) { return *this = *this / other; }

#define CAROM_BINARY(name, operation)                         \
  Expression name(const Expression& a, const Expression& b) { \
    return graph::apply(Operation::operation, a, b);          \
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

Expression operator-(const Expression& a) { return graph::apply(Operation::negate, a); }

#define CAROM_UNARY(name) \
  Expression name(const Expression& a) { return graph::apply(Operation::name, a); }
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
CAROM_UNARY(floor)
#undef CAROM_UNARY

Expression sign(const Expression& a) { return graph::apply(Operation::signum, a); }

#define CAROM_INSTANTIATE(Real)                          \
  template Expression graph::exactly<Real>(const Real&); \
  template Real Expression::value<Real>() const;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
