#pragma once

#include <algorithm>
#include <vector>

#include "lib/base/precision.hpp"
#include "lib/graph/interval.hpp"
#include "lib/graph/series.hpp"
#include "lib/stepping/segment.hpp"

namespace carom {

/// Shows most of many guards to be positive along a segment, all in one pass over their graph.
///
/// Each contact force of a stack of n bodies reads all of the stack, so n searches would cost n^2.
/// Here they share one Taylor polynomial with Lagrange's remainder, in interval arithmetic. The
/// segment is cut to where that leaves only a few in doubt, and only those need a search.
template <class Real>
class GuardScreen {
 public:
  GuardScreen(const std::vector<Expression>& guards, const Precision<Real>& precision)
      : series_(guards), rounding_(precision.rounding()), lowest_(guards.size() * (order + 1)) {}

  /// Shortens `segment`, if need be.
  void screen(Segment<Real>& segment) {
    expand(segment, Real(0), 0, order - 1);
    const std::size_t allowed = count_in_doubt(Real(0)) + few;
    for (int round = 0; round < most_rounds; ++round) {
      expand(segment, segment.length, order, order);
      for (int cut = 0; cut < cuts_per_round; ++cut) {
        length_ = segment.length;
        const bool is_short = length_ * segment.unit <= 2 * rounding_ * segment.start_time;
        if (is_short || count_in_doubt(length_) <= allowed) return;
        segment.length /= 2;
      }
    }
  }

  /// Whether the guard is positive on all of the segment that was last screened.
  bool clears(std::size_t guard) const { return is_positive(guard, length_); }

 private:
  using Range = Interval<Real>;
  static constexpr std::size_t order = 6;
  static constexpr std::size_t few = 2;
  /// A remainder holds on any shorter segment too, and costs far more than a cut.
  static constexpr int most_rounds = 5, cuts_per_round = 12;

  /// Bounds the coefficients from `first` to `last` from below, over 0 <= s <= `length`.
  void expand(const Segment<Real>& segment, const Real& length, std::size_t first,
              std::size_t last) {
    using std::abs;
    const Real end = segment.time(length);
    series_.start(order, Range(segment.start_time * (1 - rounding_), end * (1 + rounding_)),
                  Range(segment.unit));
    const Range s(0, length);
    for (const auto& input : series_.tape().inputs) {
      Range* shifted = series_.slot(input.slot);
      std::fill_n(shifted, order + 1, Range(0));
      const auto polynomial = segment.of(input.variable);
      for (std::size_t j = polynomial.size(); j-- > 0;) {
        for (std::size_t k = order; k > 0; --k) shifted[k] = shifted[k] * s + shifted[k - 1];
        shifted[0] = shifted[0] * s + around<Real>(polynomial[j], rounding_ * abs(polynomial[j]));
      }
    }
    for (std::size_t k = 0; k <= last; ++k) series_.compute_order(k);
    for (std::size_t guard = 0; guard < series_.tape().outputs.size(); ++guard) {
      for (std::size_t k = first; k <= last; ++k)
        lowest_[guard * (order + 1) + k] = series_.root(guard)[k].lower();
    }
  }

  /// NaN is passed on, and is not positive.
  bool is_positive(std::size_t guard, const Real& length) const {
    const Real* lowest = &lowest_[guard * (order + 1)];
    Real fall = 0;
    for (std::size_t k = order; k > 0 && length > 0; --k)
      fall = minimum<Real>(fall + lowest[k], 0) * length;
    return lowest[0] + fall * (1 + order * rounding_) > 0;
  }

  std::size_t count_in_doubt(const Real& length) const {
    std::size_t count = 0;
    for (std::size_t guard = 0; guard < series_.tape().outputs.size(); ++guard)
      count += is_positive(guard, length) ? 0U : 1U;
    return count;
  }

  Series<Range> series_;
  Real rounding_;
  std::vector<Real> lowest_;  // for each guard: its coefficients at the start, and the remainder
  Real length_ = 0;
};

}  // namespace carom
