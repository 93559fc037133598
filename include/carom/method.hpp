#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "carom/timefreeze.hpp"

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
  std::vector<std::string> sensitivity = {};  ///< As in reference::Options.
};

/// One row of the method table. A user's own method needs only `name`, `stages` and `solve`.
struct Method {
  std::string name;
  std::string summary;
  Resolution resolution = Resolution::step;
  int stages = 1;  ///< A budget of M evaluations gives the step stages * tau_f / M.
  Stiffness stiffness = Stiffness::unused;
  /// A study sets `step` or `tolerance`, and calls this from several threads at once. It needs
  /// `state` and `evaluations`; with `impacts` and calls of `run.on_point` it measures the path,
  /// and with `events` those of the model.
  /// A long run should ask `run.should_stop` and end as `interrupted`, or call `run.progress`,
  /// through which a study throws to end it.
  std::function<Solution(const Model&, const MethodOptions&)> solve;
  /// Why it cannot solve a model, if it cannot. Empty if it solves all.
  std::function<std::optional<std::string>(const Model&)> obstacle;
};

/// The table that feeds the commands, their help, the benchmarks and the shared tests.
const std::vector<Method>& methods();

/// Throws InputError, with the nearest name, if there is no such method.
const Method& method_named(const std::string& name);

/// A model's functions, for writing a method. Each thread needs one of its own. Times count from
/// the start of the run, and a result is valid until the same function is called again.
///
/// A model's own events are not among them. `if`, `sign` and `floor` are evaluated as they come.
class Dynamics {
 public:
  /// Throws InputError if the model has modes, since it then has no one flow.
  explicit Dynamics(const Model& model);
  /// In one of Model::mode_names(). Throws InputError if there is no such mode.
  Dynamics(const Model& model, const std::string& mode);
  Dynamics(Dynamics&& other) noexcept;
  Dynamics& operator=(Dynamics&& other) noexcept;
  ~Dynamics();

  std::span<const double> rates(std::span<const double> state, double elapsed);
  /// One for each of Model::contact_names().
  std::span<const double> gaps(std::span<const double> state, double elapsed);
  std::span<const double> gap_rates(std::span<const double> state, double elapsed);
  /// The restitution map of one contact alone.
  std::vector<double> after_impact(std::size_t contact, std::span<const double> state,
                                   double elapsed);

 private:
  struct Functions;
  std::unique_ptr<Functions> functions_;
};

}  // namespace carom::compare
