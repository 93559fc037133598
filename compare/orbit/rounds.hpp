#pragma once

#include <map>
#include <string>

#include "compare/measure/stretches.hpp"
#include "lib/model/equations.hpp"

// What the solution of one round says of an orbit.
namespace carom::compare {

/// How often each contact is hit or changes its grip, and each event fires. Marks do not count, nor
/// do the bounces of a contact that comes to rest.
using JumpCounts = std::map<std::string, std::size_t>;
void count_jumps(const Model& model, const Solution& solution, JumpCounts& counts);

/// Whether the contact or the event `name` is in it, and the elapsed time at which it first is.
std::optional<double> first_time_of(const std::string& name, const Model& model,
                                    const Solution& solution);

/// The longest part of `within` that has no impact or event in it. One in free flight is preferred.
Stretch calmest_stretch(const Model& model, const Solution& solution, Stretch within);

/// The largest size of each state on a path.
std::vector<double> sizes_on(const Trajectory<double>& path);

}  // namespace carom::compare
