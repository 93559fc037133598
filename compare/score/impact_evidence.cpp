#include "compare/score/impact_evidence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "compare/measure/firings.hpp"
#include "compare/measure/interruption.hpp"
#include "compare/score/evidence.hpp"
#include "lib/base/wording.hpp"
#include "lib/graph/calculus.hpp"

namespace carom::compare {
namespace {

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

/// The gap of each contact, and its two derivatives. The variable after the states is the mode, for
/// which the reference's is taken.
std::vector<Expression> gap_motions(const Model& model) {
  const std::vector<Expression> flow = model->flow();
  std::vector<Expression> roots;
  for (const Contact& contact : model->contacts) {
    roots.insert(roots.end(), {contact.gap.value, contact.rate, rate_along(contact.rate, flow)});
  }
  return in_mode(roots, graph::variable(model.size()));
}

/// Two rows at one instant are the sides of a jump. Between other rows, a contact closes if the
/// parabola of its gap, from the first row, reaches zero and the second row has turned back.
template <class StateAt>
std::vector<Sighting> infer_closings(Evaluator<double>& motions,
                                     const std::optional<RestGauge>& gauge,
                                     const std::vector<Sample>& samples, StateAt state_at) {
  std::vector<GapMotion> last(motions.size() / 3);
  std::vector<Sighting> closings;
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
  std::ranges::stable_sort(closings, {}, &Sighting::elapsed);
  return closings;
}

}  // namespace

void judge_impacts(const std::vector<Sample>& samples, const std::vector<bool>& known, double slack,
                   const std::function<bool()>& should_stop, Score& score) {
  const Model& model = score.model;
  const Solution& truth = score.truth.solution;
  Evaluator<double> motions(gap_motions(model));
  std::vector<bool> known_with_mode = known;
  known_with_mode.push_back(true);
  if (!reads_only(motions, known_with_mode)) {
    score.impacts_are_measured = false;
    score.warnings.push_back(fmt::format(
        "the impacts {}are not measured, since that needs states that the trajectory lacks",
        score.measures.value().penetration ? "" : "and the penetration "));
    return;
  }
  std::optional<RestGauge> gauge;
  if (model->has_lasting_contact) gauge.emplace(model, truth);
  const ModeHistory modes(model, truth);
  const auto with_mode = [&](std::vector<double> state, double time) {
    stop_if_asked(should_stop);
    state.push_back(static_cast<double>(modes.mode_at(time)));
    return state;
  };
  auto own = infer_closings(motions, gauge, samples, [&](const Sample& sample) {
    return with_mode(sample.state, sample.time);
  });
  auto control = infer_closings(motions, gauge, samples, [&](const Sample& sample) {
    const double time = std::clamp(sample.time, 0.0, truth.elapsed);
    return with_mode(truth.trajectory.sample(time, Side::after), time);
  });
  const ImpactSieve sieve(model, truth);
  // In the tail of a Zeno sequence nothing is judged, so nothing there needs a warning.
  const auto is_in_tail = [&](const Sighting& each) {
    return sieve.is_in_tail(each.index, each.elapsed);
  };
  std::erase_if(control, is_in_tail);
  const std::vector<double> phantoms =
      drop_phantoms(samples, truth.impacts, slack, 0, control, own);
  score.impacts = as_impacts(model, own);

  const auto [match, resolution, unjudged] =
      judge_sightings(sieve.sift(truth.impacts), sieve.sift(score.impacts),
                      as_impacts(model, control), samples, slack);
  score.measures.value().impacts = match;
  score.impact_time_resolution = resolution;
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
