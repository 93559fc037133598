#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compare/measures.hpp"

namespace carom::compare {

/// The reference solution of a model, and how far errors measured against it can be trusted.
struct Truth {
  Solution solution;  ///< With its trajectory.
  PathScale scale;
  /// The reference's own error. An error below it says only "at most this".
  double floor = 0;
  /// The model amplifies errors so much that a terminal error means little.
  bool is_chaotic = false;
  /// If the reference ended early: an end time up to which it is known to complete.
  std::optional<double> working_end_time;
  /// If it ended early, why, and what to do.
  std::string problem;
  std::vector<std::string> warnings;
};

Truth find_truth(const Model& model, Norm norm, const RunSettings& settings = {});

/// `model`, ending `elapsed` after its start.
Model with_duration(Model model, double elapsed);

}  // namespace carom::compare
