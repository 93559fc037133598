#pragma once

#include "lib/contact/grips.hpp"
#include "lib/model/held_states.hpp"
#include "reference/derivatives/linearization.hpp"
#include "reference/derivatives/tangent_flow.hpp"

namespace carom::reference {

/// What all the parts that carry a run's tangents share. It keeps its address.
template <class Real>
struct TangentContext {
  const Model& model;  ///< With its held states.
  VariedSettings settings;
  Engine engine;
  Precision<Real> precision;
  Bundle<Real> bundle = {};
  Doubts doubts = {};

  Linearization<Real> linearized(const std::vector<Expression>& formulas,
                                 typename Linearization<Real>::Steps steps = {}) const {
    return {formulas, settings, precision, steps};
  }

  /// Applies the bundle to `formulas`, and doubts each direction that moves one off a corner.
  void apply(Linearization<Real>& formulas, const std::string& origin) {
    formulas.apply(bundle);
    for (std::size_t j = 0; j < bundle.count && formulas.is_on_a_corner(); ++j) {
      if (formulas.leaves_a_corner(j))
        doubts.raise(j, [&] { return origin + " is just on a kink or a step"; });
    }
  }
};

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

  const Formula& surface(std::size_t number) const;
  /// The event whose `when` it is, if any.
  std::optional<std::size_t> event_of(std::size_t surface) const;
  bool is_a_mark(std::size_t surface) const;
  /// Whether it bounds a force or a weight. The flow is continuous where it reaches zero.
  bool is_solved(std::size_t surface) const;

  /// Its value, with the bundle applied.
  Linearization<Real>& linearized(std::size_t surface, const Position<Real>& position);
  /// For a surface that is reached at `rate`: how far the motion would go behind it before it
  /// turned back, over the size of its terms. Infinite if it would not turn.
  Real depth(std::size_t surface, const Real& rate, const Position<Real>& position);

  /// Doubts each direction in which a surface that is touched would not be, or not so. One that
  /// `leads` the instant stays at zero by that, and can only be on a corner.
  void check(const Touch<Real>& touch, const Position<Real>& position, bool leads = false);
  /// The same for a kink of the rates that a step stays on. `position` is at its end.
  void check_kinks(const Segment<Real>& step, const Position<Real>& position);

  /// Whether an angle in the rates has jumped in a step. No guard tells of that.
  bool has_wrapped(const Segment<Real>& step, const Position<Real>& position);

  /// Puts the tangents on the switches that slide.
  void project_on_slides(const Position<Real>& position);

  /// A straight slip has the heading at which no friction acts across it. This gives those headings
  /// their tangents, or if they `are_fixed` doubts the directions in which they would have to turn.
  void aim_slips(const SupportedSystem& system, const Grips<Real>& grips,
                 const Position<Real>& position, bool are_fixed);

 private:
  struct Surface {
    std::optional<Linearization<Real>> value, rate;
    std::optional<Evaluator<Real>> bend;
  };

  Linearization<Real>& across(const Support& support, std::size_t first_bend);

  Regime regime_;
  std::vector<std::size_t> rows_;
  TangentContext<Real>& context_;
  Evaluator<Real> rates_;
  std::optional<TangentFlow<Real>> flow_;
  std::optional<Linearization<Real>> kinks_;
  std::optional<Evaluator<Real>> angles_;
  std::vector<Surface> surfaces_;
  std::map<std::size_t, Linearization<Real>> across_;  // by the first of their guards
};

}  // namespace carom::reference
