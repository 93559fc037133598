#pragma once

#include <functional>
#include <vector>

#include "carom/score.hpp"
#include "compare/output/path_figures.hpp"

// What the rows of a trajectory show of the model's own events. evidence.hpp has the idea.
namespace carom::compare {

/// As `judge_impacts`, for the events of `score`. Returns whether the rows end in one that stops
/// the run.
bool judge_events(const std::vector<Sample>& samples, const std::vector<bool>& known, double slack,
                  const std::function<bool()>& should_stop, Score& score);

}  // namespace carom::compare
