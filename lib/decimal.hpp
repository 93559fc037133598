#pragma once

#include <string>

#include "lib/solution.hpp"

namespace carom {

/// A solution above double precision. It is rounded to double, and the numbers that a result
/// reports are also kept as text, with all their digits.
struct DecimalSolution {
  struct Impact {
    std::string time;
    std::vector<std::string> before, after;
  };
  Solution rounded;
  int digits = 0;
  std::string time, accumulation_time;
  std::vector<std::string> state;
  std::vector<Impact> impacts;
};

/// `value` to `digits` significant digits.
template <class Real>
std::string to_decimal(const Real& value, int digits);

template <class Real>
DecimalSolution to_decimal(const BasicSolution<Real>& solution, int digits);

/// Throws InputError unless a solve can give `digits` digits.
void require_digits(int digits);

}  // namespace carom
