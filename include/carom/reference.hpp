#pragma once

#include <optional>

#include "carom/model.hpp"
#include "carom/solution.hpp"

/// The ground truth: locate each impact, apply the restitution map, restart.
namespace carom::reference {

struct Options {
  Engine engine = Engine::taylor;
  /// The relative error allowed in a step. By default it is the working precision for the Taylor
  /// engine, and 1e-13 for Dormand-Prince.
  std::optional<double> tolerance;
  /// Solves a second time at a higher precision, sets `error_estimate`, and warns if the two
  /// solves differ in their impacts or share few digits.
  bool estimate_error = false;
  RunSettings run;
};

/// Throws InputError for a tolerance that the precision cannot meet.
Solution solve(const Model& model, const Options& options = {});

/// The same with `digits` digits, up to 100.
DecimalSolution solve_to_digits(const Model& model, int digits, const Options& options = {});

}  // namespace carom::reference
