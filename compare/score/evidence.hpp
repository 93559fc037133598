#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "compare/measure/measures.hpp"
#include "compare/output/path_figures.hpp"

// How what the rows of a trajectory show is held against the reference.
//
// A file has no list of impacts or events, so they are inferred from its rows, and sparse rows
// mislead that inference. To tell its faults from the file's, it is also run on a control: the
// reference at the times of the file. What it gets wrong there is not held against the file, and is
// reported as not judged.
namespace carom::compare {

/// A contact that closes, or an event that fires, between the rows `row - 1` and `row`.
struct Sighting {
  std::size_t row, index;
  double elapsed;
};

std::vector<Impact> as_impacts(const Model& model, const std::vector<Sighting>& sightings);

/// "t = 0.1, 0.2, 0.3, ..."
std::string some_times(const Model& model, std::vector<double> times);

/// Where the control shows what the reference does not have, the rows are too far apart. Removes
/// what was inferred there from both, and returns the times of the file's. The true one may be up
/// to `lag` rows from where it is seen.
std::vector<double> drop_phantoms(const std::vector<Sample>& samples,
                                  const std::vector<Impact>& truth, double slack, std::size_t lag,
                                  std::vector<Sighting>& control, std::vector<Sighting>& own);

struct Judgement {
  ImpactMatch match;
  std::optional<double> resolution;  ///< The control's own error of time.
  std::vector<double> unjudged;      ///< The times of true ones that cannot count as missed.
};

/// Says of a true one, which only the control shows, whether the file plainly lacks it. The stretch
/// reaches half-way to its neighbours.
using IsAbsent = std::function<bool(const Closing&, const Stretch&)>;

/// One is missed only if the control shows it, the file has a row on each side of it, and
/// `is_absent`, if there is one, agrees. Times within `slack` of each other may be one instant.
Judgement judge_sightings(const std::vector<Impact>& expected, const std::vector<Impact>& inferred,
                          const std::vector<Impact>& control, const std::vector<Sample>& samples,
                          double slack, const IsAbsent& is_absent = {});

}  // namespace carom::compare
