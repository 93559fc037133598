#pragma once

#include "lib/model/definition.hpp"

namespace carom {

/// Adds to a bound model's mass and force what its energies T(q, v, t) and V(q, t) give.
///
/// With the momenta p = dT/dv, Lagrange's equations are p' = dT/dq - dV/dq + force. So M = dp/dv,
/// and the rest of p' goes to the right side. M is free of the velocities if T is quadratic in
/// them.
void add_lagrange_terms(ModelDefinition::Mechanics& mechanics);

}  // namespace carom
