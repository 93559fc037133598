#include "lib/graph/slopes.hpp"

#include <map>

#include "lib/graph/partial.hpp"

namespace carom::graph {
namespace {

/// What is left of terms that cancel, relative to them.
const Wide& cancelled() {
  static const Wide share = 1e-120;
  return share;
}

/// Whether it is on a step or a kink, where it has no slope even if `partial` gives one.
bool is_on_a_corner(Operation operation, const Wide& a, const Wide& b, const Wide& result) {
  switch (operation) {
    case Operation::abs:
    case Operation::signum: return a.is_zero();
    case Operation::atan2: return a.is_zero() && b <= 0;
    case Operation::floor: return abs(a - result) <= cancelled() * abs(a);
    case Operation::min:
    case Operation::max: return abs(a - b) <= cancelled() * abs(a);
    default: return false;
  }
}

}  // namespace

bool has_corners(Operation operation) {
  return is_step(operation) || is_kink(operation) || operation == Operation::power ||
         operation == Operation::sqrt || operation == Operation::asin ||
         operation == Operation::acos || operation == Operation::atan2;
}

Slopes chained(Operation operation, const Wide& a, const Slopes& of_a, const Wide& b,
               const Slopes& of_b, const Wide& result) {
  if (of_a.empty() && of_b.empty()) return {};
  const bool has_none = is_on_a_corner(operation, a, b, result);
  std::map<std::size_t, Wide> sums;
  for (const bool is_first : {true, false}) {
    const Slopes& slopes = is_first ? of_a : of_b;
    if (slopes.empty()) continue;
    const Wide factor = has_none ? std::numeric_limits<Wide>::quiet_NaN()
                                 : partial<Wide>(operation, a, b, result, is_first);
    for (const auto& [setting, slope] : slopes) {
      const Wide term = factor * slope;
      Wide& sum = sums[setting] += term;
      if (abs(sum) < cancelled() * abs(term)) sum = 0;
    }
  }
  Slopes slopes;
  for (const auto& [setting, sum] : sums) {
    if (!sum.is_zero()) slopes.push_back({setting, sum});
  }
  return slopes;
}

}  // namespace carom::graph
