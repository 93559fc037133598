#pragma once

#include "lib/model/equations.hpp"

// The reset field: time-freezing for any reset x -> Gamma(x), with no field from the user.
//
// A phase s and a register d of the size of x are zero at first. While the clock stands still,
// s' = sqrt(k), and the fractional part u of s says what moves:
//
//   [0, 1/4)     nothing but s, if a reset is due; otherwise this is the flight
//   [1/4, 1/2)   d' = 4 sqrt(k) (Gamma(x) - x)
//   [1/2, 3/4)   x' = 4 sqrt(k) d
//   [3/4, 1)     d' = -sqrt(k) d / (1 - u), which has the solution d = 4 (1 - u) d(3/4)
//
// The field contains Gamma, so it returns to the right place by construction. It does not keep to
// the far side of the guard, as the paper's Assumption 1 asks.
namespace carom::timefreeze {

/// Of a phase, in pseudo time.
inline Expression quarter_duration(const Expression& k) { return 0.25 / sqrt(k); }

/// d' in the second quarter, for a state that is to become `target`.
inline Expression loading_rate(const Expression& state, const Expression& target,
                               const Expression& k) {
  return (target - state) / quarter_duration(k);
}

/// x' in the third quarter.
inline Expression moving_rate(const Expression& register_value, const Expression& k) {
  return register_value / quarter_duration(k);
}

}  // namespace carom::timefreeze
