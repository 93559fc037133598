#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "lib/decimal.hpp"
#include "lib/solution.hpp"
#include "timefreeze/frozen_system.hpp"

namespace carom::compare {

/// What sets a method's accuracy. A study gives budgets to the first kind, tolerances to the other.
enum class Resolution { step, tolerance };

/// What a method does with the stiffness k.
enum class Stiffness {
  unused,
  frozen,     ///< An auxiliary field acts while the clock stands still.
  compliant,  ///< A spring acts while the clock runs.
};

/// What a caller asks of a method. What is left out is the method's to choose.
struct MethodOptions {
  std::optional<double> k, step, tolerance;
  timefreeze::Auxiliary auxiliary = timefreeze::Auxiliary::automatic;
  std::optional<std::size_t> step_count;  ///< Stop after this many steps, not by the clock.
  bool estimate_error = false;
  RunSettings run;
};

struct Job {
  const Model* model;
  MethodOptions options;
};

/// One row of the method table. A user's own method needs only `name`, `stages` and `solve`.
/// A study calls `solve` from several threads at once.
struct Method {
  std::string name;
  std::string summary;
  Resolution resolution = Resolution::step;
  int stages = 1;  ///< A budget of M evaluations gives the step stages * tau_f / M.
  Stiffness stiffness = Stiffness::unused;
  std::function<Solution(const Model&, const MethodOptions&)> solve;
  /// Empty unless the method works above double precision.
  std::function<DecimalSolution(const Model&, int digits, const MethodOptions&)> solve_to_digits;
  /// Why it cannot solve a model, if it cannot. Empty if it solves all.
  std::function<std::optional<std::string>(const Model&)> obstacle;
  bool estimates_its_error = false;  ///< When asked to; the others are checked on the reference.
  bool has_native_code = false;
  /// Empty unless it gains from making many runs together.
  std::function<std::vector<Solution>(const std::vector<Job>&)> solve_many;

  std::vector<Solution> solve_all(const std::vector<Job>& jobs) const;

  std::optional<std::string> obstacle_for(const Model& model) const {
    return obstacle ? obstacle(model) : std::nullopt;
  }
};

/// The table that feeds the commands, their help, the benchmarks and the shared tests.
const std::vector<Method>& methods();

/// Throws InputError, with the nearest name, if there is no such method.
const Method& method_named(const std::string& name);

}  // namespace carom::compare
