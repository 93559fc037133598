#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lib/series.hpp"

namespace carom {

/// Limits a Taylor step where small last coefficients prove nothing.
///
/// The series of sqrt(v^2) runs on through zero to negative values, and that of atan2 through its
/// jump; both converge, to the wrong function. And exp or tanh far from zero are flat to hundreds
/// of digits, so their series give no warning of the pulse ahead.
template <class Real>
class SeriesReach {
 public:
  explicit SeriesReach(const Tape& tape) {
    for (const auto& step : tape.instructions) {
      for (const Operation watched :
           {Operation::sqrt, Operation::power, Operation::atan2, Operation::exp, Operation::tanh}) {
        if (step.operation == watched) watched_.push_back(step);
      }
    }
  }

  /// `length`, halved until it is safe or below `shortest`. `known` coefficients are in `series`.
  Real limit(Series<Real>& series, std::size_t known, Real length, const Real& shortest) const {
    using std::abs, std::acos;
    const auto confine = [&](const Real* c, int direction, const Real& room) {
      while (length > shortest && !(excursion(c, known, direction, length) <= room)) length /= 2;
    };
    // A series of order p follows exp over a rise of p / 2. Deep in its tail, where even a larger
    // rise leaves it negligible, an eighth of the way is allowed.
    const auto rise_from = [&](const Real& depth) {
      return std::max<Real>(static_cast<Real>(known) / 2, depth / 8);
    };
    for (const auto& step : watched_) {
      const Real* argument = series.slot(step.a);
      const Real* result = series.slot(step.result);
      if (step.operation == Operation::exp) {
        confine(argument, 1, rise_from(-argument[0]));
      } else if (step.operation == Operation::tanh) {
        confine(argument, argument[0] > 0 ? -1 : 1, rise_from(2 * abs(argument[0])) / 2);
      } else if (step.operation == Operation::atan2) {
        const Real pi = acos(Real(-1));
        confine(result, 1, pi - result[0]);
        confine(result, -1, pi + result[0]);
      } else {
        confine(result, -1, result[0]);
      }
    }
    return length;
  }

 private:
  /// A bound on how far the polynomial moves in `direction` up to `length`.
  static Real excursion(const Real* c, std::size_t count, int direction, const Real& length) {
    Real sum = 0;
    for (std::size_t k = count; k-- > 1;) {
      sum = (sum + std::max<Real>(direction * c[k], 0)) * length;
    }
    return sum;
  }

  std::vector<Tape::Instruction> watched_;
};

}  // namespace carom
