#pragma once

#include <algorithm>
#include <boost/numeric/interval/arith.hpp>
#include <boost/numeric/interval/arith2.hpp>
#include <boost/numeric/interval/checking.hpp>
#include <boost/numeric/interval/interval.hpp>
#include <boost/numeric/interval/policies.hpp>
#include <boost/numeric/interval/utility.hpp>
#include <cmath>
#include <limits>

#include "lib/graph/tape.hpp"

// Boost.Interval does the arithmetic. The elementary functions are here, since the event search
// needs two things that Boost's do not give: an argument that is partly outside the domain makes
// the result undefined (NaN bounds) rather than clipped, and every error is relative, even for
// the sine of a tiny angle.
namespace carom {

/// Rounds outward by moving each bound one epsilon away. Unlike the processor's rounding modes,
/// this works for every precision and needs no compiler flag.
template <class Real>
struct OutwardRounding {
  // NOLINTNEXTLINE(readability-identifier-naming): Boost looks for this name
  using unprotected_rounding = OutwardRounding;

  static Real shrunk(const Real& x) { return x * (1 - std::numeric_limits<Real>::epsilon()); }
  static Real grown(const Real& x) { return x * (1 + std::numeric_limits<Real>::epsilon()); }
  static Real down(const Real& x) {
    if constexpr (std::is_floating_point_v<Real>)
      return std::min(shrunk(x), grown(x));  // no branch
    return x > 0 ? shrunk(x) : grown(x);
  }
  static Real up(const Real& x) {
    if constexpr (std::is_floating_point_v<Real>) return std::max(shrunk(x), grown(x));
    return -down(-x);
  }

