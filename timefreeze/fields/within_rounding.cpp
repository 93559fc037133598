#include "timefreeze/fields/within_rounding.hpp"

#include "lib/base/precision.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/logic.hpp"

namespace carom::timefreeze {

Expression rounding_of(const Expression& formula) {
  const auto size = [](const Expression& node, const Expression& a, const Expression& b) {
    switch (node->operation) {
      case Operation::add:
      case Operation::subtract: return a + b;
      case Operation::multiply: return a * b;
      case Operation::divide: return a / abs(node->operand(1));
      case Operation::negate:
      case Operation::abs: return a;
      case Operation::gate: return graph::gate(node->operand(0), b);
      default: return abs(node);
    }
  };
  return Precision<double>().rounding() * rewrite({formula}, size).front();
}

Expression rounded_sign(const Expression& u) {
  return graph::gate(sign(abs(u) - rounding_of(u)), sign(u));
}

std::vector<Expression> within_rounding(const std::vector<Expression>& roots) {
  return rewrite(roots, [](const Expression& node, const Expression& a, const Expression& b) {
    if (node->operation == Operation::signum) return rounded_sign(a);
    return node->operation == Operation::floor ? floor(a + rounding_of(a)) : rebuilt(node, a, b);
  });
}

}  // namespace carom::timefreeze
