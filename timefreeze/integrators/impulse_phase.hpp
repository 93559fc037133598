#pragma once

#include <functional>
#include <vector>

#include "lib/contact/frame.hpp"
#include "lib/events/surface_monitor.hpp"
#include "lib/run/jump.hpp"

namespace carom::timefreeze {

/// Follows the impulse field from the moment that contacts freeze until all have thawed.
///
/// The positions stand still, so the field is constant between its switches, and each piece is a
/// straight line whose end is known. A contact with a rate of zero slides along its switch, as does
/// a slip of zero. Only a slip that turns in a round cone bends a piece, and needs Taylor steps.
template <class Real>
class ImpulsePhase {
 public:
  /// The efforts of `system` are the weights of the fields. It must outlive this.
  ImpulsePhase(const SupportedSystem& system, const Precision<Real>& precision)
      : system_(system), precision_(precision), frame_(system, precision) {}

  /// As ContactLaws::strike. `on_piece` gets the pseudo time of each piece, once it is done.
  Jump run(const std::vector<Touch<Real>>& touches, Position<Real>& position, Account& account,
           const std::function<void(const Real&)>& on_piece);

 private:
  struct Piece {
    Real length;
    std::vector<Real> impulses;  // the integrals of the weights
  };

  bool choose_fields();
  std::optional<Piece> next_piece(Account& account);
  Real straight_length(const std::vector<Real>& rates) const;
  bool turns(const std::vector<Real>& rates) const;
  Real expected_length() const;
  void advance(const Piece& piece);
  Jump fail(Status status, std::string_view what) const;

  const SupportedSystem& system_;
  Precision<Real> precision_;
  Frame<Real> frame_;
  Pattern<Real> pattern_;
  std::vector<Real> speeds_, noise_, impulses_;  // of the rows
  std::vector<Real> stores_;                     // p, of the members
};

}  // namespace carom::timefreeze
