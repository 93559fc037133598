#include "lib/graph/pruning.hpp"

#include <algorithm>
#include <unordered_map>

#include "lib/graph/calculus.hpp"
#include "lib/graph/constant.hpp"

namespace carom {
namespace {

/// A product of more factors than this can overflow at states of an everyday size, 1e9.
constexpr std::size_t most_safe_factors = 32;

constexpr int size_zero = 0, size_finite = 1, size_not_finite = 2;
int size_of(const Expression& constant) {
  if (!std::isfinite(constant.value())) return size_not_finite;
  return constant.value() == 0 && graph::slopes_of(constant).empty() ? size_zero : size_finite;
}

bool is_finite_everywhere(const Expression& node) {
  switch (node->operation) {
    case Operation::constant: return graph::classify(node, size_of) != size_not_finite;
    case Operation::divide:
      return node->operand(1).is_constant() && !graph::is_zero_now(node->operand(1));
    case Operation::variable:
    case Operation::time:
    case Operation::add:
    case Operation::subtract:
    case Operation::multiply:
    case Operation::negate:
    case Operation::square:
    case Operation::sin:
    case Operation::cos:
    case Operation::atan:
    case Operation::tanh:
    case Operation::gate:
    case Operation::signum:
    case Operation::floor:
    case Operation::abs:
    case Operation::min:
    case Operation::max: return true;
    default: return false;
  }
}

/// Whether it can be NaN or infinite at a finite state, so that zero times it is not zero.
bool may_fail(const Expression& formula) {
  std::unordered_map<const void*, std::size_t> factors;
  for (const Expression& node : nodes_in_order({formula})) {
    const Operation operation = node->operation;
    const auto of = [&](int which) {
      return which < arity(operation) ? factors.at(node->operand(which)->identity()) : 0;
    };
    std::size_t count = std::max({of(0), of(1), std::size_t{node.is_constant() ? 0U : 1U}});
    if (operation == Operation::multiply) count = of(0) + of(1);
    if (operation == Operation::square) count = 2 * of(0);
    if (count > most_safe_factors || !is_finite_everywhere(node)) return true;
    factors[node->identity()] = count;
  }
  return false;
}

/// Whether it has a point without a derivative, on which a constant operand would stay for good.
bool has_singular_point(Operation operation) {
  switch (operation) {
    case Operation::power:
    case Operation::sqrt:
    case Operation::asin:
    case Operation::acos:
    case Operation::atan2:
    case Operation::abs:
    case Operation::min:
    case Operation::max: return true;
    default: return false;
  }
}

Expression applied_to_values(Operation operation, const Expression& a, Expression b) {
  if (a.is_constant() && b.is_constant()) return graph::apply(operation, a, b);
  // What follows would be decided otherwise if one of these became zero, or ceased to be.
  for (const Expression& operand : {a, b}) {
    if (operand->is_live) graph::classify(operand, size_of);
  }
  if (operation == Operation::power && pruned(b).is_constant()) b = pruned(b);
  Expression result = graph::apply(operation, a, b);
  const bool is_product = operation == Operation::multiply || operation == Operation::divide;
  if (!result->has_live_zero || !(is_product || has_singular_point(operation))) return result;
  const Expression lean = pruned(result);
  const bool needs_values = is_product ? lean.is_zero() && may_fail(result) : lean.is_constant();
  return needs_values ? lean : result;
}

}  // namespace

std::vector<Expression> pruned(const std::vector<Expression>& roots) {
  if (std::ranges::none_of(roots, [](const Expression& root) { return root->has_live_zero; }))
    return roots;
  return rewrite(roots, [](const Expression& node, const Expression& a, const Expression& b) {
    if (!node->has_live_zero) return node;
    const Expression result = rebuilt(node, a, b);
    return graph::is_zero_now(result) ? Expression() : result;
  });
}

Expression pruned(const Expression& root) { return pruned(std::vector{root}).front(); }

std::vector<Expression> substitute_values(
    const std::vector<Expression>& roots,
    const std::function<Expression(const Expression&)>& leaf) {
  return rewrite(roots, [&](const Expression& node, const Expression& a, const Expression& b) {
    if (arity(node->operation) > 0) return applied_to_values(node->operation, a, b);
    return node.is_constant() ? node : leaf(node);
  });
}

}  // namespace carom
