#pragma once

#include <optional>

#include "lib/base/precision.hpp"
#include "lib/run/solution.hpp"
#include "timefreeze/integrators/blind_scheme.hpp"
#include "timefreeze/integrators/recovery.hpp"
#include "timefreeze/integrators/reset_run.hpp"

namespace carom::timefreeze {

/// Integrates a frozen system from the model's initial state and recovers the physical solution.
///
/// Without `step_count` it runs until the clock reaches the end time, shortening the last step, and
/// completes a frozen phase that is under way then. With it, it takes exactly that many steps, as
/// the paper does, and ends wherever the clock stands.
class BlindRun {
 public:
  using State = SwitchedField::State;

  /// All the arguments must outlive the run.
  BlindRun(const Model& model, const FrozenSystem& system, BlindScheme& scheme,
           std::optional<std::size_t> step_count, const RunSettings& settings);

  /// Takes each quarter of the reset field's phases in one step. Only the work changes.
  void take_quarters_whole() { quarters_are_whole_ = true; }

  bool goes_on();
  void take_step();
  /// Takes the steps that are left.
  Solution finish();

  // For compiled code, which takes the plain steps in its place.
  const State& state() const { return y_; }
  /// What makes a step plain: the alphas, or under the impulse field the limits of its log.
  const State& sides();
  bool watches_every_step() const {
    return settings_.on_point || settings_.keep >= Keep::trajectory;
  }
  /// How many whole steps are sure to fit before the end and the limit.
  std::size_t room_for_plain_steps() const;
  /// `y` is the state after `count` more steps of `stages` evaluations, all of them plain.
  void skip_to(std::span<const double> y, std::size_t count, int stages);

 private:
  double time_left() const;
  bool is_frozen() const;
  bool is_reset_due() const;
  void take_reset_step();
  void check_sliding();
  void check_headway();
  void warn_of_chatter();
  void record(std::size_t steps);
  void report_progress();
  std::string what_is_not_finite() const;

  const Model& model_;
  BlindScheme& scheme_;
  std::optional<std::size_t> step_count_;
  const RunSettings& settings_;
  double duration_;
  Solution solution_;
  SwitchedField field_;
  std::optional<ChatterLog> log_;  // of the impulse field
  Recovery recovery_;
  std::optional<ResetRun> resets_;
  State y_, start_, limits_;
  CompensatedSum<double> pseudo_time_;
  std::size_t checked_impacts_ = 0, next_report_ = 0;
  double window_began_ = 0;  // by the clock, for `check_headway`
  std::size_t steps_in_window_ = 0;
  bool is_cancelled_ = false, quarters_are_whole_ = false;
  bool has_skipped_ = false;  // past changes of the alphas, which the field has not seen
};

}  // namespace carom::timefreeze
