#pragma once

#include "carom/orbit.hpp"
#include "compare/output/figure.hpp"

namespace carom::compare {

/// For a search that has found an orbit: its branch if it was followed, its portrait, its
/// multipliers, and its states in time.
std::vector<Figure> orbit_figures(const OrbitSearch& search);

}  // namespace carom::compare
