#pragma once

#include <optional>

#include "lib/solution.hpp"
#include "timefreeze/blind_scheme.hpp"

namespace carom::timefreeze {

/// Integrates `system` from the model's initial state and recovers the physical solution.
///
/// Without `step_count` it runs until the clock reaches the end time, shortening the last step, and
/// completes a frozen phase that is under way then. With it, it takes exactly that many steps, as
/// the paper does, and ends wherever the clock stands.
Solution run_blind(const Model& model, const FrozenSystem& system, BlindScheme& scheme,
                   std::optional<std::size_t> step_count, const RunSettings& settings);

/// For a solution with equal steps: a contact that fits inside one may go unseen.
void warn_if_too_stiff(Solution& solution);

}  // namespace carom::timefreeze
