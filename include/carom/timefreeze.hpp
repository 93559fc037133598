#pragma once

#include <optional>

#include "carom/model.hpp"
#include "carom/solution.hpp"

/// Time-freezing: each jump becomes a stretch of an auxiliary flow during which the clock stands
/// still. Nothing here evaluates the impact law. An event, or a jump with no `auxiliary`, gets the
/// reset field, which is built from its reset.
namespace carom::timefreeze {

enum class Scheme {
  euler,           ///< Equal steps.
  rk4,             ///< Equal steps.
  implicit_euler,  ///< Equal steps on the complementarity system.
  dopri5,          ///< Adaptive, blind to the switches.
  located,         ///< Adaptive Taylor series, with the switches located.
};

/// The auxiliary field of a mechanical model. With n = d psi / dq, w = M^-1 n / (n' M^-1 n) and
/// the gap's rate r:
///
///   projected   q' = w r,            v' = -w (k psi + c r),        switching on psi
///   lifted      q' = 0, p' = r,      v' = -w (k (psi + p) + c r),  switching on psi + p
///   impulse     q' = 0,              v' = k w, less friction,      until r is -e times what it was
///
/// The projected field is the paper's. The lifted one is exact for curved and moving walls too.
/// Only the impulse field has lasting contact, friction and e = 0. Its k is an acceleration.
enum class Auxiliary {
  /// The impulse field for a model with lasting contact. For any other, the projected field where
  /// it is exact, and the lifted one elsewhere.
  automatic,
  projected,
  lifted,
  impulse,
};

struct Options {
  Scheme scheme = Scheme::rk4;
  std::optional<double> k;     ///< By default the model's, or one from its scales.
  std::optional<double> step;  ///< In pseudo time; by default one that resolves a frozen phase.
  /// For the adaptive schemes: by default 1e-10 for dopri5, the working precision for located.
  std::optional<double> tolerance;
  Auxiliary auxiliary = Auxiliary::automatic;
  /// Take this many steps, as the paper does, instead of running until the clock reaches the end.
  std::optional<std::size_t> step_count;
  RunSettings run;
};

/// Throws InputError for options out of range, or for a model that the scheme cannot follow.
Solution solve(const Model& model, const Options& options = {});

/// The located scheme with `digits` digits, up to 100.
DecimalSolution solve_to_digits(const Model& model, int digits, const Options& options);

}  // namespace carom::timefreeze
