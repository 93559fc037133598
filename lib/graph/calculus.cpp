#include "lib/graph/calculus.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "lib/base/flat_map.hpp"
#include "lib/graph/partial.hpp"
#include "lib/graph/pruning.hpp"

namespace carom {
namespace {

/// The derivatives of `roots`, given the derivative of each variable and of the time.
std::vector<Expression> forward_derivatives(
    const std::vector<Expression>& roots,
    const std::function<Expression(const Expression&)>& seed) {
  return rewrite(roots, [&](const Expression& node, const Expression& da, const Expression& db) {
    if (node.is_constant()) return Expression();
    return arity(node->operation) == 0
               ? seed(node)
               : chain_rule(node, da, db, [&](int which) { return partial(node, which); });
  });
}

/// Reverse mode would multiply the NaN of a branch that is not taken by zero.
SparseVector forward_gradient(const Expression& expression) {
  SparseVector result;
  for (const std::size_t index : variables_of(expression)) {
    const auto seed = [&](const Expression& leaf) {
      return Expression(leaf->operation == Operation::variable && leaf->index == index ? 1 : 0);
    };
    const Expression slope = forward_derivatives({expression}, seed).front();
    if (!slope.is_zero()) result.push_back({index, slope});
  }
  return result;
}

/// True for slope * t + offset, given that the operands are such functions or constants.
bool keeps_linear(Operation operation, const Expression& a, const Expression& b) {
  switch (operation) {
    case Operation::add:
    case Operation::subtract:
    case Operation::negate: return true;
    case Operation::multiply: return a.is_constant() || b.is_constant();
    case Operation::divide: return b.is_constant();
    default: return false;
  }
}

/// Calls `use` for every node under `roots`, once, with operands before their users. `places` gets
/// the number of calls before each node's.
template <class Use>
void walk(const std::vector<Expression>& roots, FlatMap<const void*, std::size_t>& places,
          Use use) {
  std::vector<std::pair<const Expression*, int>> path;  // a node and its next operand
  const auto visit = [&](const Expression& node) {
    if (places.find(node->identity()) != nullptr) return;
    graph::Allowance::spend();
    path.emplace_back(&node, 0);
  };
  std::size_t count = 0;
  for (const Expression& root : roots) {
    visit(root);
    while (!path.empty()) {
      const Expression& node = *path.back().first;
      if (const int next = path.back().second++; next < arity(node->operation)) {
        visit(node->operand(next));
      } else {
        use(node);
        places.add(node->identity(), count++);
        path.pop_back();
      }
    }
  }
}

}  // namespace

std::vector<Expression> nodes_in_order(const std::vector<Expression>& roots) {
  std::vector<Expression> order;
  FlatMap<const void*, std::size_t> places;
  walk(roots, places, [&](const Expression& node) { order.push_back(node); });
  return order;
}

Expression rebuilt(const Expression& node, const Expression& a, const Expression& b) {
  if (arity(node->operation) == 0) return node;
  return graph::apply(node->operation, a, b);
}

std::vector<Expression> rewrite(const std::vector<Expression>& roots, const Rewrite& rule) {
  std::vector<Expression> done;
  FlatMap<const void*, std::size_t> places;
  const auto rewritten = [&](const Expression& node) -> const Expression& {
    return done[*places.find(node->identity())];
  };
  const Expression zero;
  walk(roots, places, [&](const Expression& node) {
    const int operands = arity(node->operation);
    done.push_back(rule(node, operands > 0 ? rewritten(node->operand(0)) : zero,
                        operands > 1 ? rewritten(node->operand(1)) : zero));
  });
  std::vector<Expression> result;
  result.reserve(roots.size());
  for (const Expression& root : roots) result.push_back(rewritten(root));
  return result;
}

std::vector<Expression> substitute(const std::vector<Expression>& roots,
                                   const std::function<Expression(const Expression&)>& leaf) {
  return rewrite(roots, [&](const Expression& node, const Expression& a, const Expression& b) {
    const bool replaced = arity(node->operation) == 0 && !node.is_constant();
    return replaced ? leaf(node) : rebuilt(node, a, b);
  });
}

std::vector<std::size_t> variables_of(const Expression& expression) {
  std::vector<std::size_t> indices;
  for (const Expression& node : nodes_in_order({expression})) {
    if (node->operation == Operation::variable) indices.push_back(node->index);
  }
  std::sort(indices.begin(), indices.end());
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

bool contains(const Expression& expression, Operation operation) {
  return std::ranges::any_of(nodes_in_order({expression}),
                             [&](const Expression& node) { return node->operation == operation; });
}

bool has_kink(const Expression& expression) {
  return std::ranges::any_of(nodes_in_order({expression}),
                             [](const Expression& node) { return is_kink(node->operation); });
}

Expression partial(const Expression& node, int which) {
  return partial(node->operation, node->operand(0), node->operand(1), node, which == 0);
}

Expression chain_rule(const Expression& node, const Expression& da, const Expression& db,
                      const std::function<Expression(int which)>& partial_of) {
  if (node->operation == Operation::subtract) return da - db;
  if (node->operation == Operation::gate) return rebuilt(node, node->operand(0), db);
  if (node->operation == Operation::min || node->operation == Operation::max) {
    // With the sign in it once, it is one of the two slopes on the kink too, or their hull.
    const Expression lead = sign(node->operand(0) - node->operand(1)) * (da - db);
    return (da + db + (node->operation == Operation::max ? lead : -lead)) / 2;
  }
  Expression sum;
  if (!da.is_zero()) sum += partial_of(0) * da;
  if (!db.is_zero()) sum += partial_of(1) * db;
  return sum;
}

SparseVector gradient(const Expression& expression) {
  if (contains(expression, Operation::gate)) return forward_gradient(expression);
  // Reverse mode: one pass, however many variables there are.
  const std::vector<Expression> order = nodes_in_order({expression});
  std::unordered_map<const void*, Expression> adjoints{{expression->identity(), 1}};
  std::map<std::size_t, Expression> sums;
  for (auto node = order.rbegin(); node != order.rend(); ++node) {
    const Expression adjoint = adjoints[(*node)->identity()];
    if ((*node)->operation == Operation::variable) sums[(*node)->index] += adjoint;
    for (int which = 0; which < arity((*node)->operation); ++which) {
      const Expression& operand = (*node)->operand(which);
      if (!operand.is_constant()) adjoints[operand->identity()] += partial(*node, which) * adjoint;
    }
  }
  SparseVector result;
  for (const auto& [index, sum] : sums) {
    if (!sum.is_zero()) result.push_back({index, sum});
  }
  return result;
}

Expression rate_along(const Expression& expression, const std::vector<Expression>& rates) {
  return rates_along({expression}, rates).front();
}

std::vector<Expression> rates_along(const std::vector<Expression>& expressions,
                                    const std::vector<Expression>& rates) {
  return forward_derivatives(expressions, [&](const Expression& leaf) {
    if (leaf->operation == Operation::time) return Expression(1);
    return leaf->index < rates.size() ? rates[leaf->index] : Expression();
  });
}

Expression size_of_terms(const Expression& expression, const std::vector<Expression>& origin) {
  Expression sum = abs(rate_along(expression, {}) * Expression::time());
  for (const auto& [i, slope] : gradient(expression)) {
    sum += abs(slope * (i < origin.size() ? graph::variable(i) - origin[i] : graph::variable(i)));
  }
  return sum;
}

std::vector<Expression> in_elapsed_time(const std::vector<Expression>& roots,
                                        const Expression& start_time) {
  const auto reads_time = [](const Expression& root) { return contains(root, Operation::time); };
  if (start_time.is_zero() || std::ranges::none_of(roots, reads_time) ||
      graph::is_zero_now(start_time))
    return roots;
  struct Line {
    Expression node, slope, offset;  // node = slope * elapsed + offset
  };
  std::unordered_map<const void*, Line> lines;
  const Expression elapsed = Expression::time();
  const auto line = [&](const Expression& slope, const Expression& offset) {
    Expression node = slope * elapsed + offset;
    lines.insert({node->identity(), {node, slope, offset}});
    return node;
  };
  const auto is_line = [&](const Expression& a) {
    return a.is_constant() || lines.contains(a->identity());
  };
  const auto offset_of = [&](const Expression& a) {
    return a.is_constant() ? a : lines.at(a->identity()).offset;
  };
  // The floor of a line is a large whole number and a small floor. Kept apart, they let the large
  // parts of mod(t, period) cancel at 128 digits.
  struct Stairs {
    Expression node, large, small;  // node = large + small
  };
  std::unordered_map<const void*, Stairs> stairs;
  const auto split = [&](const Expression& large, const Expression& small) {
    Expression node = large + small;
    stairs.insert({node->identity(), {node, large, small}});
    return node;
  };
  // In w t + c x with c = 0, the second term would keep the phase from being reduced.
  const auto beside = [&](const Expression& a, const Expression& other) {
    const bool may_vanish = a->has_live_zero && !is_line(a) && lines.contains(other->identity());
    return may_vanish && pruned(a).is_constant() ? pruned(a) : a;
  };
  return rewrite(roots, [&](const Expression& node, const Expression& left,
                            const Expression& right) {
    const Operation operation = node->operation;
    if (operation == Operation::time) return line(1, start_time);
    const Expression a = beside(left, right);
    const Expression b = beside(right, left);
    Expression plain = rebuilt(node, a, b);
    if (const auto steps = stairs.find(b->identity()); steps != stairs.end() && is_line(a)) {
      const Stairs parts = steps->second;
      if (operation == Operation::multiply && a.is_constant())
        return split(a * parts.large, a * parts.small);
      if (operation == Operation::subtract)
        return line(rate_along(a, {}), offset_of(a) - parts.large) - parts.small;
    }
    if (arity(operation) == 0 || plain.is_constant() || !is_line(a) || !is_line(b)) return plain;
    if (keeps_linear(operation, a, b)) {
      return line(rate_along(plain, {}), graph::apply(operation, offset_of(a), offset_of(b)));
    }
    if (operation == Operation::floor) {
      const Line argument = lines.at(a->identity());
      const Expression whole = floor(argument.offset);
      return split(whole, floor(line(argument.slope, argument.offset - whole)));
    }
    if (operation == Operation::sin || operation == Operation::cos || operation == Operation::tan) {
      const Line argument = lines.at(a->identity());
      const Expression phase = atan2(sin(argument.offset), cos(argument.offset));
      return graph::apply(operation, line(argument.slope, phase));
    }
    return plain;
  });
}

std::vector<Expression> values_of(const SparseVector& vector) {
  std::vector<Expression> values;
  values.reserve(vector.size());
  for (const Entry& entry : vector) values.push_back(entry.value);
  return values;
}

}  // namespace carom
