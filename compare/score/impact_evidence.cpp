#include "compare/score/impact_evidence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <set>

#include "compare/measure/interruption.hpp"
#include "compare/measure/measures.hpp"
#include "lib/base/wording.hpp"
#include "lib/graph/calculus.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t most_times_named = 3;  // enough to find the place, within a line of text

/// A gap's parabola is only a prediction, so it gets a quarter of the interval as a margin each
/// way.
constexpr double early_margin = 0.75, late_margin = 1.25;

struct GapMotion {
  double gap, rate, acceleration;

  /// When its parabola falls through zero; infinite if it never does.
  double time_to_close() const {
    const double height = std::max(gap, 0.0);
    const double discriminant = rate * rate - 2 * acceleration * height;
    if (!(discriminant >= 0) || (rate >= 0 && acceleration >= 0)) {
      return std::numeric_limits<double>::infinity();
    }
    return rate < 0 ? 2 * height / (std::sqrt(discriminant) - rate)
                    : (rate + std::sqrt(discriminant)) / -acceleration;
  }
};

bool closes_between(const GapMotion& first, const GapMotion& second, double interval) {
  const bool has_turned = first.rate < 0 && (second.rate > 0 || second.gap > first.gap);
  if (interval == 0) return has_turned && (second.rate > 0 || second.gap > 2 * std::abs(first.gap));
  const double closing = first.time_to_close();
  if (closing <= early_margin * interval && first.gap > 0 && second.gap > 0) return true;
  return has_turned && closing <= late_margin * interval;
}

/// With lasting contact, a gap that comes to rest has closed, and the jitter of one that rests is
/// no impact.
bool closes_between(const GapMotion& first, const GapMotion& second, double interval,
                    const std::optional<RestGauge>& gauge, std::size_t contact) {
  if (gauge && gauge->rests(contact, first.gap, first.rate)) return false;
  if (gauge && gauge->rests(contact, second.gap, second.rate))
    return interval == 0 ? first.rate < 0 : first.time_to_close() <= late_margin * interval;
  return closes_between(first, second, interval);
}

/// A contact that closes between the rows `row - 1` and `row`.
struct InferredClosing {
  std::size_t row, contact;
  double elapsed;
};

/// The gap of each contact, and its two derivatives.
std::vector<Expression> gap_motions(const Model& model) {
  const std::vector<Expression> flow = model->flow();
  std::vector<Expression> roots;
  for (const Contact& contact : model->contacts) {
    roots.insert(roots.end(), {contact.gap.value, contact.rate, rate_along(contact.rate, flow)});
  }
  return roots;
}

/// Two rows at one instant are the sides of a jump. Between other rows, a contact closes if the
/// parabola of its gap, from the first row, reaches zero and the second row has turned back.
template <class StateAt>
std::vector<InferredClosing> infer_closings(Evaluator<double>& motions,
                                            const std::optional<RestGauge>& gauge,
                                            const std::vector<Sample>& samples, StateAt state_at) {
  std::vector<GapMotion> last(motions.size() / 3);
  std::vector<InferredClosing> closings;
  for (std::size_t row = 0; row < samples.size() && !last.empty(); ++row) {
    motions.run(state_at(samples[row]), samples[row].time);
    const double begin = samples[row > 0 ? row - 1 : 0].time;
    const double interval = samples[row].time - begin;
    // The row before a jump ends its flight on the surface; the jump is then the next pair's.
    const bool jump_follows =
        interval > 0 && row + 1 < samples.size() && samples[row + 1].time == samples[row].time;
    for (std::size_t i = 0; i < last.size(); ++i) {
      const GapMotion now{motions[3 * i], motions[3 * i + 1], motions[3 * i + 2]};
      const bool waits = jump_follows && now.rate < 0 && now.time_to_close() < interval / 4;
      if (row > 0 && !waits && closes_between(last[i], now, interval, gauge, i))
        closings.push_back({row, i, begin + std::min(last[i].time_to_close(), interval)});
      last[i] = now;
    }
  }
  std::ranges::stable_sort(closings, {}, &InferredClosing::elapsed);
  return closings;
}

std::vector<Impact> as_impacts(const Model& model, const std::vector<InferredClosing>& closings) {
  std::vector<Impact> impacts;
  impacts.reserve(closings.size());
  for (const InferredClosing& each : closings)
    impacts.push_back({physical_time(model, each.elapsed), each.elapsed, {each.contact}});
  return impacts;
}

std::string some_times(const Model& model, std::vector<double> times) {
  std::ranges::sort(times);
  std::string text = "t = ";
  for (std::size_t i = 0; i < std::min(times.size(), most_times_named); ++i)
    text += fmt::format("{}{:.6g}", i > 0 ? ", " : "", physical_time(model, times[i]));
  return times.size() > most_times_named ? text + ", ..." : text;
}

