#pragma once

#include "compare/measure/interruption.hpp"
#include "compare/measure/measures.hpp"

namespace carom::compare {

/// Throws Interruption if `settings.should_stop` ends one of its runs.
Truth find_truth(const Model& model, Norm norm, const RunSettings& settings = {},
                 double raising_budget = 1);

/// For two runs that succeeded: a warning, unless both reached the end time or both were stopped by
/// the same event.
std::optional<std::string> difference_in_ending(const Solution& truth, const Solution& other);

}  // namespace carom::compare
