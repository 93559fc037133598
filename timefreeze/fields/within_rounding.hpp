#pragma once

#include <vector>

#include "lib/graph/graph.hpp"

// Comparisons in double that find two sides equal if only rounding parts them. So at the third tick
// of 0.1, floor(t / 0.1) is 3 and `t == 0.3` holds.
namespace carom::timefreeze {

/// How far rounding may have moved a formula: a few epsilons of the terms that it sums. It takes no
/// derivative, so it is finite wherever the formula is.
Expression rounding_of(const Expression& formula);

/// sign(u), and zero within rounding of zero.
Expression rounded_sign(const Expression& u);

/// `roots` with each sign and floor taken in that way.
std::vector<Expression> within_rounding(const std::vector<Expression>& roots);

}  // namespace carom::timefreeze
