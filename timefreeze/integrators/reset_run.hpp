#pragma once

#include <set>
#include <vector>

#include "lib/graph/tape.hpp"
#include "lib/run/solution.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {

/// Steps through the phases of the reset field, and records their events.
///
/// The times of a phase's quarters are known as it begins, so each gets a whole number of steps.
/// Along the solution the rates within a quarter are constant. Every Runge-Kutta scheme is exact
/// there and gives Euler's step, so that is taken; it never meets the singularity at s = 1.
///
/// The invariant: **a phase ends exactly at Gamma.** The rounding that its steps add up is removed,
/// so the mode, the books and a user's counters stay whole numbers.
class ResetRun {
 public:
  using State = std::vector<double>;

  /// The arguments must outlive this. The system has `resets`.
  ResetRun(const Model& model, const FrozenSystem& system, const RunSettings& settings,
           Solution& solution);

  /// Gives the books in `y` their first values.
  void start(State& y);
  /// Takes note of a step outside the phases.
  void note_step(double length, bool had_impact);

  /// Warns if a step from `begin` to `end` seems to have passed over a trigger. It changes nothing.
  void look_within(const State& begin, const State& end);

  /// Whether a phase has begun, or must follow the last one.
  bool is_under_way() const { return is_in_phase() || has_waiting_; }
  bool is_in_phase() const { return quarter_ < quarters_.size(); }

  /// Begins a phase whose steps are at most `step` long. It may end the solution instead.
  void begin(const State& y, double step, bool has_closed_contact);
  /// Takes a step of the phase, and returns its length.
  double advance(State& y);

  std::size_t mode() const { return mode_; }
  /// In pseudo time: of one phase, and of all that have ended.
  double phase_length() const { return 4 * quarter_length_; }
  double total_length() const { return static_cast<double>(phase_count_) * phase_length(); }

  // Of the last phase.
  const State& before() const { return before_; }
  std::optional<std::size_t> jump() const;

 private:
  using Trigger = ResetSystem::Trigger;

  /// Of one trigger.
  struct Pace {
    std::optional<double> last_time;
    std::size_t crowded = 0;  // firings that came within a few steps of the one before
  };

  const Trigger& trigger() const { return resets_.triggers[acting_.value()]; }
  const std::string& name_of(const Trigger& named) const;
  const std::string& name() const { return name_of(trigger()); }
  double clock() const { return z_[before_.size() - 1]; }
  bool are_targets_finite();
  void check_pace();
  void end_quarter();
  void end_phase();
  void check_gaps();
  void end_with(Status status, const std::string& what);
  void warn(const std::string& what) { warn(trigger(), clock(), what); }
  void warn(const Trigger& subject, double elapsed, const std::string& what);

  const Model& model_;
  const ResetSystem& resets_;
  const RunSettings& settings_;
  Solution& solution_;
  Evaluator<double> targets_, choice_, waiting_, gaps_, margins_;
  std::vector<Evaluator<double>> quarters_;
  State z_, before_, starts_, rates_, gaps_before_, margins_before_;
  double quarter_length_;
  std::size_t quarter_, mode_, phase_count_ = 0;
  double steps_in_quarter_ = 1, steps_taken_ = 0;
  bool has_waiting_ = false;
  std::optional<std::size_t> acting_, last_acting_;
  std::vector<Pace> paces_;
  std::set<std::string> warned_;
};

}  // namespace carom::timefreeze
