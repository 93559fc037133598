#pragma once

#include "compare/verify/verification.hpp"

namespace carom::compare {

/// Checks Assumption 1 for the contacts' fields and then the theorem's conclusion, at seven values
/// of k. `result` comes with its model, k and seed. If it lists anything as beyond the theorem, the
/// conclusion is left to `verify_extension`. Throws Interruption if `should_stop` says so.
void verify_theorem(const VerifyOptions& options, const Adjustment& adjust, Verification& result);

}  // namespace carom::compare
