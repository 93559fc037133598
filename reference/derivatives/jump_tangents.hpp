#pragma once

#include "reference/derivatives/contact_tangents.hpp"
#include "reference/derivatives/regime_tangents.hpp"

namespace carom::reference {

/// The linearized jumps of a model: its impacts, and the resets of its events. They act on tangents
/// that are taken at the time of the jump.
template <class Real>
class JumpTangents {
 public:
  /// `system` is that of lasting contact, if there is any. Both must outlive this.
  JumpTangents(TangentContext<Real>& context, const SupportedSystem* system);

  /// `touches` count contacts, and `jump` has led from `before` to `after`.
  void strike(const std::vector<Touch<Real>>& touches, const Jump& jump, Position<Real> before,
              const Position<Real>& after);
  /// Doubts the directions that would change what an event's `if` says.
  void check_condition(std::size_t event, const Position<Real>& position);
  void reset(std::size_t event, Position<Real> before);
  /// The same doubts, for the switches and each `when`. A leg reads those that move, so they need
  /// it only between two jumps.
  void check_signals(const Position<Real>& position, bool with_moving_ones);

  ContactTangents<Real>& contacts();

 private:
  using Formulas = std::optional<Linearization<Real>>;

  void assign(const Reset& reset, Formulas& formulas, Position<Real>& position);
  const Reset& bounce_of(std::size_t contact);

  TangentContext<Real>& context_;
  const Model& model_;
  const SupportedSystem* system_;
  std::optional<SupportedSystem> own_system_;
  std::optional<ContactTangents<Real>> contacts_;
  // Each is made when it is first needed.
  std::vector<Reset> bounces_;
  std::vector<Formulas> impacts_, resets_, conditions_, signals_;
};

}  // namespace carom::reference
