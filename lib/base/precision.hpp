#pragma once

#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace carom {

/// The most digits that a solve can be asked for.
inline constexpr int most_digits = 100;

/// How finely a solve works. Both numbers are relative: nothing here has a unit.
template <class Real>
struct Precision {
  /// The working precision. Above double it follows the digits asked for, not the type.
  Real epsilon = std::numeric_limits<Real>::epsilon();
  /// The local error allowed in a step; never below `epsilon`.
  Real tolerance = epsilon;

  /// Two values that differ by less than this, relative to the terms that they were summed from,
  /// are the same "within rounding". A step's sum and a located root each cost a few epsilons.
  Real rounding() const { return 8 * epsilon; }
  /// A share whose square is far below rounding, and that amplified rounding seldom reaches.
  Real negligible() const {
    using std::sqrt;
    const Real root = sqrt(epsilon);
    return root * sqrt(root);
  }
};

/// The precision for results that are good to `digits` digits on a well-conditioned model.
template <class Real>
Precision<Real> precision_for(int digits) {
  using std::pow;
  constexpr int guard_digits = 4;  // for the error that thousands of steps add up
  return {.epsilon = pow(Real(10), -(digits + guard_digits))};
}

/// a + b, and what rounding took from it (Knuth's TwoSum).
template <class Real>
std::pair<Real, Real> two_sum(const Real& a, const Real& b) {
  const Real sum = a + b;
  const Real taken = sum - a;
  return {sum, (a - (sum - taken)) + (b - taken)};
}

/// A sum of many steps, kept to twice the precision so that no step is lost against it.
template <class Real>
class CompensatedSum {
 public:
  void add(const Real& term) {
    const auto [sum, error] = two_sum(high_, term);
    std::tie(high_, low_) = two_sum<Real>(sum, error + low_);
  }

  void set(const Real& value) {
    high_ = value;
    low_ = 0;
  }

  const Real& value() const { return high_; }
  Real until(const Real& later) const { return (later - high_) - low_; }
  Real since(const CompensatedSum& earlier) const {
    return (high_ - earlier.high_) + (low_ - earlier.low_);
  }

 private:
  Real high_ = 0;
  Real low_ = 0;
};

}  // namespace carom
