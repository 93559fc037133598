#include "compare/score/event_evidence.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/firings.hpp"
#include "compare/measure/interruption.hpp"
#include "compare/score/event_inference.hpp"
#include "lib/base/wording.hpp"

namespace carom::compare {
namespace {

/// A change of mode shows in the rows after it, and takes a few if the two flows agree there.
constexpr std::size_t lag_of_a_switch = 3;
/// A defect of this share of an event's own may be that event, mixed with something else.
constexpr double suspicious_share = 0.25;

/// The largest size of each state on the true path. One that stays at zero gets the unit 1.
std::vector<double> units_of(const Solution& truth) {
  constexpr std::size_t points = 200;  // a scale needs one digit
  std::vector<double> units(truth.state.size(), 0);
  for (const Sample& sample : samples_of(truth.trajectory, points)) {
    for (std::size_t i = 0; i < units.size(); ++i)
      units[i] = std::max(units[i], std::abs(sample.state[i]));
  }
  std::ranges::replace(units, 0.0, 1.0);
  return units;
}

/// What the inference makes of one series of rows.
struct RowReading {
  std::vector<Sighting> sightings;
  std::vector<double> defects, unexplained;  // for each row
  double blind_interval = 0;
};

class RowReader {
 public:
  RowReader(const Score& score, const std::vector<Sample>& samples, double slack,
            const std::function<bool()>& should_stop)
      : model_(score.model),
        samples_(samples),
        slack_(slack),
        should_stop_(should_stop),
        units_(units_of(score.truth.solution)),
        first_mode_(ModeHistory(model_, score.truth.solution).mode_at(samples.front().time)) {}

  /// `row_at` gives the row that stands for a sample.
  template <class RowAt>
  RowReading read(RowAt row_at) const {
    // An event at the start shows between the initial state and a first row that comes after it.
    const Sample first = row_at(samples_.front());
    const bool is_whole = first.time <= slack_;
    EventInference inference(model_, units_,
                             is_whole ? Sample{first.time, model_.initial_state()} : first,
                             is_whole ? model_->start_mode : first_mode_);
    RowReading reading;
    for (std::size_t row = 0; row < samples_.size(); ++row) {
      stop_if_asked(should_stop_);
      inference.add(row, row_at(samples_[row]));
      reading.defects.push_back(inference.defect());
      reading.unexplained.push_back(inference.unexplained());
    }
    if (row_at(samples_.back()).time < model_.duration() - slack_) inference.add_stop();
    reading.blind_interval = inference.blind_interval();
    reading.sightings = inference.sightings();
    std::ranges::stable_sort(reading.sightings, {}, &Sighting::elapsed);
    return reading;
  }

  /// The largest of `values` over the intervals that meet `stretch`, and `more` after those.
  double largest(const std::vector<double>& values, const Stretch& stretch,
                 std::size_t more) const {
    const auto row_from = [&](double time) {
      return static_cast<std::size_t>(std::ranges::lower_bound(samples_, time, {}, &Sample::time) -
                                      samples_.begin());
    };
    const std::size_t end = std::min(row_from(stretch.end) + 1 + more, values.size());
    double result = 0;
    for (std::size_t row = row_from(stretch.begin); row < end; ++row)
      result = std::max(result, values[row]);
    return result;
  }

 private:
  const Model& model_;
  const std::vector<Sample>& samples_;
  double slack_;
  const std::function<bool()>& should_stop_;
  std::vector<double> units_;
  std::size_t first_mode_;
};

/// Sparse rows blur the times of crowded events, so that two may be matched to one. As many as the
/// control has of those are not held against the file.
void excuse_extra(std::size_t in_control, Score& score) {
  std::size_t& extra = score.event_measures.value().extra;
  const std::size_t excused = std::min(extra, in_control);
  if (excused == 0) return;
  extra -= excused;
  score.warnings.push_back(fmt::format(
      "not counted as extra: {}, since even exact rows at these times would show as many",
      counted(excused, "event")));
}

void warn_of_doubts(const Judgement& judgement, const std::vector<double>& phantoms, Score& score) {
  if (!judgement.unjudged.empty()) {
    score.warnings.push_back(fmt::format(
        "{} of the reference could not be judged ({}) and cannot count as missed: an event may "
        "leave no trace in the states, or the rows may be too sparse or too rough to show it",
        counted(judgement.unjudged.size(), "event"), some_times(score.model, judgement.unjudged)));
  }
  if (!phantoms.empty()) {
    score.warnings.push_back(
        fmt::format("even exact rows around {} would seem to show an event that the reference does "
                    "not have, so none is counted there",
                    some_times(score.model, phantoms)));
  }
}

}  // namespace

bool judge_events(const std::vector<Sample>& samples, const std::vector<bool>& known, double slack,
                  const std::function<bool()>& should_stop, Score& score) {
  const Model& model = score.model;
  const Solution& truth = score.truth.solution;
  if (model->events.empty()) return false;
  if (std::ranges::count(known, false) > 0) {
    score.warnings.emplace_back("the events are not measured, since that needs all the states");
    return false;
  }
  const RowReader reader(score, samples, slack, should_stop);
  RowReading own = reader.read([](const Sample& sample) { return sample; });
  RowReading control = reader.read([&](const Sample& sample) {
    const double time = std::clamp(sample.time, 0.0, truth.elapsed);
    return Sample{time, truth.trajectory.sample(time, Side::after)};
  });
  // The reference's stop is known, wherever the control's rows happen to end.
  const std::vector<Impact> expected = firings_of(model, truth);
  const auto stops = [&](const Sighting& each) { return model->events[each.index].stops; };
  std::erase_if(control.sightings, stops);
  const std::vector<double> phantoms =
      drop_phantoms(samples, expected, slack, lag_of_a_switch, control.sightings, own.sightings);
  std::vector<Impact> visible = as_impacts(model, control.sightings);
  if (truth.status == Status::stopped) visible.push_back(expected.back());

  const auto is_absent = [&](const Closing& firing, const Stretch& near) {
    const Stretch instant{firing.elapsed, firing.elapsed};
    return model->events[firing.contact].stops ||
           reader.largest(own.unexplained, near, 0) <
               suspicious_share * reader.largest(control.defects, instant, 1);
  };
  const std::vector<Impact> inferred = as_impacts(model, own.sightings);
  const Judgement judgement =
      judge_sightings(expected, inferred, visible, samples, slack, is_absent);
  for (const Impact& firing : inferred) {
    score.events.push_back({firing.time, firing.elapsed, EventKind::event,
                            model->events[firing.contacts.front()].name});
  }
  score.event_measures = judgement.match;
  score.unjudged_events = judgement.unjudged.size();
  score.event_time_resolution = judgement.resolution;
  if (own.blind_interval > judgement.resolution.value_or(0))
    score.event_time_resolution = own.blind_interval;
  excuse_extra(match_impacts(expected, visible).extra, score);
  warn_of_doubts(judgement, phantoms, score);
  return std::ranges::any_of(own.sightings, [&](const Sighting& each) {
    return stops(each) && each.row + 1 == samples.size();
  });
}

}  // namespace carom::compare
