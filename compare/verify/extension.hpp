#pragma once

#include <functional>

#include "carom/verify.hpp"
#include "compare/verify/agreement.hpp"

// Verification under the impulse field or the reset field, or with modes or switches, of which
// Theorem 1 says nothing. These have no hypothesis to check, only the conclusion: that
// freeze-located and the reference give one solution.
namespace carom::compare {

inline constexpr const char* the_impulse_field = "the impulse field";
inline constexpr const char* the_reset_field = "the reset field";

/// What Theorem 1 does not cover, as far as that is known before a run.
std::vector<std::string> beyond_theorem(const Model& model, timefreeze::Auxiliary auxiliary);

/// Solves the time-frozen system, in double if `digits` is empty. A test can plant a fault in it.
using FrozenSolve =
    std::function<Witness(const timefreeze::Options& options, std::optional<int> digits)>;

/// `result` comes with its model, k and seed. Throws Interruption if `should_stop` says so.
void verify_extension(const VerifyOptions& options, Verification& result,
                      const FrozenSolve& solve = {});

}  // namespace carom::compare
