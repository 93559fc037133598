#pragma once

#include "carom/reference.hpp"
#include "lib/model/live_model.hpp"
#include "reference/solver.hpp"

namespace carom::reference {

/// An EventSolver on a model whose numbers change from run to run, with derivatives by some of
/// them.
template <class Real>
class LiveSolver {
 public:
  /// The directions are the `varied` settings, which act on the start too. With `free_states`, so
  /// many of the states at the start come before them, and the settings do not act on those.
  LiveSolver(const Model& model, Engine engine, const Precision<Real>& precision,
             std::vector<std::string> varied, std::optional<std::size_t> free_states = {});

  /// Throws InputError for inputs that the model cannot have. It is `assign` and then `begin`.
  void start(const Inputs& inputs) {
    assign(inputs);
    begin(inputs);
  }
  /// Gives the model its numbers.
  void assign(const Inputs& inputs);
  /// Takes the state and the mode.
  void begin(const Inputs& inputs);
  /// To the elapsed time `end`.
  BasicSolution<Real> run_to(const Real& end, const RunSettings& settings);

  /// Gives the solution of the last stretch, which was to last until `end`, its derivatives and
  /// their warnings. One that is in doubt has an obstacle, but keeps its numbers if runs beside
  /// this one could confirm them.
  void add_sensitivities(const Expression& end, BasicSolution<Real>& solution);

  /// "gap of 'wall' is grazed at t = 2", or nothing.
  std::string doubt(std::size_t direction) const;
  std::vector<std::string> graze_warnings() const;
  /// Of a constant of the model, in each direction.
  std::vector<Real> slopes_of(const Expression& constant) const;

  const LiveModel& live() const { return live_; }
  const Tally& tally() const { return solver_.value().tally(); }
  /// Since the last start, if there are any directions or `free_states` was given.
  Variations<Real>& variations() { return *variations_; }
  std::optional<std::size_t> start_mode() const { return start_mode_; }

 private:
  void start_tangents(const Inputs& inputs);
  void add_times(const BasicSolution<Real>& solution,
                 std::vector<BasicSensitivity<Real>>& all) const;
  std::string when(double elapsed) const;

  Engine engine_;
  Precision<Real> precision_;
  std::vector<std::string> names_;
  std::optional<std::size_t> free_states_;
  LiveModel live_;
  VariedSettings settings_;
  /// Of the tangent of each setting. While contacts keep it from having any effect, it is all
  /// rounding.
  std::vector<Real> usual_sizes_;
  std::vector<LiveModel::Value> values_;
  std::optional<std::size_t> start_mode_;
  std::size_t generation_ = 0;  // of the model that the solver was built on
  std::optional<EventSolver<Real>> solver_;
  Variations<Real>* variations_ = nullptr;
};

/// Whether a warning is one of `graze_warnings`.
bool is_of_a_near_graze(const std::string& warning);

/// Takes the numbers from the derivatives that have an obstacle.
template <class Real>
void withhold_doubted(BasicSolution<Real>& solution) {
  for (BasicSensitivity<Real>& by : solution.sensitivities) {
    if (!by.exists()) by = {by.name, by.obstacle};
  }
}

}  // namespace carom::reference
