#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "carom/method.hpp"

namespace carom::compare {

/// One run of one method.
struct Simulation {
  Model model;
  std::string method;
  DecimalSolution result;  ///< In double precision `digits` is zero and only `rounded` is set.
  /// The command that repeats it. There is none for a model or a method that was written in C++.
  std::optional<std::string> repeat;
  /// The states that `save_simulation` draws, which throws InputError for any other name. Empty for
  /// all.
  std::vector<std::string> plot = {};

  const Solution& solution() const { return result.rounded; }
};

/// Runs `method`, above double precision if `digits` is over 15. With `estimate_error` the result
/// is checked on the reference, which `run.should_stop` ends too. An option that the method has no
/// use for gets a warning. Throws InputError if the method cannot do what is asked.
Simulation simulate(const Model& model, const Method& method, const MethodOptions& options = {},
                    std::optional<int> digits = std::nullopt);

/// For a terminal: the status, the final state, and the first and last impacts and events.
std::string simulation_summary(const Simulation& simulation);

std::string simulation_json(const Simulation& simulation);

/// Writes results.json, trajectory.csv, impacts.csv, the figures and report.html, and returns as
/// `save_study` does. A model's events add events.csv, and lasting contact adds that and
/// forces.csv. The path and the forces are in them only if the run had Keep::trajectory.
std::vector<std::string> save_simulation(const Simulation& simulation,
                                         const std::filesystem::path& folder);

}  // namespace carom::compare
