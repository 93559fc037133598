#pragma once

#include "compare/orbit/round_map.hpp"

namespace carom::compare {

/// An orbit on a branch, and the unit vector along the branch there.
struct BranchPoint {
  Shot shot;
  DenseVector tangent;

  /// The way along the branch is that of `heading`.
  static BranchPoint of(Shot shot, const DenseVector& heading);
  /// How fast the parameter goes towards its end.
  double pace() const { return tangent[tangent.size() - 1]; }
};

/// The orbit at the distance `way` along the tangent of `from`. Its shot may have failed.
BranchPoint step_along(RoundMap& map, const BranchPoint& from, double way);

/// Adds what lies between two neighbours with the same jumps, in the order met.
void locate_bifurcations(RoundMap& map, const BranchPoint& from, const BranchPoint& to,
                         OrbitSearch& search);

}  // namespace carom::compare
