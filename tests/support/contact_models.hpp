#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tests/support/models.hpp"

// Models with lasting contact, for tests and benchmarks.
namespace carom::testing {

/// Writes one in a few lines. Velocities are named "v" + position, and contacts "c0", "c1", ...
struct Rig {
  struct Coordinate {
    std::string name, force, position = "0", velocity = "0", mass = "1";
  };
  struct Stop {
    std::string gap;
    double restitution = 0, friction = 0;
    std::vector<std::string> slip = {};
  };
  std::vector<Coordinate> coordinates;
  std::vector<Stop> stops;
  double end_time = 1;

  std::string text() const;
  Model model() const { return model_from(text()); }
};

/// The point (along, -depth) of a body at (x, y) with the angle a, over the floor y = 0.
Rig::Stop foot(double along, double depth, double restitution, double friction);

/// Balls at rest on each other. Ball i has the force (i + 1) t / count - 1, so they are lifted off
/// one by one from the top, and never meet again.
struct LiftedColumn {
  explicit LiftedColumn(std::size_t balls);

  double release_time(std::size_t ball) const;
  std::vector<double> final_state() const;

  std::size_t count;
  Model model;
};

/// A box, a rod, a column, a particle in a corner or in a bowl, a puck, stacked blocks, an
/// eccentric disc or a sphere, with random sizes, restitutions and friction.
///
/// Its masses are constants, its walls stand still, and each force is a constant or that of a
/// spring to the origin. So its energy is a sum over the coordinates.
Rig random_rig(std::uint64_t seed);

}  // namespace carom::testing
