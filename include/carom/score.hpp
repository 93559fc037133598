#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "carom/study.hpp"

// The measures of a study, for a trajectory that another program computed.
namespace carom::compare {

struct ScoreOptions {
  Norm norm = Norm::two;
  /// Asked often, from the calling thread.
  std::function<bool()> should_stop;
  /// Names the first columns of a file, in place of a header: {"t", "q", "v"}. A name that is not
  /// the time or a state skips its column. For rows in memory it names the entries of each row of
  /// states, with or without "t" before them.
  std::vector<std::string> columns;
};

/// One row of the trajectory that was scored.
struct ScoredRow {
  double elapsed = 0;         ///< Since start_time.
  std::vector<double> state;  ///< NaN for a state that the trajectory lacks.
  /// From the true path with its jumps filled in. Missing if the reference ended early.
  std::optional<double> distance;
};

struct Score {
  Model model;
  Norm norm = Norm::two;
  std::optional<std::string> path;  ///< Of the file, if the rows came from one.

  /// "completed", "stopped" if the rows end at an event that stops the run, "incomplete" if they
  /// end before either, "no_reference", or "interrupted", which has no rows and no measures.
  std::string status;
  std::string message;  ///< Why, unless it completed or stopped.
  std::vector<std::string> warnings;
  std::optional<double> error;  ///< The distance from the reference's final state.
  bool below_floor = false;     ///< That is within the reference's own error, `truth.floor`.
  std::optional<Measures> measures;
  std::vector<ScoredRow> rows;  ///< Those from start_time to end_time.
  std::vector<Impact> impacts;  ///< As inferred from the rows: times and contacts, with no states.
  Truth truth;
  /// The command that repeats it, if both the model and the rows were read from text.
  std::optional<std::string> repeat;

  /// Indices of the states that the trajectory has. The errors are over these alone.
  std::vector<std::size_t> scored_states;
  /// False if that needs a state that it lacks. `impacts` and `measures->impacts` then say nothing.
  bool impacts_are_measured = true;
  /// True closings of a contact that the rows are too sparse to show. They do not count as missed.
  std::size_t unjudged_impacts = 0;
  /// The error of an impact time that the exact solution would show, at the times of these rows.
  std::optional<double> impact_time_resolution;
  ContactMeasures contact_measures = {};

  // The same for the model's own events.
  std::vector<Event> events = {};  ///< As inferred from the rows, with no modes.
  /// Missing if the model has none, or if the trajectory lacks a state.
  std::optional<ImpactMatch> event_measures = {};
  /// True events that leave no trace in the rows. They do not count as missed.
  std::size_t unjudged_events = 0;
  std::optional<double> event_time_resolution = {};
};

/// `states[i]` is the state at the physical time `times[i]`, in the order of Model::state_names().
/// Two rows at one instant are the sides of a jump. Throws InputError if a size is wrong, a value
/// is not finite, the time falls, or no row lies between start_time and end_time.
Score score(const Model& model, const std::vector<double>& times,
            const std::vector<std::vector<double>>& states, const ScoreOptions& options = {});

/// The same for a CSV file; docs/commands.md has its rules. InputError then names the line.
Score score_file(const Model& model, const std::filesystem::path& path,
                 const ScoreOptions& options = {});

/// For a terminal: the measures, or nothing if there are none.
std::string score_summary(const Score& score);

std::string score_json(const Score& score);

/// Writes results.json, a figure and report.html, and returns as `save_study` does. For an
/// interrupted score it writes nothing, and returns that.
std::vector<std::string> save_score(const Score& score, const std::filesystem::path& folder);

}  // namespace carom::compare
