#pragma once

#include <optional>
#include <vector>

#include "lib/graph/graph.hpp"

// Conditions in a graph. A condition is a formula that is 1 where it holds and 0 elsewhere.
//
// All are made of two operations. `signum` makes every comparison, so it and `floor` are the only
// places where a formula can jump. gate(c, a) is a where c is above one half and zero elsewhere,
// even if a is NaN there. The half leaves room for rounding, so an interval that holds one value of
// c takes one branch.
namespace carom::graph {

Expression gate(const Expression& condition, const Expression& value);

/// Whether it is plainly a condition.
bool is_condition(const Expression& formula);

Expression is_above_zero(const Expression& u);
/// It holds where `formula` is not zero. So a number may stand for a condition in what follows.
Expression truth_of(const Expression& formula);
Expression negation(const Expression& condition);
/// In these two, the second may be NaN where the first decides.
Expression conjunction(const Expression& first, const Expression& second);
Expression disjunction(const Expression& first, const Expression& second);
/// A shorter disjunction, of two that are 0 or 1.
Expression either(const Expression& a, const Expression& b);
Expression choice(const Expression& test, const Expression& yes, const Expression& no);

/// Whether `formula`, which is a whole number up to rounding, is `number`.
Expression is_number(const Expression& formula, std::size_t number);

enum class Relation { above, at_least, equal };

/// u > 0, u >= 0 or u == 0
struct Comparison {
  Expression u;
  Relation relation = Relation::above;

  /// `side` is the sign of u.
  bool holds_on(int side) const {
    return relation == Relation::equal ? side == 0 : side >= (relation == Relation::above ? 1 : 0);
  }
};

/// Nothing unless `condition` is one comparison.
std::optional<Comparison> as_comparison(const Expression& condition);

/// `roots` with signs and gates in place of each abs, min and max that is in the argument of a sign
/// or a floor, or in one of the first `argument_count` roots. Elsewhere they stay.
std::vector<Expression> with_smooth_arguments(const std::vector<Expression>& roots,
                                              std::size_t argument_count);

/// For each of `nodes`, the condition under which a root uses it: not in a branch that is not
/// taken.
std::vector<Expression> conditions_of_use(const std::vector<Expression>& roots,
                                          const std::vector<Expression>& nodes);

}  // namespace carom::graph
