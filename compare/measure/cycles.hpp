#pragma once

#include <vector>

#include "carom/trajectory.hpp"
#include "lib/model/equations.hpp"

namespace carom::compare {

/// The states that must come back for a motion to repeat. The others only add up, as a distance or
/// a count does: no formula reads them, except to add to them.
std::vector<std::size_t> recurring_states(const Model& model);

/// The least and the greatest value of each state on a path, roughly.
std::vector<std::pair<double, double>> ranges_on(const Trajectory<double>& path);

/// What each state is measured against: its largest size on a path, so that its unit does not
/// matter. One that stays at zero gets a share of the largest other.
std::vector<double> sizes_on(const Trajectory<double>& path);

}  // namespace carom::compare
