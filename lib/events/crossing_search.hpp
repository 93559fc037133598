#pragma once

#include <memory>
#include <optional>

#include "lib/base/precision.hpp"
#include "lib/graph/graph.hpp"
#include "lib/stepping/segment.hpp"

namespace carom {

/// A function that turns back this close to zero, relative to its terms, has nearly grazed it.
inline constexpr double near_graze = 1e-5;

/// What the search found along a segment. Positions are in the segment's own variable s.
template <class Real>
struct Crossing {
  enum class Kind {
    none,        ///< The function stays above zero, to within rounding, up to the limit.
    found,       ///< It falls through zero between `before` and `after`.
    undefined,   ///< It is NaN or jumps below zero just after `before`.
    unfinished,  ///< The budget ran out; it is clear up to `before`.
  };
  Kind kind = Kind::none;
  Real before = 0, after = 0;
  bool opened = false;        ///< It was clearly positive somewhere before that.
  bool is_far = false;        ///< It is positive throughout, and for a rounding of the time beyond.
  std::optional<Real> graze;  ///< It came within rounding of zero and turned back.
  std::optional<Real> dip;    ///< It turned back at about this place, in a near graze.
  std::optional<Real> unbounded;  ///< Only point values, a rounding apart, speak for this place.
};

/// Finds the first place where a function g of the state and the time falls through zero along a
/// segment, however briefly it is negative.
///
/// The idea: cover the segment from the left with boxes, and bound g and its slope on each in
/// interval arithmetic. A box is passed only if on all of it g is
///
///   - positive, or rising, or
///   - falling to an end that is not below zero, or
///   - flat to within rounding, so that halving could show no more.
///
/// A box on which g falls to below zero holds the first root, and only that one. A kink on which g
/// comes down to zero at a finite speed counts as a root too. Any other box is
/// halved, and after a passed box the next is twice as wide.
///
/// The invariant: **left of the present box, g is nowhere below the level by more than its
/// rounding.** The level is zero once g has *opened*, which is to say been clearly positive. Until
/// then it is g's own first value, if that is lower, less the allowance. So a function that starts
/// on zero, as a gap does after an impact, needs no dead time.
template <class Real>
class CrossingSearch {
 public:
  struct Query {
    Real limit;          ///< Search 0 <= s <= limit.
    Real first_width;    ///< A guess at the distance to the crossing; it affects only the cost.
    Real allowance = 0;  ///< How far a function that starts on zero may sink before it counts.
    std::span<const PolynomialPoint<Real>> ends = {};  ///< The states at `limit`, if known.
  };

  CrossingSearch(const Expression& function, const Precision<Real>& precision);
  CrossingSearch(CrossingSearch&&) noexcept;
  CrossingSearch& operator=(CrossingSearch&&) noexcept;
  ~CrossingSearch();

  Crossing<Real> first(const Segment<Real>& segment, const Query& query);

  /// For a function that is at zero at `s`: its rate in time on the way there, if that is clearly
  /// negative. It then reaches zero at a finite speed, as abs(x) does, even if it turns back at
  /// once.
  std::optional<Real> rate_of_arrival(const Segment<Real>& segment, const Real& s);

 private:
  class Walk;
  std::unique_ptr<Walk> walk_;
};

}  // namespace carom
