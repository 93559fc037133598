#pragma once

#include <optional>
#include <vector>

#include "lib/graph/graph.hpp"

namespace carom {

/// A flow rewritten so that it has a Taylor series at its kinks.
struct SmoothForm {
  /// abs, min and max are replaced by one of their branches. The variable `rates.size() + i` is
  /// +1 or -1 and chooses the branch of kink i.
  std::vector<Expression> rates;
  /// The branch +1 is the true one where this is positive. These are in the original form, and 1
  /// in a branch of an `if` that is not taken.
  std::vector<Expression> kinks;
  bool has_jumps = false;  ///< It has a sign, and so is not continuous.
};

/// c u / |u| and c |u| / u become c sign(u). As quotients they are 0 / 0 at the switch.
std::vector<Expression> with_signs(const std::vector<Expression>& rates);

SmoothForm smooth_form(const std::vector<Expression>& rates);

/// The degree of the solution if it is a polynomial in time of at most `highest`, whatever the
/// start, as in free flight under gravity. Variables past the states count as constants.
std::optional<std::size_t> polynomial_degree(const std::vector<Expression>& rates,
                                             std::size_t highest);

}  // namespace carom
