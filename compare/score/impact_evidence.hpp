#pragma once

#include <functional>
#include <vector>

#include "carom/score.hpp"
#include "compare/output/path_figures.hpp"

// What the rows of a trajectory show of its impacts. evidence.hpp has the idea.
namespace carom::compare {

/// Fills in the impacts of `score` and their measures, or warns that it cannot. The reference must
/// have succeeded. `known` says which states the samples have, and times within `slack` of each
/// other may be one instant.
void judge_impacts(const std::vector<Sample>& samples, const std::vector<bool>& known, double slack,
                   const std::function<bool()>& should_stop, Score& score);

}  // namespace carom::compare
