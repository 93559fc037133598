#pragma once

#include <optional>
#include <vector>

#include "lib/decimal.hpp"
#include "lib/solution.hpp"
#include "timefreeze/frozen_system.hpp"

/// Time-freezing: each jump becomes a stretch of an auxiliary flow during which the clock stands
/// still. Nothing here evaluates the restitution map.
namespace carom::timefreeze {

enum class Scheme {
  euler,           ///< Equal steps.
  rk4,             ///< Equal steps.
  implicit_euler,  ///< Equal steps on the complementarity system.
  dopri5,          ///< Adaptive, blind to the switches.
  located,         ///< Adaptive Taylor series, with the switches located.
};

struct Options {
  Scheme scheme = Scheme::rk4;
  std::optional<double> k;     ///< By default `default_stiffness`.
  std::optional<double> step;  ///< In pseudo time; by default `default_step`.
  /// For the adaptive schemes: by default 1e-10 for dopri5, the working precision for located.
  std::optional<double> tolerance;
  Auxiliary auxiliary = Auxiliary::automatic;
  /// Take this many steps, as the paper does, instead of running until the clock reaches the end.
  std::optional<std::size_t> step_count;
  RunSettings run;
};

/// Throws InputError for options out of range, or a general model without auxiliary fields.
Solution solve(const Model& model, const Options& options = {});

/// The located scheme with `digits` digits, up to 100.
DecimalSolution solve_to_digits(const Model& model, int digits, const Options& options);

/// A step that resolves both the run and a frozen phase.
double default_step(const Model& model, double k);

/// tau_f: the physical duration plus a frozen phase for each of `impacts`.
double pseudo_duration(const Model& model, double k, const std::vector<Impact>& impacts);

}  // namespace carom::timefreeze
