#pragma once

#include "lib/model/held_states.hpp"
#include "reference/derivatives/straight_slips.hpp"
#include "reference/derivatives/tangent_flow.hpp"

namespace carom::reference {

/// The formulas of one regime that tangents need. Each is made when it is first used. Surfaces are
/// numbered as in StepSearch.
template <class Real>
class RegimeTangents {
 public:
  /// Only the states `rows` have tangents. `context` must outlive this.
  RegimeTangents(Regime regime, std::vector<std::size_t> rows, TangentContext<Real>& context);

  void restart() {
    if (flow_) flow_->restart();
  }
  TangentFlow<Real>& flow();
  void read_rates(const Position<Real>& position, std::vector<Real>& rates);

  /// The event whose `when` it is, if any.
  std::optional<std::size_t> event_of(std::size_t surface) const;
  bool is_a_mark(std::size_t surface) const;

  /// Of the time at which a surface is reached with these rates, if it is at a finite speed. Both
  /// functions take note of near grazes.
  std::optional<std::vector<Real>> slopes_of(const Touch<Real>& touch,
                                             const Position<Real>& position,
                                             const std::vector<Real>& rates);
  void note_near_misses(const std::vector<Crossing<Real>>& crossings, const Segment<Real>& step);

  /// Doubts each direction in which a surface that is touched would not be, or not so. One that
  /// `leads` the instant stays at zero by that, and can only be on a corner.
  void check(const Touch<Real>& touch, const Position<Real>& position, bool leads = false);
  /// The same for a kink of the rates that a step stays on. `position` is at its end.
  void check_kinks(const Segment<Real>& step, const Position<Real>& position);

  /// Whether an angle in the rates has jumped in a step. No guard tells of that.
  bool has_wrapped(const Segment<Real>& step, const Position<Real>& position);

  /// Puts the tangents on the switches that slide.
  void project_on_slides(const Position<Real>& position);
  /// With lasting contact.
  StraightSlips<Real>& straight_slips() { return straight_slips_; }

 private:
  struct Surface {
    std::optional<Linearization<Real>> value, rate;
    std::optional<Evaluator<Real>> bend;
  };

  const Formula& surface(std::size_t number) const;
  /// Whether it bounds a force or a weight. The flow is continuous where it reaches zero.
  bool is_solved(std::size_t surface) const;

  /// Its value, with the bundle applied.
  Linearization<Real>& linearized(std::size_t surface, const Position<Real>& position);
  /// For a surface that is reached at `rate`: how far the motion would go behind it before it
  /// turned back, over the size of its terms. Infinite if it would not turn.
  Real depth(std::size_t surface, const Real& rate, const Position<Real>& position);

  Regime regime_;
  std::vector<std::size_t> rows_;
  TangentContext<Real>& context_;
  Evaluator<Real> rates_;
  std::optional<TangentFlow<Real>> flow_;
  std::optional<Linearization<Real>> kinks_;
  std::optional<Evaluator<Real>> angles_;
  std::vector<Surface> surfaces_;
  StraightSlips<Real> straight_slips_{regime_, context_};
};

}  // namespace carom::reference