/// Where the control shows a closing that the reference does not have, the rows are too far apart
/// for a parabola. Removes what was inferred there from both, and returns the times of the file's.
std::vector<double> drop_phantoms(const std::vector<Sample>& samples,
                                  const std::vector<Impact>& truth, double slack,
                                  std::vector<InferredClosing>& control,
                                  std::vector<InferredClosing>& own) {
  std::set<std::pair<std::size_t, std::size_t>> phantoms;
  std::erase_if(control, [&](const InferredClosing& each) {
    const double begin = samples[each.row - 1].time - slack;
    for (auto impact = std::ranges::lower_bound(truth, begin, {}, &Impact::elapsed);
         impact != truth.end() && impact->elapsed <= samples[each.row].time + slack; ++impact) {
      if (std::ranges::count(impact->contacts, each.contact) > 0) return false;
    }
    phantoms.emplace(each.row, each.contact);
    return true;
  });
  std::vector<double> times;
  std::erase_if(own, [&](const InferredClosing& each) {
    if (!phantoms.contains({each.row, each.contact})) return false;
    times.push_back(each.elapsed);
    return true;
  });
  return times;
}

/// Whether there is a row in the flight on each side of closing `i`. Without those, a small error
/// in the file decides what is inferred. A row at an impact may be on either side, so is in
/// neither.
bool is_bracketed(const std::vector<Closing>& closings, std::size_t i,
                  const std::vector<Sample>& samples, double slack) {
  const auto has_row_between = [&](double begin, double end) {
    const auto row = std::ranges::upper_bound(samples, begin + slack, {}, &Sample::time);
    return row != samples.end() && row->time < end - slack;
  };
  constexpr double never = std::numeric_limits<double>::max();
  const Closing& closing = closings[i];
  const bool is_first = i == 0 || closings[i - 1].contact != closing.contact;
  const bool is_last = i + 1 == closings.size() || closings[i + 1].contact != closing.contact;
  return has_row_between(is_first ? -never : closings[i - 1].elapsed, closing.elapsed) &&
         has_row_between(closing.elapsed, is_last ? never : closings[i + 1].elapsed);
}

}  // namespace

void judge_impacts(const std::vector<Sample>& samples, const std::vector<bool>& known, double slack,
                   const std::function<bool()>& should_stop, Score& score) {
  const Model& model = score.model;
  const Solution& truth = score.truth.solution;
  Evaluator<double> motions(gap_motions(model));
  if (!reads_only(motions, known)) {
    score.impacts_are_measured = false;
    score.warnings.push_back(fmt::format(
        "the impacts {}are not measured, since that needs states that the trajectory lacks",
        score.measures.value().penetration ? "" : "and the penetration "));
    return;
  }
  std::optional<RestGauge> gauge;
  if (model->has_lasting_contact) gauge.emplace(model, truth);
  auto own = infer_closings(motions, gauge, samples, [&](const Sample& sample) {
    stop_if_asked(should_stop);
    return std::span(sample.state);
  });
  auto control = infer_closings(motions, gauge, samples, [&](const Sample& sample) {
    stop_if_asked(should_stop);
    return truth.trajectory.sample(std::clamp(sample.time, 0.0, truth.elapsed), Side::after);
  });
  const ImpactSieve sieve(model, truth);
  // In the tail of a Zeno sequence nothing is judged, so nothing there needs a warning.
  const auto is_in_tail = [&](const InferredClosing& each) {
    return sieve.is_in_tail(each.contact, each.elapsed);
  };
  std::erase_if(control, is_in_tail);
  const std::vector<double> phantoms = drop_phantoms(samples, truth.impacts, slack, control, own);
  score.impacts = as_impacts(model, own);

  const std::vector<Impact> expected = sieve.sift(truth.impacts);
  const std::vector<Impact> inferred = sieve.sift(score.impacts);
  const std::vector<Closing> found = match_closings(expected, inferred).closings;
  const std::vector<Closing> visible =
      match_closings(expected, as_impacts(model, control)).closings;
  std::vector<double> unjudged;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i].miss && visible[i].miss) {
      score.impact_time_resolution =
          std::max(score.impact_time_resolution.value_or(0), *visible[i].miss);
    } else if (!found[i].miss && !(visible[i].miss && is_bracketed(found, i, samples, slack))) {
      unjudged.push_back(found[i].elapsed);
    }
  }
  ImpactMatch& match = score.measures.value().impacts;
  match = match_impacts(expected, inferred);
  match.missed -= unjudged.size();
  score.unjudged_impacts = unjudged.size();
  if (!unjudged.empty()) {
    score.warnings.push_back(
        fmt::format("{} of the reference could not be judged ({}) and cannot count as missed: "
                    "there is no row near, or even exact rows at these times would show no impact",
                    counted(unjudged.size(), "impact"), some_times(model, unjudged)));
  }
  if (!phantoms.empty()) {
    score.warnings.push_back(
        fmt::format("the rows around {} are too far apart to tell an impact from a near miss, so "
                    "none is counted there",
                    some_times(model, phantoms)));
  }
}

}  // namespace carom::compare
