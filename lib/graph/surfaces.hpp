#pragma once

#include <vector>

#include "lib/graph/graph.hpp"

namespace carom {

/// A formula is `first` of its list times a constant with this sign.
struct Multiple {
  std::size_t first;
  int sign;
};

/// For each formula, the first that has the same zeros because it is a constant multiple of it, as
/// b - a is of 2*a - 2*b. It sees through sums and constant factors, and no further.
std::vector<Multiple> first_multiples(const std::vector<Expression>& formulas);

}  // namespace carom
