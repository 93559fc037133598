#pragma once

#include <optional>
#include <string>
#include <vector>

#include "timefreeze/control/problem.hpp"

namespace carom::timefreeze::control {

/// A path of the frozen system at equal steps of pseudo time, as the paper discretises it.
struct Grid {
  double pseudo_duration = 0;
  std::vector<Vector> states;    ///< One more than there are steps.
  std::vector<Vector> controls;  ///< Over each step.
  std::vector<Vector> alphas;    ///< Over each step, by contact.
};

/// A path in physical time with a given order of contacts: flights, with an impact between each
/// two.
struct Plan {
  struct Leg {
    double duration = 0;
    Vector shares{0, 1};           ///< The ends of its intervals, as shares of the duration.
    std::vector<Vector> states;    ///< At each share.
    std::vector<Vector> controls;  ///< Over each interval.

    Vector state_at(double share) const;
    /// The part from `begin` to `end`, on the mesh `mesh`.
    Leg part(double begin, double end, const Vector& mesh) const;
  };
  std::vector<Leg> legs;
  std::vector<std::size_t> contacts;

  double duration() const;
  std::size_t interval_count() const;
};

/// The path under controls that are formulas in the time; only its start, if it fails at once.
Grid simulated_grid(const Problem& problem, const Symbols& controls, std::size_t steps);

/// The state stands still, and so meets no wall, while the clock runs.
Grid resting_grid(const Problem& problem, const Vector& controls, std::size_t steps);

/// Drops the frozen phases. Contacts that are closed together become impacts in a row.
Plan plan_of(const Problem& problem, const Grid& grid);

/// `plan` on about `count` intervals, equal within each leg.
Plan with_even_mesh(const Plan& plan, std::size_t count);

/// Halves the intervals beside the largest changes of the controls, and those in `forced`, which
/// holds a leg and an interval. Nothing if none is worth halving.
std::optional<Plan> with_finer_mesh(const Problem& problem, const Plan& plan,
                                    const std::vector<std::pair<std::size_t, std::size_t>>& forced);

/// `plan` with every control moved a little, in a pattern with no symmetry.
Plan with_nudged_controls(const Problem& problem, Plan plan);

/// The plans whose order of contacts differs by one impact left out, one added, or two swapped.
std::vector<Plan> neighbours_of(const Problem& problem, const Plan& plan);

}  // namespace carom::timefreeze::control
