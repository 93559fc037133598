#pragma once

#include <vector>

#include "compare/output/figure.hpp"
#include "lib/run/solution.hpp"

// Pictures of one solution.
namespace carom::compare {

struct Sample {
  double time;
  std::vector<double> state;
};

/// Both sides of every jump, and about `count` points between them.
std::vector<Sample> samples_of(const Trajectory<double>& path, std::size_t count);

/// One state, or with `column` past the states the clock, against the samples' time plus `offset`.
Line line_of(const std::vector<Sample>& samples, std::size_t column, std::string label,
             std::size_t look, double offset = 0);

/// The states that a figure has room for: all, or the first few positions and their velocities.
std::vector<std::size_t> shown_states(const Model& model);

/// The frozen phases of a solution, as bands.
void shade_frozen_phases(const Solution& solution, Panel& panel);

/// Part 0 of a contact's force is "normal". The others are "friction", numbered for a round cone.
std::string force_name(const Contact& contact, std::size_t part);

/// The states in pseudo time, if the solution has one, above the states in physical time, above the
/// forces of lasting contacts. The modes and the events are shown in physical time.
Figure trajectory_figure(const Model& model, const Solution& solution);

}  // namespace carom::compare
