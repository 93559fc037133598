#pragma once

#include "reference/live_solver.hpp"

namespace carom::reference {

/// A run with derivatives, in whatever precision it was made, in a form in which two can be
/// compared. It has no path, and its impacts have no states.
using Course = BasicSolution<Wide>;

template <class Real>
Course course_of(const BasicSolution<Real>& solution);

/// The run of `model` with the derivatives that `options` ask for, as LiveSolver gives them.
template <class Real>
BasicSolution<Real> differentiated(const Model& model, const Options& options,
                                   const Precision<Real>& precision) {
  LiveSolver<Real> solver(model, options.engine, precision, options.sensitivity);
  solver.start({});
  const Expression duration = solver.live().model()->duration;
  BasicSolution<Real> solution = solver.run_to(duration.value<Real>(), options.run);
  solver.add_sensitivities(duration, solution);
  return solution;
}

/// A derivative of the run `from`, for the impacts and the events of the run `to`. Each gets the
/// derivative of the nearest of its kind, or NaN if there is none or its contacts disagree.
BasicSensitivity<Wide> carried_over(const BasicSensitivity<Wide>& by, const Course& from,
                                    const Course& to);

/// The mean of two derivatives of a time, or NaN unless they agree.
Wide common_slope(const Wide& a, const Wide& b);

/// The largest size of an entry, and of a difference.
Wide largest_of(const std::vector<Wide>& values);
Wide largest_difference(const std::vector<Wide>& a, const std::vector<Wide>& b);

}  // namespace carom::reference
