#pragma once

#include "compare/methods/method.hpp"

// The methods that a user would choose in place of time-freezing.
namespace carom::compare {

/// Why the spring or Moreau-Jean cannot solve `model`, if they cannot.
std::optional<std::string> needs_plain_mechanics(const Model& model);

/// The same for `solve_at_step_ends`.
std::optional<std::string> needs_brief_contacts(const Model& model);

/// RK4 with equal steps, which evaluates `if`, `sign` and `floor` as they come, and tests the
/// events and then the gaps at the end of each step. So each jump is late by up to a step, and a
/// condition that holds only within a step is missed.
Solution solve_at_step_ends(const Model& model, const MethodOptions& options);

/// RK4 on v' = M^-1 force - sum over negative gaps of w (k psi + c r), with the w and c of
/// time-freezing. A contact takes physical time, so the error has a floor of order k^-1/2.
/// With lasting contact the force cannot pull, and friction is regularised; spring.cpp says how.
std::vector<Solution> solve_with_springs(const std::vector<Job>& jobs);

/// The Moreau-Jean scheme with theta = 1/2 (Acary and Brogliato, Numerical Methods for Nonsmooth
/// Dynamical Systems, 2008). With a = M^-1 force:
///
///   q+ = q + h (v + v+) / 2,   v+ = v + h (a + a+) / 2 + M^-1 (N p + B f),
///   0 <= rate+ + e rate-, complementary to p >= 0,   Coulomb's law between p, f and slip+,
///
/// on the contacts whose gap is not positive at q + h v / 2, where their normals are taken too.
/// With lasting contact it reports the events that last for a few steps, and no forces.
Solution solve_moreau_jean(const Model& model, const MethodOptions& options);

}  // namespace carom::compare
