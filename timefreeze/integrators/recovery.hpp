#pragma once

#include <optional>
#include <vector>

#include "lib/run/solution.hpp"
#include "timefreeze/integrators/chatter_log.hpp"
#include "timefreeze/integrators/switched_field.hpp"

namespace carom::timefreeze {

/// Recovers the physical solution from the steps of a frozen system: a stretch of steps behind a
/// surface is one impact, and the steps over which the clock stands still are dropped. Under the
/// impulse field a ChatterLog says which stretches are impacts.
class Recovery {
 public:
  using State = SwitchedField::State;

  /// A flight or a contact that spans fewer steps is not resolved at all.
  static constexpr std::size_t fewest_steps_per_phase = 3;

  /// `log` is null for any other field. It must have seen each point before this does.
  Recovery(const Model& model, const FrozenSystem& system, const ChatterLog* log,
           const RunSettings& settings, Solution& solution);

  /// Takes the point that `steps` steps have led to. The field's weights are those of `y`.
  void add(double pseudo_time, const State& y, const SwitchedField& field, std::size_t steps);

  /// Takes a point of a phase of the reset field. An impact that was under way is over.
  void add_in_reset(double pseudo_time, const State& y);
  /// That phase has ended at the last point. It began at `before`, and may have made a jump.
  void end_reset(double length, const State& before, std::optional<std::size_t> jump);

  /// Whether the last point is in an impact.
  bool in_contact() const { return in_contact_; }

  /// Completes the solution at the last point.
  void finish(double elapsed);

 private:
  std::span<const double> states(const State& y) const { return {y.data(), model_.size()}; }
  void change_phase(double pseudo_time, const State& y);
  void add_to_paths(double pseudo_time, const State& y);

  const Model& model_;
  const ChatterLog* log_;
  const RunSettings& settings_;
  Solution& solution_;
  State last_;
  double last_pseudo_time_ = 0;
  bool in_contact_ = false;
  std::vector<std::size_t>
      jumps_;  // that the reset field has made in the last impact, if it is now
  std::size_t steps_in_phase_ = 0, thin_phases_ = 0;
};

}  // namespace carom::timefreeze
