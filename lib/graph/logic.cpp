#include "lib/graph/logic.hpp"

#include <unordered_map>

#include "lib/graph/calculus.hpp"

namespace carom {
namespace graph {
namespace {

/// The c of gate(c, 1).
std::optional<Expression> tested_by(const Expression& condition) {
  const bool is_test = condition->operation == Operation::gate && is_one(condition->operand(1));
  return is_test ? std::optional(condition->operand(0)) : std::nullopt;
}

}  // namespace

Expression gate(const Expression& condition, const Expression& value) {
  return apply(Operation::gate, condition, value);
}

bool is_condition(const Expression& formula) {
  const Expression* last = &formula;
  while ((*last)->operation == Operation::gate) last = &(*last)->operand(1);
  return last != &formula && is_one(*last);
}

Expression is_above_zero(const Expression& u) { return gate(sign(u), 1); }

Expression truth_of(const Expression& formula) {
  return is_condition(formula) ? formula : gate(apply(Operation::square, sign(formula)), 1);
}

Expression negation(const Expression& condition) { return gate(1 - truth_of(condition), 1); }

Expression conjunction(const Expression& first, const Expression& second) {
  return gate(truth_of(first), truth_of(second));
}

Expression disjunction(const Expression& first, const Expression& second) {
  return gate(choice(first, 1, truth_of(second)), 1);
}

Expression either(const Expression& a, const Expression& b) {
  if (a.is_zero() || is_one(b) || a->identity() == b->identity()) return b;
  return is_one(a) ? a : gate(a + b, 1);
}

Expression choice(const Expression& test, const Expression& yes, const Expression& no) {
  const Expression holds = truth_of(test);
  return gate(holds, yes) + gate(1 - holds, no);
}

Expression is_number(const Expression& formula, std::size_t number) {
  return gate(0.75 - apply(Operation::square, formula - static_cast<double>(number)), 1);
}

std::optional<Comparison> as_comparison(const Expression& condition) {
  bool is_negated = false;
  std::optional<Expression> tested = tested_by(condition);
  while (tested && (*tested)->operation == Operation::subtract && is_one((*tested)->operand(0))) {
    tested = tested_by((*tested)->operand(1));
    is_negated = !is_negated;
  }
  if (!tested) return std::nullopt;
  const bool is_squared = (*tested)->operation == Operation::square;
  const Expression& side = is_squared ? (*tested)->operand(0) : *tested;
  if (side->operation != Operation::signum || (is_squared && !is_negated)) return std::nullopt;
  const Expression& u = side->operand(0);
  if (is_squared) return Comparison{u, Relation::equal};
  return is_negated ? Comparison{-u, Relation::at_least} : Comparison{u, Relation::above};
}

std::vector<Expression> with_smooth_arguments(const std::vector<Expression>& roots,
                                              std::size_t argument_count) {
  std::unordered_map<const void*, Expression> unkinked;  // of the nodes that have a kink under them
  const auto unkinked_or = [&](const Expression& node, const Expression& plain) {
    const auto found = unkinked.find(node->identity());
    return found == unkinked.end() ? plain : found->second;
  };
  std::vector<Expression> result =
      rewrite(roots, [&](const Expression& node, const Expression& a, const Expression& b) {
        const Operation operation = node->operation;
        if (arity(operation) == 0) return node;
        const Expression x = unkinked_or(node->operand(0), a);
        const Expression y = unkinked_or(node->operand(1), b);
        if (is_step(operation)) return rebuilt(node, x, y);
        if (operation == Operation::abs) {
          unkinked[node->identity()] = sign(x) * x;
        } else if (is_kink(operation)) {
          unkinked[node->identity()] =
              choice(is_above_zero(operation == Operation::max ? x - y : y - x), x, y);
        } else if (x->identity() != a->identity() || y->identity() != b->identity()) {
          unkinked[node->identity()] = rebuilt(node, x, y);
        }
        return rebuilt(node, a, b);
      });
  for (std::size_t i = 0; i < argument_count; ++i) result[i] = unkinked_or(roots[i], result[i]);
  return result;
}

std::vector<Expression> conditions_of_use(const std::vector<Expression>& roots,
                                          const std::vector<Expression>& nodes) {
  // Only what lies between the roots and these nodes gets an entry.
  std::unordered_map<const void*, Expression> uses;
  for (const Expression& node : nodes) uses[node->identity()];
  const std::vector<Expression> order = nodes_in_order(roots);
  for (const Expression& node : order) {
    for (int which = 0; which < arity(node->operation); ++which) {
      if (uses.contains(node->operand(which)->identity())) uses[node->identity()];
    }
  }
  const Expression always = 1;
  for (const Expression& root : roots) {
    if (uses.contains(root->identity())) uses[root->identity()] = always;
  }
  for (auto node = order.rbegin(); node != order.rend(); ++node) {
    for (int which = 0; which < arity((*node)->operation); ++which) {
      const auto operand = uses.find((*node)->operand(which)->identity());
      if (operand == uses.end()) continue;
      const Expression& use = uses.at((*node)->identity());
      const bool is_branch = (*node)->operation == Operation::gate && which == 1;
      operand->second =
          either(operand->second, is_branch ? gate(use, gate((*node)->operand(0), always)) : use);
    }
  }
  std::vector<Expression> conditions;
  conditions.reserve(nodes.size());
  for (const Expression& node : nodes) conditions.push_back(uses.at(node->identity()));
  return conditions;
}

}  // namespace graph

Condition operator<(const Expression& a, const Expression& b) {
  return Condition(graph::is_above_zero(b - a));
}
Condition operator>(const Expression& a, const Expression& b) { return b < a; }
Condition operator<=(const Expression& a, const Expression& b) { return !(b < a); }
Condition operator>=(const Expression& a, const Expression& b) { return !(a < b); }
Condition operator==(const Expression& a, const Expression& b) { return !(a != b); }
Condition operator!=(const Expression& a, const Expression& b) {
  return Condition(graph::truth_of(a - b));
}

Condition operator!(const Condition& a) { return Condition(graph::negation(a.value())); }
Condition operator&&(const Condition& a, const Condition& b) {
  return Condition(graph::conjunction(a.value(), b.value()));
}
Condition operator||(const Condition& a, const Condition& b) {
  return Condition(graph::disjunction(a.value(), b.value()));
}

Expression if_else(const Condition& test, const Expression& yes, const Expression& no) {
  return graph::choice(test.value(), yes, no);
}

Expression mod(const Expression& a, const Expression& b) { return a - b * floor(a / b); }

}  // namespace carom
