#pragma once

#include "lib/base/precision.hpp"
#include "lib/run/solution.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {

/// Integrates a frozen system under the impulse field with Taylor series, and locates its switches.
///
/// In lasting contact the solution slides along the switches r = 0. Its field is then Filippov's
/// mean of the flight and the frozen fields, with weights that keep each r at zero. Over the weight
/// of the flight, which is the speed of the clock, that field is
///
///   dy / dt = flight + sum(a_i field_i),   d tau / dt = 1 + sum(a_i),   a_i >= 0.
///
/// It is followed in this form, by the clock, with the pseudo time tau as a state. The a_i come
/// from the fields alone, and the contact forces from the a_i.
template <class Real>
BasicSolution<Real> solve_under_impulses(const Model& model, const FrozenSystem& system,
                                         const Precision<Real>& precision,
                                         const RunSettings& settings);

}  // namespace carom::timefreeze
