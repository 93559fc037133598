#pragma once

#include <functional>
#include <vector>

#include "compare/output/figure.hpp"
#include "compare/output/table.hpp"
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

/// Such samples, as a column t and these. `time_of` gives the time from the elapsed one.
Table path_table(const Trajectory<double>& path, const std::vector<std::string>& columns,
                 const std::function<double(double)>& time_of);

/// Indices into the model's states.
using StateList = std::vector<std::size_t>;

/// With no names, all the states, with each velocity after its position. Throws InputError for a
/// name that is not a state's.
StateList states_named(const Model& model, const std::vector<std::string>& names = {});

/// The frozen phases of a solution, as bands.
void shade_frozen_phases(const Solution& solution, Panel& panel);

/// Part 0 of a contact's force is "normal". The others are "friction", numbered for a round cone.
std::string force_name(const Contact& contact, std::size_t part);

/// Adds to the panel of a state in physical time, whose x is the elapsed time plus `offset`.
using StateOverlay = std::function<void(std::size_t state, double offset, Panel& panel)>;

/// A panel for each of `states` in physical time, with the contacts, modes and events, below one in
/// pseudo time if the solution has that. The first figure is "trajectory", and further ones take
/// the states that it has no room for, up to a limit that its caption states. A last one has the
/// forces of lasting contacts, if there are any.
std::vector<Figure> trajectory_figures(const Model& model, const Solution& solution,
                                       const StateList& states, const StateOverlay& overlay = {});

/// The same for all the states.
std::vector<Figure> trajectory_figures(const Model& model, const Solution& solution);

/// Figures named and titled after `first`, each of which `fill` gives the panels of `per_figure`
/// items, from `begin` to before `end`. If `count` items need too many, the first caption says so.
std::vector<Figure> figures_in_parts(
    const Figure& first, std::size_t count, std::size_t per_figure, const char* noun,
    const std::function<void(std::size_t begin, std::size_t end, Figure&)>& fill);

/// The strips that a stack has room for.
inline constexpr std::size_t strips_per_figure = 8;

}  // namespace carom::compare
