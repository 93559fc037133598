#pragma once

#include <vector>

#include "lib/base/wide.hpp"
#include "lib/graph/operation.hpp"

namespace carom::graph {

/// The derivative of a constant by a setting that is varied. It is not finite if there is none.
struct Slope {
  std::size_t setting;
  Wide value;
};
/// By ascending setting, and without zeros.
using Slopes = std::vector<Slope>;

/// Whether `operation` has points without a derivative.
bool has_corners(Operation operation);

/// The chain rule, where `operation` gives `result` from `a` and `b`.
Slopes chained(Operation operation, const Wide& a, const Slopes& of_a, const Wide& b,
               const Slopes& of_b, const Wide& result);

}  // namespace carom::graph
