#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "carom/method.hpp"

namespace carom::compare {

enum class Norm { two, max };

/// E: the distance between the two final states.
double terminal_error(const Solution& truth, const Solution& other, Norm norm = Norm::two);

/// How the impacts of a solution line up with the true ones. Each closing of a contact is matched
/// to the nearest true closing of that contact; of several, the nearest counts and the others are
/// extra.
struct ImpactMatch {
  std::optional<double> time_error;  ///< The largest over the matched ones.
  std::size_t missed = 0, extra = 0;
};

/// How a solution keeps the reference's lasting contacts. Each is the worst over the contacts and
/// the run, and is missing if the reference has nothing of its kind.
struct ContactMeasures {
  /// A true closed stretch that the solution lacks counts with its length.
  std::optional<double> closing_time_error, release_time_error;
  std::optional<double> drift;  ///< The size of a gap while the reference has it closed.
  std::optional<double> creep;  ///< The slip, summed over a stretch in which the reference sticks.
};

/// The measures of a solution that suit jumps.
struct Measures {
  std::optional<double> trajectory_error;  ///< From the true path, with its jumps filled in.
  std::optional<double> penetration;       ///< The most negative gap, as a depth, in its own unit.
  ImpactMatch impacts;                     ///< Without the last bounces of each Zeno sequence.
};

/// The size of a path: the norm of its largest state, and the mean norm of its rate in flight.
struct PathScale {
  double size = 0, speed = 0;
};

/// The reference solution of a model, and how far errors measured against it can be trusted.
struct Truth {
  Solution solution;  ///< With its trajectory.
  PathScale scale;
  /// The reference's own error. An error below it says only "at most this".
  double floor = 0;
  /// The model amplifies errors so much that a terminal error means little.
  bool is_chaotic = false;
  /// If the reference ended early: an end time up to which it is known to complete.
  std::optional<double> working_end_time;
  /// If it ended early, why, and what to do.
  std::string problem;
  std::vector<std::string> warnings;
};

enum class Stop {
  clock,        ///< Run until the clock reaches the end time.
  pseudo_time,  ///< Take floor(budget / stages) steps, as the paper does.
};

/// A parameter, an initial value or end_time, and the values to give it.
struct Sweep {
  std::string name;
  std::vector<std::string> values;
};

/// The processes that share a study. Each runs it with the same options, and gets all the rows.
struct Cluster {
  std::size_t rank = 0, size = 1;
  /// Waits for all ranks, and returns what each has passed.
  std::function<std::vector<std::string>(const std::string&)> gather;
};

/// What is left empty is chosen from the model and its reference solution.
struct StudyOptions {
  std::vector<Method> methods;
  std::vector<double> ks;
  std::vector<std::size_t> budgets;  ///< Evaluations, for the methods with equal steps.
  std::vector<double> tolerances;    ///< For the others.
  std::vector<Sweep> sweeps;         ///< Every combination of their values is studied.
  Norm norm = Norm::two;
  Stop stop = Stop::clock;
  timefreeze::Auxiliary auxiliary = timefreeze::Auxiliary::automatic;
  std::optional<double> target;  ///< The error whose cost the findings give.
  /// The error of equal steps depends on where the switches fall in them, by factors of 100. So
  /// each row also runs budgets up to 20% smaller, this many with its own, to find the envelope.
  int nearby = 9;
  int repeats = 3;  ///< Timed runs of each row, after the one that is measured.
  /// Leaves out the seconds and the measures along the path, so that every run can be in a lane.
  bool errors_only = false;
  Backend backend = Backend::automatic;
  int threads = 0;  ///< Zero for one on each processor.
  Cluster cluster;
  std::function<void(double share, const std::string& activity)> progress;
  /// Asked often, from any thread. Once it says yes, the study returns the rows that are finished.
  std::function<bool()> should_stop;
  /// Parameters and initial values. Each row then measures its method's own derivatives by them
  /// too.
  std::vector<std::string> sensitivity = {};
};

/// The least, the median and the greatest of some values.
struct Spread {
  double low, median, high;
};

/// How far the derivative of a method's own final state is from the true one. Each is missing if
/// the reference has none, or if the method's result jumps under the least nudge.
struct DerivativeError {
  std::optional<double> error, median;  ///< Of the row's own run, and over the nearby ones.
  double floor = 0;                     ///< A median below it says only "at most this".
};

/// One method at one k and one resolution, on one variant of the model.
struct Row {
  std::size_t variant = 0;
  std::size_t method = 0;  ///< Index into the options' methods.
  std::optional<double> k, tolerance, step;
  std::optional<std::size_t> budget;

  /// A solution's status, or "diverged", "not_applicable" or "no_reference".
  std::string status, message, auxiliary, backend;
  std::size_t evaluations = 0, impact_count = 0;
  /// E. Where an event stops a run, the path's mean speed times the error of that time is added.
  std::optional<double> error;
  std::optional<Spread> nearby_error;  ///< Missing unless all the nearby runs succeeded.
  std::optional<Spread> seconds;
  std::optional<Measures> measures;
  bool below_floor = false;
  ContactMeasures contact_measures = {};
  std::size_t event_count = 0;  ///< Of the model's own events.
  /// With `measures`, if the model has events. One that fires as often as the true one is paired
  /// with it in order; the others are matched as impacts are.
  std::optional<ImpactMatch> event_measures = {};
  /// One for each of the options' `sensitivity`, if the row has an `error`.
  std::vector<DerivativeError> sensitivity_errors = {};
};

/// The model at one combination of swept values.
struct Variant {
  Overrides values;
  Model model;
  Truth truth;
};

struct Study {
  Model model;
  StudyOptions options;  ///< With every choice filled in.
  std::vector<Variant> variants;
  std::vector<Row> rows;
  Backend timing_backend = Backend::interpreter;  ///< Of all the seconds.
  std::vector<std::string> warnings;
  /// Why it did not end well: it was interrupted, or the reference ended early on every variant.
  std::string problem;
  bool was_interrupted = false;

  const Method& method_of(const Row& row) const { return options.methods[row.method]; }
  /// The first variant whose reference succeeded: the one that findings and figures describe.
  std::size_t shown_variant() const;
};

/// Throws InputError for options out of range. A run that fails is a row with a status.
Study run_study(const Model& model, const StudyOptions& options = {});

/// For a terminal: the rows, or a digest of them if they are many, and then the findings.
std::string study_summary(const Study& study);

/// results.json: the rows, the findings, and all that is needed to repeat the study.
std::string study_json(const Study& study);

/// Writes the data, the figures and report.html, as `carom study` does. Returns what could
/// not be drawn, and why. Throws if the folder cannot be written, and leaves what was in it whole.
std::vector<std::string> save_study(const Study& study, const std::filesystem::path& folder);

}  // namespace carom::compare
