#pragma once

#include <functional>

#include "carom/verify.hpp"
#include "compare/verify/agreement.hpp"

// Verification under the impulse field, of which Theorem 1 says nothing. There is no hypothesis to
// check then, only the conclusion: that freeze-located and the reference give one solution.
namespace carom::compare {

/// Solves the time-frozen system, in double if `digits` is empty. A test can plant a fault in it.
using FrozenSolve =
    std::function<Witness(const timefreeze::Options& options, std::optional<int> digits)>;

/// `result` comes with its model, k and seed. Throws Interruption if `should_stop` says so.
void verify_extension(const VerifyOptions& options, Verification& result,
                      const FrozenSolve& solve = {});

}  // namespace carom::compare
