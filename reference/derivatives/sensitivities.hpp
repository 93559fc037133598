#pragma once

#include <functional>

#include "carom/reference.hpp"
#include "lib/base/wide.hpp"

// The derivatives of a solve, each with its error and with its doubts settled.
namespace carom::reference {

/// `solve_plainly` gives the solution without them. It is not called if one run has all that is
/// asked for.
Solution solve_with_sensitivities(const Model& model, const Options& options,
                                  const std::function<Solution()>& solve_plainly);

/// For a solution to so many digits.
void add_sensitivities(const Model& model, const Options& options, int digits,
                       BasicSolution<Wide>& solution);

}  // namespace carom::reference
