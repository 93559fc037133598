#pragma once

#include <vector>

#include "lib/run/solution.hpp"
#include "timefreeze/fields/frozen_system.hpp"

// Lengths in pseudo time.
namespace carom::timefreeze {

/// A step that resolves both the run and a frozen phase.
double default_step(const Model& model, const FrozenSystem& system);

/// Why blind Dormand-Prince cannot solve `model` with the field that it gets by default.
std::optional<std::string> adaptive_obstacle(const Model& model);

/// tau_f: the physical duration plus a frozen phase for each of `impacts`. Under the impulse field
/// it is an estimate, since closed contacts add to it too. With the reset field it comes from a
/// coarse run, since that field also has phases which only arm an event.
double pseudo_duration(const Model& model, double k, const std::vector<Impact>& impacts,
                       Auxiliary auxiliary = Auxiliary::automatic);

}  // namespace carom::timefreeze
