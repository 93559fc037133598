#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "carom/method.hpp"
#include "lib/run/decimal.hpp"
#include "lib/run/solution.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::compare {

struct Job {
  const Model* model;
  MethodOptions options;
};

/// What the methods of the table can do beyond `Method::solve`. It is stored as that function, so
/// a user who copies a method and replaces its `solve` is never bypassed.
struct Abilities {
  std::function<Solution(const Model&, const MethodOptions&)> solve;
  /// Empty unless the method works above double precision.
  std::function<DecimalSolution(const Model&, int digits, const MethodOptions&)> solve_to_digits;
  /// Empty unless it gains from making many runs together.
  std::function<std::vector<Solution>(const std::vector<Job>&)> solve_many;
  bool estimates_its_error = false;  ///< When asked to; the others are checked on the reference.
  bool has_native_code = false;
  bool differentiates = false;

  Solution operator()(const Model& model, const MethodOptions& options) const {
    return solve(model, options);
  }
};

/// None, for a user's own method.
const Abilities& abilities_of(const Method& method);

/// Throws InputError for a k, a step or a tolerance that is not positive.
void check_method_options(const MethodOptions& options);
/// Adds a warning for each option that is given, and that the method has no use for.
void warn_of_unused(const Method& method, const MethodOptions& options,
                    std::vector<std::string>& warnings);

/// Throws InputError if a method completes with a state of the wrong size.
std::vector<Solution> solve_all(const Method& method, const std::vector<Job>& jobs);

std::optional<std::string> obstacle_for(const Method& method, const Model& model);

}  // namespace carom::compare
