#include "lib/graph/smooth_form.hpp"

#include <algorithm>

#include "lib/graph/calculus.hpp"
#include "lib/graph/logic.hpp"
#include "lib/graph/tape.hpp"

namespace carom {
namespace {

bool are_same(const Expression& a, const Expression& b) {
  const Tape both({a, b});
  return both.outputs[0] == both.outputs[1];
}

/// `product` / `factor`, if that is one of its factors.
std::optional<Expression> without_factor(const Expression& product, const Expression& factor,
                                         int depth = 0) {
  constexpr int most_factors = 16;  // nobody writes more, and a shared graph could take very long
  if (are_same(product, factor)) return 1;
  const Operation operation = product->operation;
  const bool is_product = operation == Operation::multiply || operation == Operation::divide ||
                          operation == Operation::negate;
  if (!is_product || depth == most_factors) return std::nullopt;
  const Expression& a = product->operand(0);
  const Expression& b = product->operand(1);
  if (operation == Operation::multiply && are_same(b, factor)) return a;
  const auto rest = without_factor(a, factor, depth + 1);
  return rest ? std::optional(graph::apply(operation, *rest, b)) : std::nullopt;
}

/// The u of abs(u) or sqrt(u^2).
std::optional<Expression> argument_of_size(const Expression& node) {
  if (node->operation == Operation::abs) return node->operand(0);
  if (node->operation != Operation::sqrt || node->operand(0)->operation != Operation::square)
    return std::nullopt;
  return node->operand(0)->operand(0);
}

}  // namespace

std::vector<Expression> with_signs(const std::vector<Expression>& rates) {
  const auto is_size = [](const Expression& node) { return argument_of_size(node).has_value(); };
  if (std::ranges::none_of(nodes_in_order(rates), is_size)) return rates;
  return rewrite(rates, [](const Expression& node, const Expression& a, const Expression& b) {
    if (node->operation != Operation::divide || b.is_constant()) return rebuilt(node, a, b);
    const auto inside = argument_of_size(b);
    const auto rest = without_factor(a, inside ? *inside : abs(b));
    return rest ? *rest * sign(inside.value_or(b)) : rebuilt(node, a, b);
  });
}

SmoothForm smooth_form(const std::vector<Expression>& rates) {
  const auto may_switch = [](const Expression& node) {
    const Operation operation = node->operation;
    return operation == Operation::signum || operation == Operation::min ||
           operation == Operation::max || argument_of_size(node);
  };
  if (std::ranges::none_of(nodes_in_order(rates), may_switch)) return {rates};
  SmoothForm form;
  const std::vector<Expression> roots = with_signs(rates);
  std::vector<Expression> kinked;
  Expression last;  // the node that is being rewritten
  const auto branch = [&](const Expression& kink) {
    kinked.push_back(last);
    form.kinks.push_back(kink);
    return graph::variable(rates.size() + form.kinks.size() - 1);
  };
  form.rates =
      rewrite(roots, [&](const Expression& node, const Expression& a, const Expression& b) {
        last = node;
        switch (node->operation) {
          case Operation::abs: return branch(node->operand(0)) * a;
          case Operation::signum: form.has_jumps = true; return branch(node->operand(0));
          case Operation::min:
          case Operation::max: {
            const Expression a_larger = (1 + branch(node->operand(0) - node->operand(1))) / 2;
            const Expression weight = node->operation == Operation::max ? a_larger : 1 - a_larger;
            return weight * a + (1 - weight) * b;
          }
          default: return rebuilt(node, a, b);
        }
      });
  const std::vector<Expression> uses = graph::conditions_of_use(roots, kinked);
  for (std::size_t i = 0; i < uses.size(); ++i)
    form.kinks[i] = graph::choice(uses[i], form.kinks[i], 1);
  return form;
}

std::optional<std::size_t> polynomial_degree(const std::vector<Expression>& rates,
                                             std::size_t highest) {
  const Tape tape(rates);
  const std::size_t too_high = highest + 1;
  std::vector<std::size_t> of_state(rates.size(), 0);
  std::vector<std::size_t> of_slot(tape.slot_count, 0);
  of_slot[0] = 1;
  // Degrees only rise from round to round, so they settle or pass `highest`.
  for (bool changed = true; changed;) {
    for (const auto& input : tape.inputs) {
      if (input.variable < rates.size()) of_slot[input.slot] = of_state[input.variable];
    }
    for (const auto& step : tape.instructions) {
      const std::size_t a = of_slot[step.a];
      const std::size_t b = of_slot[step.b];
      std::size_t degree = a + b == 0 ? 0 : too_high;
      switch (step.operation) {
        case Operation::add:
        case Operation::subtract:
        case Operation::negate: degree = std::max(a, b); break;
        case Operation::multiply:
        case Operation::square: degree = a + b; break;
        case Operation::gate: degree = a == 0 ? b : too_high; break;
        case Operation::divide: degree = b == 0 ? a : too_high; break;
        default: break;
      }
      of_slot[step.result] = std::min(degree, too_high);
    }
    changed = false;
    for (std::size_t i = 0; i < rates.size(); ++i) {
      const std::size_t degree = rates[i].is_zero() ? 0 : of_slot[tape.outputs[i]] + 1;
      if (degree > highest) return std::nullopt;
      changed = changed || degree != of_state[i];
      of_state[i] = degree;
    }
  }
  return std::max<std::size_t>(1, *std::ranges::max_element(of_state));
}

}  // namespace carom
