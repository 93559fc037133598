#pragma once

#include "compare/output/figure.hpp"
#include "lib/run/solution.hpp"

namespace carom::compare {

/// Shades the modes in a stack of states against the elapsed time plus `offset`, and adds a panel
/// that marks the model's events. Returns the sentences that a caption needs for them. What it adds
/// is bounded by the pixels, however many events and modes there are.
std::string show_events(const Model& model, const Solution& solution, double offset,
                        std::vector<Panel>& panels);

}  // namespace carom::compare
