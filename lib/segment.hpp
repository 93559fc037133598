#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace carom {

template <class Real>
Real horner(std::span<const Real> coefficients, const Real& s) {
  Real sum = coefficients.back();
  for (std::size_t k = coefficients.size() - 1; k-- > 0;) sum = sum * s + coefficients[k];
  return sum;
}

/// The sum of the sizes of the terms, which is what the rounding of `horner` is relative to.
template <class Real>
Real magnitude(std::span<const Real> coefficients, const Real& s) {
  using std::abs;
  Real sum = abs(coefficients.back());
  for (std::size_t k = coefficients.size() - 1; k-- > 0;) sum = sum * s + abs(coefficients[k]);
  return sum;
}

/// The dense output of one step: a polynomial for each state in s = (t - start_time) / unit,
/// valid for 0 <= s <= length. The unit keeps the coefficients in range on any time scale.
template <class Real>
struct Segment {
  Real start_time = 0;
  Real unit = 1;
  Real length = 0;
  std::size_t degree = 0;
  std::vector<Real> coefficients;  ///< State by state, lowest power first.

  std::size_t size() const { return coefficients.size() / (degree + 1); }
  std::span<const Real> of(std::size_t state) const {
    return {coefficients.data() + state * (degree + 1), degree + 1};
  }
  Real value(std::size_t state, const Real& s) const { return horner(of(state), s); }
  Real time(const Real& s) const { return start_time + s * unit; }
};

}  // namespace carom
