#pragma once

#include "compare/orbit/round_map.hpp"

namespace carom::compare {

/// Follows `first` in the parameter by pseudo-arclength continuation, and fills in the branch, its
/// bifurcations, and why it ends. What it has found stays there if it throws Interruption.
void follow_branch(RoundMap& map, const Shot& first, OrbitSearch& search);

}  // namespace carom::compare
