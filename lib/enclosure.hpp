#pragma once

#include <algorithm>
#include <vector>

#include "lib/interval.hpp"
#include "lib/precision.hpp"
#include "lib/segment.hpp"
#include "lib/series.hpp"

namespace carom {

/// Values, Taylor coefficients and bounds of one function g(x(s), t(s)) along a segment.
template <class Real>
class Enclosure {
 public:
  using Range = Interval<Real>;

  /// g at one position: its rounded value, and its first Taylor coefficients with their rounding.
  struct Point {
    Real position = 0, value = 0, noise = 0;
    std::vector<Range> coefficients;
  };
  struct Bounds {
    Range value, slope;
  };

  Enclosure(const Expression& function, const Precision<Real>& precision)
      : rounding_(precision.rounding()), plain_({function}), series_({function}) {
    for (const auto& input : series_.tape().inputs) {
      state_.resize(std::max(state_.size(), input.variable + 1));
    }
  }

  Real value(const Segment<Real>& segment, const Real& s) {
    for (const auto& input : series_.tape().inputs) {
      state_[input.variable] = segment.value(input.variable, s);
    }
    plain_.run(state_, segment.time(s));
    return plain_[0];
  }

  /// Fills `point` with the coefficients below `order` at `s`.
  void expand(const Segment<Real>& segment, const Real& s, std::size_t order, Point& point) {
    using std::abs, std::isfinite;
    const Real time = segment.time(s);
    series_.start(order, around<Real>(time, rounding_ * abs(time)), Range(segment.unit));
    for (const auto& input : series_.tape().inputs) {
      const auto polynomial = segment.of(input.variable);
      shifted_.assign(polynomial.begin(), polynomial.end());
      sizes_.resize(polynomial.size());
      std::ranges::transform(polynomial, sizes_.begin(), [](const Real& c) { return abs(c); });
      shift(shifted_, s, order);
      shift(sizes_, s, order);
      for (std::size_t k = 0; k < order; ++k) {
        series_.slot(input.slot)[k] = around<Real>(shifted_[k], rounding_ * sizes_[k]);
      }
    }
    for (std::size_t k = 0; k < order; ++k) series_.compute_order(k);
    point.position = s;
    point.value = value(segment, s);
    point.coefficients.assign(series_.root(0), series_.root(0) + order);
    point.noise = radius(point.coefficients[0]);
    // It means nothing at a jump or at the edge of the domain, and is too small in an underflow.
    if (!(point.noise > least_noise_) || !isfinite(point.noise + radius(point.coefficients[1])))
      point.noise = least_noise_;
  }

  /// Bounds from `left` to `end`: the tighter of plain interval evaluation, the mean value form,
  /// and the Taylor polynomial at `left` with Lagrange's remainder.
  Bounds bound(const Segment<Real>& segment, const Point& left, const Real& end) {
    const std::size_t order = left.coefficients.size();
    const Range box(left.position, end);
    series_.start(order, segment.start_time + box * segment.unit, Range(segment.unit));
    for (const auto& input : series_.tape().inputs) {
      const auto polynomial = segment.of(input.variable);
      ranges_.assign(polynomial.begin(), polynomial.end());
      shift(ranges_, box, order + 1);
      std::copy_n(ranges_.begin(), order + 1, series_.slot(input.slot));
    }
    for (std::size_t k = 0; k <= order; ++k) series_.compute_order(k);
    const Range* over_box = series_.root(0);
    Bounds bounds{over_box[0], over_box[1]};
    if (!is_defined(bounds.value)) return {bounds.value, bounds.value};

    const Range offset(Real(0), end - left.position);
    Range value = over_box[order];
    Range slope = over_box[order] * static_cast<Real>(order);
    for (std::size_t k = order; k-- > 0;) {
      value = value * offset + left.coefficients[k];
      if (k > 0) slope = slope * offset + left.coefficients[k] * static_cast<Real>(k);
    }
    tighten(bounds.slope, slope);
    tighten(bounds.value, value);
    tighten(bounds.value, left.coefficients[0] + bounds.slope * offset);
    return bounds;
  }

 private:
  /// Horner's scheme, repeated: the first `count` coefficients become those around `origin`.
  template <class Number>
  static void shift(std::vector<Number>& polynomial, const Number& origin, std::size_t count) {
    const std::size_t size = polynomial.size();
    for (std::size_t k = 0; k < count && k + 1 < size; ++k) {
      for (std::size_t j = size - 1; j-- > k;) polynomial[j] += polynomial[j + 1] * origin;
    }
    if (size < count) polynomial.resize(count, Number(0));
  }

  static void tighten(Range& bound, const Range& other) {
    if (overlap(bound, other)) bound = intersect(bound, other);
  }

  Real rounding_;
  Real least_noise_ = std::numeric_limits<Real>::min() / rounding_;
  Evaluator<Real> plain_;
  Series<Range> series_;
  std::vector<Real> state_, shifted_, sizes_;
  std::vector<Range> ranges_;
};

}  // namespace carom
