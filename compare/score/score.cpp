#include "carom/score.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/truth.hpp"
#include "compare/output/repeat.hpp"
#include "compare/score/columns.hpp"
#include "compare/score/event_evidence.hpp"
#include "compare/score/impact_evidence.hpp"
#include "compare/score/trajectory_file.hpp"
#include "lib/base/error.hpp"

namespace carom::compare {
namespace {

/// A row this near an end of the run, as a share of it, is at that end: times are often saved with
/// six digits. The row is still compared with the reference at its own time.
constexpr double end_slack = 1e-6;
/// Many tools write their first row after their first step.
constexpr double late_start = 1e-2;

/// Where each state is in a row of states in memory. The time is not in those rows.
Columns columns_in_memory(const Model& model, std::vector<std::string>& names,
                          std::vector<std::string>& warnings) {
  if (names.empty()) names = model.state_names();
  if (names.front() == "t") names.erase(names.begin());
  return match_columns(model, names, option("columns"), false, warnings);
}

/// Holds rows in memory to the rules that the reader of files applies.
ForeignTrajectory checked_rows(const Model& model, const std::vector<double>& times,
                               const std::vector<std::vector<double>>& states,
                               const ScoreOptions& options) {
  if (times.size() != states.size()) {
    throw InputError(fmt::format("each time needs one row of states, but there are {} and {}",
                                 counted(times.size(), "time"), counted(states.size(), "row")));
  }
  ForeignTrajectory trajectory;
  std::vector<std::string> names = options.columns;
  const Columns columns = columns_in_memory(model, names, trajectory.warnings);
  for (const auto& column : columns.states) trajectory.known.push_back(column.has_value());
  trajectory.samples.reserve(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    stop_if_asked(options.should_stop);
    if (!std::isfinite(times[i])) throw InputError(fmt::format("times[{}] is {}", i, times[i]));
    if (i > 0 && times[i] < times[i - 1]) {
      throw InputError(
          fmt::format("times[{}] falls back from {} to {}", i, times[i - 1], times[i]));
    }
    if (states[i].size() != names.size()) {
      throw InputError(fmt::format("states[{}] has {}, but {} has {}", i,
                                   counted(states[i].size(), "value"),
                                   options.columns.empty() ? "the model" : option("columns"),
                                   counted(names.size(), "state")));
    }
    std::vector<double> state;
    for (const auto& column : columns.states) {
      state.push_back(column ? states[i][*column] : absent_state);
      if (!column || std::isfinite(state.back())) continue;
      throw InputError(fmt::format("states[{}] has {} for '{}'", i, state.back(), names[*column]));
    }
    // Subtracted as decimals, like the times of a file, so that a late clock keeps its digits.
    const double elapsed =
        model->start_time.is_zero() ? times[i] : (times[i] - model->start_time).value();
    trajectory.samples.push_back({elapsed, std::move(state)});
  }
  return trajectory;
}

/// Leaves out the rows outside the run, and returns the warnings about what the rest covers.
std::vector<std::string> trim_to_run(const Score& score, std::vector<Sample>& samples) {
  const Model& model = score.model;
  const double duration = model.duration();
  const std::size_t outside = std::erase_if(samples, [&](const Sample& sample) {
    return sample.time < -end_slack * duration || sample.time > (1 + end_slack) * duration;
  });
  if (samples.empty()) {
    throw InputError(score.path.value_or(""),
                     fmt::format("no row has a time from {} to {}", model.start_time(),
                                 physical_time(model, duration)));
  }
  std::vector<std::string> warnings;
  if (outside > 0) {
    warnings.push_back(
        fmt::format("left out: {} before start_time or after end_time", counted(outside, "row")));
  }
  if (const double first = samples.front().time; first > late_start * duration) {
    warnings.push_back(
        fmt::format("the first row is at t = {:.6g}: the path before it is not measured",
                    physical_time(model, first)));
  }
  return warnings;
}

/// Whether the next row, at the spacing of the last two, would be past the reference's stop.
bool reaches_the_stop(const std::vector<Sample>& samples, const Solution& truth) {
  const double last = samples.back().time;
  const double spacing = samples.size() > 1 ? last - samples[samples.size() - 2].time : 0;
  return truth.status == Status::stopped && last + spacing >= (1 - end_slack) * truth.elapsed;
}

void measure_against_truth(const ForeignTrajectory& trajectory, const ScoreOptions& options,
                           Score& result) {
  const Model& model = result.model;
  const Truth& truth = result.truth;
  const std::vector<Sample>& samples = trajectory.samples;
  const std::vector<bool>& known = trajectory.known;
  const double speed = scale_of(truth.solution.trajectory, options.norm, known).speed;
  PathMeter meter(model, truth.solution, options.norm, speed, known);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    stop_if_asked(options.should_stop);
    result.rows[i].distance = meter.add(samples[i].time, samples[i].state);
  }
  result.measures = meter.measures();
  result.contact_measures = meter.contact_measures();
  judge_impacts(samples, known, end_slack * model.duration(), options.should_stop, result);
  const bool shows_stop =
      judge_events(samples, known, end_slack * model.duration(), options.should_stop, result);
  const Sample& last = samples.back();
  const bool ends_early = last.time < (1 - end_slack) * model.duration();
  const bool is_stopped = truth.solution.status == Status::stopped;
  if (ends_early && !(is_stopped && shows_stop) && !reaches_the_stop(samples, truth.solution)) {
    result.status = "incomplete";
    result.message = fmt::format(
        "{} has no row at {}, so it has no terminal error; {} "
        "end_time={} scores it up to its last row before that",
        result.path.value_or("the trajectory"), is_stopped ? "the reference's stop" : "end_time",
        option("override"), physical_time(model, last.time));
    return;
  }
  const auto expected = truth.solution.trajectory.sample(
      std::clamp(last.time, 0.0, truth.solution.elapsed), Side::after);
  result.status = is_stopped && (ends_early || shows_stop) ? "stopped" : "completed";
  result.error = distance(last.state, expected, options.norm, known);
  if (is_stopped) {
    // The last row is a sample before the stop, or the file's own stop, whose time then counts.
    const double delay = last.time - truth.solution.elapsed;
    const double at_stop =
        distance(last.state, truth.solution.state, options.norm, known) + speed * std::abs(delay);
    result.error = delay > 0 ? at_stop : std::min(*result.error, at_stop);
  }
  result.below_floor = *result.error <= truth.floor;
}

Score with_measures(Score result, ForeignTrajectory trajectory, const ScoreOptions& options) {
  std::vector<Sample>& samples = trajectory.samples;
  const std::vector<std::string> coverage = trim_to_run(result, samples);
  result.truth = find_truth(result.model, options.norm, {.should_stop = options.should_stop});
  for (const auto& part : {trajectory.warnings, result.truth.warnings, coverage})
    result.warnings.insert(result.warnings.end(), part.begin(), part.end());
  for (std::size_t i = 0; i < trajectory.known.size(); ++i) {
    if (trajectory.known[i]) result.scored_states.push_back(i);
  }
  result.rows.resize(samples.size());
  if (result.truth.solution.succeeded()) {
    measure_against_truth(trajectory, options, result);
  } else {
    result.status = "no_reference";
    result.message = result.truth.problem;
  }
  for (std::size_t i = 0; i < samples.size(); ++i) {
    result.rows[i].elapsed = samples[i].time;
    result.rows[i].state = std::move(samples[i].state);
  }
  return result;
}

/// `blank` says only what is to be scored, and so is also all that an interrupted score has.
Score read_and_score(Score blank, const std::function<ForeignTrajectory()>& read,
                     const ScoreOptions& options) {
  try {
    return with_measures(blank, read(), options);
  } catch (const Interruption&) {
    blank.status = "interrupted";
    blank.message = "interrupted before the trajectory was measured";
    blank.truth.solution.end_with(Status::interrupted, blank.message);
    return blank;
  }
}

}  // namespace

Score score(const Model& model, const std::vector<double>& times,
            const std::vector<std::vector<double>>& states, const ScoreOptions& options) {
  const auto read = [&] { return checked_rows(model, times, states, options); };
  return read_and_score({model, options.norm}, read, options);
}

Score score_file(const Model& model, const std::filesystem::path& path,
                 const ScoreOptions& options) {
  const auto read = [&] { return load_trajectory(model, path, options); };
  Score blank{model, options.norm, path.string()};
  blank.repeat = score_command(model, path.string(), options);
  return read_and_score(std::move(blank), read, options);
}

}  // namespace carom::compare
