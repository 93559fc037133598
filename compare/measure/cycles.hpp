#pragma once

#include <vector>

#include "lib/model/equations.hpp"

namespace carom::compare {

/// The states that must come back for a motion to repeat. The others only add up, as a distance or
/// a count does: no formula reads them, except to add to them.
std::vector<std::size_t> recurring_states(const Model& model);

}  // namespace carom::compare
