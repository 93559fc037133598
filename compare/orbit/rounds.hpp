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

/// A run with its trajectory, and the elapsed times at which anything in it jumps or switches.
struct Trace {
  Solution path;
  std::vector<double> instants;
};

/// The longest part of `within` that has no instant in it. One in free flight is preferred.
Stretch calmest_stretch(const Model& model, const Trace& trace, Stretch within);

}  // namespace carom::compare
