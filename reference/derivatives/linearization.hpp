#pragma once

#include "lib/graph/tape.hpp"
#include "lib/stepping/position.hpp"
#include "reference/derivatives/bundle.hpp"

namespace carom::reference {

/// Formulas at one position, and how they change in each direction. It is the forward mode of
/// differentiation, on the numbers of a tape.
template <class Real>
class Linearization {
 public:
  /// What a sign or a floor gives within rounding of its step: the value of the side that rounding
  /// has put it on, or the value on the step, as in a reset.
  enum class Steps { plain, snap };

  /// `settings` must outlive this.
  Linearization(const std::vector<Expression>& formulas, const VariedSettings& settings,
                const Precision<Real>& precision, Steps steps = Steps::plain);

  /// The other functions speak of the last such position.
  void move_to(const Position<Real>& position);
  const Real& value(std::size_t formula) const { return values_[tape_.outputs[formula]]; }
  /// The sum of the sizes of its terms, which its rounding is relative to.
  const Real& magnitude(std::size_t formula) const { return magnitudes_[tape_.outputs[formula]]; }
  /// Its rate, if the states and the time have these.
  Real rate(std::size_t formula, std::span<const Real> of_states, const Real& of_time);
  /// Whether it is on a kink, a step, or the root of zero.
  bool is_on_a_corner() const { return !corners_.empty(); }

  /// The rest speak of the last bundle.
  void apply(const Bundle<Real>& bundle);
  const Real& change(std::size_t formula, std::size_t j) const {
    return changes_[tape_.outputs[formula] * count_ + j];
  }
  /// What the rounding of that change is relative to.
  const Real& size(std::size_t formula, std::size_t j) const {
    return sizes_[tape_.outputs[formula] * count_ + j];
  }
  /// Whether it changes by more than errors explain.
  bool moves(std::size_t formula, std::size_t j) const;
  /// Whether the direction moves it off a kink or a step, so that it has no derivative.
  bool leaves_a_corner(std::size_t j) const;

 private:
  void load_constants();
  void note_if_on_a_corner(const Tape::Instruction& step);
  void drop_idle_corners();

  Tape tape_;
  const VariedSettings& settings_;
  std::size_t count_;
  Real rounding_, clear_share_;
  Steps steps_;
  std::uint64_t revision_ = 0;

  std::vector<Real> values_, magnitudes_, rates_;  // of the slots
  std::vector<Real> changes_, sizes_;              // slot by slot
  std::vector<std::array<Real, 2>> partials_;      // of the instructions
  std::vector<Tape::Instruction> corners_;         // that it is on
};

/// Of the terms that a change was summed from: more than that is no error of the steps.
template <class Real>
Real clear_share(const Precision<Real>& precision) {
  using std::sqrt;
  return sqrt(precision.tolerance);
}

}  // namespace carom::reference