  template <class Other>
  static Real conv_down(const Other& x) {
    return Real(x);
  }
  template <class Other>
  static Real conv_up(const Other& x) {
    return Real(x);
  }
  static Real add_down(const Real& a, const Real& b) { return down(a + b); }
  static Real add_up(const Real& a, const Real& b) { return up(a + b); }
  static Real sub_down(const Real& a, const Real& b) { return down(a - b); }
  static Real sub_up(const Real& a, const Real& b) { return up(a - b); }
  static Real mul_down(const Real& a, const Real& b) { return down(a * b); }
  static Real mul_up(const Real& a, const Real& b) { return up(a * b); }
  static Real div_down(const Real& a, const Real& b) { return down(a / b); }
  static Real div_up(const Real& a, const Real& b) { return up(a / b); }
  static Real median(const Real& a, const Real& b) { return (a + b) / 2; }
};

template <class Real>
using Interval = boost::numeric::interval<
    Real, boost::numeric::interval_lib::policies<
              OutwardRounding<Real>, boost::numeric::interval_lib::checking_base<Real>>>;

template <class Real>
struct RealOf<Interval<Real>> {
  using Type = Real;
};

template <class Real>
bool is_defined(const Interval<Real>& x) {
  return x.lower() <= x.upper();
}

/// False for an undefined interval too.
template <class Real>
bool excludes_zero(const Interval<Real>& x) {
  return x.lower() > 0 || x.upper() < 0;
}

template <class Real>
Real radius(const Interval<Real>& x) {
  return (x.upper() - x.lower()) / 2;
}

template <class Real>
Interval<Real> around(const Real& centre, const Real& radius) {
  return {centre - radius, centre + radius};
}

/// The range of a function that is monotone on the interval, from its values at the two ends.
template <class Real>
Interval<Real> between(const Real& a, const Real& b) {
  using Rounding = OutwardRounding<Real>;
  // Twice outward: the C library's functions are good to two units in the last place.
  return {Rounding::down(Rounding::down(minimum(a, b))), Rounding::up(Rounding::up(maximum(a, b)))};
}

#define CAROM_MONOTONE(name)                                \
  template <class Real>                                     \
  Interval<Real> name(const Interval<Real>& x) {            \
    using std::name;                                        \
    return between<Real>(name(x.lower()), name(x.upper())); \
  }
CAROM_MONOTONE(sqrt)
CAROM_MONOTONE(exp)
CAROM_MONOTONE(log)
CAROM_MONOTONE(asin)
CAROM_MONOTONE(acos)
CAROM_MONOTONE(atan)
CAROM_MONOTONE(sinh)
CAROM_MONOTONE(tanh)
#undef CAROM_MONOTONE

template <class Real>
Interval<Real> square(const Interval<Real>& x) {
  return boost::numeric::square(x);
}

template <class Real>
Interval<Real> quotient(const Interval<Real>& a, const Interval<Real>& b) {
  return excludes_zero(b) ? a / b : Interval<Real>::empty();
}

template <class Real>
Interval<Real> minimum(const Interval<Real>& a, const Interval<Real>& b) {
  return boost::numeric::min(a, b);
}

template <class Real>
Interval<Real> maximum(const Interval<Real>& a, const Interval<Real>& b) {
  return boost::numeric::max(a, b);
}

/// At zero it is [-1, 1]: every slope that a kink may be said to have.
template <class Real>
Interval<Real> signum(const Interval<Real>& x) {
  if (!is_defined(x)) return x;
  return {Real(x.lower() > 0 ? 1 : -1), Real(x.upper() < 0 ? -1 : 1)};
}

template <class Real>
Interval<Real> floor(const Interval<Real>& x) {
  using std::floor;
  return is_defined(x) ? Interval<Real>(floor(x.lower()), floor(x.upper())) : x;
}

template <class Real>
Interval<Real> gated(const Interval<Real>& condition, const Interval<Real>& value) {
  if (!is_defined(condition)) return condition;
  if (condition.upper() <= 0.5) return Interval<Real>(Real(0));
  return condition.lower() > 0.5 || !is_defined(value) ? value : hull(value, Real(0));
}

/// The exponent is a constant.
template <class Real>
Interval<Real> pow(const Interval<Real>& x, const Interval<Real>& exponent) {
  using std::pow;
  if (x.lower() < 0 && x.upper() >= 0) return Interval<Real>::empty();
  return between<Real>(pow(x.lower(), exponent.lower()), pow(x.upper(), exponent.lower()));
}

template <class Real>
Interval<Real> cosh(const Interval<Real>& x) {
  using std::cosh;
  const Interval<Real> size = boost::numeric::abs(x);
  return between<Real>(cosh(size.lower()), cosh(size.upper()));
}

/// The range of sine or cosine. On less than half a period it has an extremum only where its
/// slope changes sign between the ends.
template <class Real, class Value, class Slope>
Interval<Real> wave(const Interval<Real>& x, Value value, Slope slope) {
  if (!is_defined(x)) return x;
  if (!(x.upper() - x.lower() < 3)) return {Real(-1), Real(1)};
  const Interval<Real> ends = between<Real>(value(x.lower()), value(x.upper()));
  const bool rises_first = slope(x.lower()) > 0;
  const bool rises_last = slope(x.upper()) > 0;
  return {!rises_first && rises_last ? Real(-1) : std::max(ends.lower(), Real(-1)),
          rises_first && !rises_last ? Real(1) : std::min(ends.upper(), Real(1))};
}

template <class Real>
Interval<Real> sin(const Interval<Real>& x) {
  using std::sin, std::cos;
  return wave(
      x, [](const Real& a) { return sin(a); }, [](const Real& a) { return cos(a); });
}

template <class Real>
Interval<Real> cos(const Interval<Real>& x) {
  using std::sin, std::cos;
  return wave(
      x, [](const Real& a) { return cos(a); }, [](const Real& a) { return -sin(a); });
}

template <class Real>
Interval<Real> tan(const Interval<Real>& x) {
  using std::tan;
  if (!excludes_zero(cos(x))) return Interval<Real>::empty();
  return between<Real>(tan(x.lower()), tan(x.upper()));
}

/// Whether the box meets the half-line on which atan2 jumps.
template <class Real>
bool meets_cut(const Interval<Real>& y, const Interval<Real>& x) {
  return x.lower() <= 0 && y.lower() < 0 && y.upper() >= 0;
}

template <class Real>
Interval<Real> atan2(const Interval<Real>& y, const Interval<Real>& x) {
  using std::atan2, std::acos;
  if (!is_defined(x) || !is_defined(y)) return Interval<Real>::empty();
  if (meets_cut(y, x)) return between<Real>(-acos(Real(-1)), acos(Real(-1)));
  return hull(between<Real>(atan2(y.lower(), x.lower()), atan2(y.lower(), x.upper())),
              between<Real>(atan2(y.upper(), x.lower()), atan2(y.upper(), x.upper())));
}

}  // namespace carom
