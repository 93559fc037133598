#pragma once

#include "compare/output/path_figures.hpp"

// A solution in the plane of two states. The flow is a solid line, and each jump a dashed one from
// an open dot, before, to a full dot, after. The solution must have kept its trajectory.
namespace carom::compare {

struct StatePair {
  std::size_t x, y;
  bool operator==(const StatePair&) const = default;
};

/// The planes worth drawing for `states`. Two states give their own. Of others, each gives the
/// plane of a position and its velocity, if it is one of those; in the general form, a velocity is
/// a state that is another's rate. If none is, the plane is that of the first two whose rates vary.
std::vector<StatePair> phase_planes(const Model& model, const StateList& states);

struct PhasePanel {
  Panel panel;  ///< Its lines are the flow, the jumps, their two ends, and the start.
  /// A picture holds only so much. If the path has more, this is the elapsed time where it ends.
  std::optional<double> cut_at;
};

PhasePanel phase_panel(const Model& model, const Solution& solution, StatePair plane);

/// The figure "phase", with a panel for each plane up to a limit that its caption states. It has no
/// panels if there is no plane, as for a model with one state.
Figure phase_portrait(const Model& model, const Solution& solution, const StateList& states);

/// The figures of `trajectory_figures`, and then the portrait if there is one.
std::vector<Figure> solution_figures(const Model& model, const Solution& solution,
                                     const StateList& states);

}  // namespace carom::compare
