#pragma once

#include <functional>
#include <vector>

#include "lib/graph/graph.hpp"

// Transformations from graph to graph.
namespace carom {

/// Every node under `roots`, once, with operands before their users.
std::vector<Expression> nodes_in_order(const std::vector<Expression>& roots);

/// Given a node and its rewritten operands (zero where it has none), returns what replaces it.
using Rewrite =
    std::function<Expression(const Expression& node, const Expression& a, const Expression& b)>;

/// The rewrite that changes nothing.
Expression rebuilt(const Expression& node, const Expression& a, const Expression& b);

/// Rewrites the graph from the leaves up. Shared nodes stay shared.
std::vector<Expression> rewrite(const std::vector<Expression>& roots, const Rewrite& rule);

/// Replaces each variable, each placeholder and the time by what `leaf` returns for it.
std::vector<Expression> substitute(const std::vector<Expression>& roots,
                                   const std::function<Expression(const Expression&)>& leaf);

/// Replaces the formulas all at once, so that what they share stays shared.
template <class Change>
void change_all(const std::vector<Expression*>& formulas, Change change) {
  std::vector<Expression> roots;
  roots.reserve(formulas.size());
  for (const Expression* formula : formulas) roots.push_back(*formula);
  roots = change(roots);
  for (std::size_t i = 0; i < roots.size(); ++i) *formulas[i] = roots[i];
}

/// The indices of the variables that `expression` reads, ascending.
std::vector<std::size_t> variables_of(const Expression& expression);

bool contains(const Expression& expression, Operation operation);

/// Whether it has abs, min or max in it.
bool has_kink(const Expression& expression);

/// The derivative of `node` with respect to one of its two operands.
Expression partial(const Expression& node, int which);

/// The derivative of `node`, from those of its operands and from its partials.
Expression chain_rule(const Expression& node, const Expression& da, const Expression& db,
                      const std::function<Expression(int which)>& partial_of);

/// d/dx_i, for each variable x_i that it is not identically zero for.
SparseVector gradient(const Expression& expression);

/// The derivative along x' = rates, t' = 1. Variables past the end of `rates` stand still.
Expression rate_along(const Expression& expression, const std::vector<Expression>& rates);

/// The same for several. What they share, their derivatives share.
std::vector<Expression> rates_along(const std::vector<Expression>& expressions,
                                    const std::vector<Expression>& rates);

/// The sum of |x d/dx| over the variables and the time: what their rounding is relative to.
/// With an `origin`, x is measured from it, which gives how far the terms have moved. Variables
/// past its end are measured from zero.
Expression size_of_terms(const Expression& expression, const std::vector<Expression>& origin = {});

/// The same formulas in the time elapsed since `start_time`. Linear functions of the time and the
/// phases of sines and of mod are worked out at 128 digits, so a late clock costs no accuracy in
/// them.
std::vector<Expression> in_elapsed_time(const std::vector<Expression>& roots,
                                        const Expression& start_time);

/// The values of a sparse vector, without their indices.
std::vector<Expression> values_of(const SparseVector& vector);

}  // namespace carom
