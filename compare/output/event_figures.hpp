#pragma once

#include "compare/output/figure.hpp"
#include "lib/run/solution.hpp"

namespace carom::compare {

/// Shades the modes in a panel of states against the elapsed time plus `offset`, and marks the
/// model's events below its lines. Returns the sentences that a caption needs for them. What it
/// adds is bounded by the panel's pixels, however many events and modes there are.
std::string show_events(const Model& model, const Solution& solution, double offset, Panel& panel);

}  // namespace carom::compare
