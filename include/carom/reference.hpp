#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "carom/model.hpp"
#include "carom/solution.hpp"

/// The ground truth: locate each impact, apply the restitution map, restart.
namespace carom::reference {

struct Options {
  Engine engine = Engine::taylor;
  /// The relative error allowed in a step. By default it is the working precision for the Taylor
  /// engine, and 1e-13 for Dormand-Prince.
  std::optional<double> tolerance;
  /// Solves again at a higher precision, and once more with rounding-sized errors put in. It sets
  /// `error_estimate`, and warns if those solves take another course or share few digits.
  bool estimate_error = false;
  RunSettings run;
  /// At the Taylor engine's default tolerance, `solve` raises its precision if the run is undecided
  /// or the estimate leaves it under half of its digits. This is the work that it may spend on
  /// that: 1 is about ten seconds, and 0 keeps it in double. A `Solver` always stays in double.
  double raising_budget = 1;
  /// Parameters and initial values, or anything else that `Overrides` gives a number. The solution
  /// gets its derivatives by each, or the reason why there are none.
  std::vector<std::string> sensitivity = {};
};

/// The parameters that are constants, and then the states.
std::vector<std::string> sensitivity_names(const Model& model);

/// Throws InputError for a tolerance that the precision cannot meet.
Solution solve(const Model& model, const Options& options = {});

/// The same with `digits` digits, up to 100.
DecimalSolution solve_to_digits(const Model& model, int digits, const Options& options = {});

/// What one run of a Solver changes. What is left out is the model's, whatever earlier runs had.
struct Inputs {
  /// Numbers for parameters, and for anything else that `Overrides` can name. As in a formula, a
  /// double means its shortest decimal.
  std::vector<std::pair<std::string, double>> parameters;
  std::vector<double> state;  ///< The whole initial state.
  std::optional<double> start_time, end_time;
  std::optional<std::string> start_mode = {};
};

/// The reference, set up once for a model and run many times. Each thread needs one of its own.
class Solver {
 public:
  /// Throws InputError for a tolerance that the precision cannot meet.
  explicit Solver(const Model& model, Options options = {});
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  /// Throws InputError for inputs that the model's file could not have, such as a state inside a
  /// wall. The solver can still be used then.
  Solution solve(const Inputs& inputs = {});

  /// Goes on from where the last call ended, with the same inputs. The result has the impacts, the
  /// path and the counts of the new stretch; `elapsed` and the error estimate count from the start
  /// of the run. Throws InputError unless that call completed, was stopped or interrupted, or ran
  /// out of a budget, at or before `end_time`.
  Solution continue_to(double end_time);

  /// They may be changed between calls.
  RunSettings& settings();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace carom::reference
