#pragma once

#include <vector>

#include "lib/hybrid/intersections.hpp"
#include "lib/run/jump.hpp"

namespace carom {

/// Chooses the side of each switch, so that the motion can go on from an instant.
///
/// For a switch on its surface, each side is tried, with all other switches as they are:
///
///   both sides lead into the surface     it slides, in Filippov's sense
///   both lead away                       the motion is not unique
///   the formula's own value there rests  it stays, on the side 0
///   otherwise                            the side that does not lead back
///
/// A choice may undo those of other switches. They are then chosen again, until no guard would stop
/// the next leg at once. This is principal pivoting, and a set of switches whose motion is not
/// unique shows as one that leads away on both sides while the others slide. Intersections has
/// more tests for that.
template <class Real>
class SwitchSides {
 public:
  /// The references must outlive this.
  SwitchSides(const Model& model, Signals<Real>& signals, const Position<Real>& position);

  /// An ending leaves sides that can still be read, since an event may yet take the state
  /// elsewhere.
  Verdict settle();

 private:
  void look();
  Verdict place_all();
  Verdict choose(std::size_t index);
  int heading_on(std::size_t index, int side);
  Verdict slide(std::size_t index);
  bool reopen_those_that_cannot_last();

  const HeldStates& held_;
  Signals<Real>& signals_;
  const Position<Real>& position_;
  std::vector<bool> is_steered_;  // the side of this switch may change where its own u goes
  Intersections<Real> intersections_;
};

}  // namespace carom
