#include "compare/score/event_inference.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace carom::compare {
namespace {

/// The noise of a file is the median of this many defects, which a few impacts do not move.
constexpr std::size_t recent_rows = 9;
/// The defect of an event that is due must be this many times the noise, and above rounding.
constexpr double clear_factor = 4, least_defect = 1e-11;
/// A file may fire an event at a wrong place. The defect must then be far out, and above what
/// saving with six digits does.
constexpr double sudden_factor = 100, least_sudden_defect = 1e-4;
/// An explanation leaves at most this share of a defect.
constexpr double most_left = 0.25;
/// A `when` is due a little before it holds, since a row on its boundary may be on either side.
constexpr double early_share = 0.25;
/// Of two explanations, the one that is not due, or has more events, must be this much better.
constexpr double handicap = 2;

}  // namespace

EventInference::EventInference(const Model& model, State units, Sample first, std::size_t mode)
    : model_(model),
      plain_(model),
      gaps_(values_of(model->gaps())),
      units_(std::move(units)),
      ticks_(model->events.size()),
      last_(std::move(first)),
      mode_(mode) {
  clocks_.restart(model);
  gaps_before_.resize(gaps_.size());
  plain_.read_whens(last_.state, last_.time, u_last_);
}

double EventInference::apart(const State& a, const State& b) const {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += square((a[i] - b[i]) / units_[i]);
  return std::isnan(sum) ? std::numeric_limits<double>::infinity() : std::sqrt(sum);
}

double EventInference::noise() const {
  if (recent_.empty()) return 0;
  std::vector<double> sorted(recent_.begin(), recent_.end());
  std::ranges::sort(sorted);
  return sorted[(sorted.size() - 1) / 2];
}

void EventInference::predict(double length) {
  if (length_ > 0) last_length_ = length_;
  length_ = length;
  predicted_ = last_.state;
  if (length > 0) plain_.step(mode_, predicted_, last_.time, length);
  std::swap(u_before_, u_last_);
  plain_.read_whens(last_.state, last_.time, u_last_);
  plain_.read_whens(predicted_, last_.time + length, u_predicted_);
  while (clocks_.next() <= last_.time + length + early_share * std::max(length, last_length_)) {
    const double time = clocks_.next();
    ticks_[clocks_.take().event] = time;
  }
}

/// Whether a gap may close in this interval, which makes a jump of its own. Call it once a row.
bool EventInference::may_touch() {
  gaps_.run(predicted_, last_.time + length_);
  bool touches = false;
  for (std::size_t i = 0; i < gaps_.size(); ++i) touches = touches || gaps_[i] <= 0;
  gaps_.run(last_.state, last_.time);
  for (std::size_t i = 0; i < gaps_.size(); ++i) {
    const double before = std::exchange(gaps_before_[i], gaps_[i]);
    touches = touches || gaps_[i] <= early_share * before;
  }
  return touches;
}

/// Whether the rows so far call for it in this interval, or have called for it and not got it.
bool EventInference::is_due(std::size_t event) {
  const EventRule& rule = model_->events[event];
  if (rule.when) {
    const auto [low, high] = std::minmax({u_before_[event], u_last_[event], u_predicted_[event]});
    const double reach = early_share * (high - low);
    const bool is_equation = rule.when->relation == graph::Relation::equal;
    const double highest = is_equation ? high : std::max(u_last_[event], u_predicted_[event]);
    if (!(highest >= -reach) || (is_equation && low > reach)) return false;
  } else if (!ticks_[event]) {
    return false;
  }
  return plain_.condition(event, last_.state, last_.time) > 0 ||
         plain_.condition(event, predicted_, last_.time + length_) > 0;
}

/// Adds an event, and fits the next row again. False if it cannot fire there, or changes nothing.
bool EventInference::extend(Explanation& explanation, std::size_t event, const Sample& next) {
  const EventRule& rule = model_->events[event];
  const std::size_t mode = rule.target.value_or(explanation.mode);
  if (!rule.fires_in(explanation.mode) || (rule.reset.empty() && mode == explanation.mode) ||
      !plain_.reset(event, explanation.early, last_.time).empty() ||
      !plain_.reset(event, explanation.late, next.time).empty()) {
    return false;
  }
  explanation.events.push_back(event);
  explanation.mode = mode;
  explanation.jumps = explanation.jumps || !rule.reset.empty();

  State from = explanation.early;
  if (length_ > 0) plain_.step(mode, from, last_.time, length_);
  const State& to = explanation.late;
  explanation.trace = apart(from, predicted_);
  if (explanation.jumps) explanation.trace = std::min(explanation.trace, apart(to, predicted_));
  explanation.spread = apart(from, to);
  double along = 0;
  for (std::size_t i = 0; i < to.size(); ++i)
    along += (next.state[i] - from[i]) * (to[i] - from[i]) / square(units_[i]);
  explanation.share =
      explanation.spread > 0 ? std::clamp(along / square(explanation.spread), 0.0, 1.0) : 0;
  for (std::size_t i = 0; i < to.size(); ++i) from[i] += explanation.share * (to[i] - from[i]);
  explanation.residual = apart(from, next.state);
  return std::isfinite(explanation.residual);
}

/// The event, and those after it that are due or that a reset makes due, as far as they help.
std::optional<EventInference::Explanation> EventInference::cascade_from(std::size_t event,
                                                                        const Sample& next) {
  Explanation best{.early = last_.state, .late = predicted_, .mode = mode_};
  if (!extend(best, event, next)) return std::nullopt;
  std::vector<double> u;
  for (bool has_grown = true; has_grown && best.residual > least_defect;) {
    has_grown = false;
    plain_.read_whens(best.late, next.time, u);
    for (std::size_t other = 0; other < u.size() && !has_grown; ++other) {
      const bool holds = model_->events[other].when ? u[other] >= 0 : ticks_[other].has_value();
      if (!holds || std::ranges::count(best.events, other) > 0 ||
          !(plain_.condition(other, best.late, next.time) > 0)) {
        continue;
      }
      Explanation longer = best;
      has_grown = extend(longer, other, next) && handicap * longer.residual < best.residual;
      if (has_grown) best = std::move(longer);
    }
  }
  return best;
}

std::optional<EventInference::Explanation> EventInference::best_explanation(const Sample& next,
                                                                            bool is_sudden) {
  const double floor = noise() + least_defect;
  const auto cost = [&](const Explanation& each) {
    return (each.residual + floor) * (each.is_due ? 1 : handicap);
  };
  std::optional<Explanation> best;
  for (std::size_t event = 0; event < ticks_.size(); ++event) {
    if (!model_->events[event].fires_in(mode_)) continue;
    const bool due = is_due(event);
    auto explanation = due || is_sudden ? cascade_from(event, next) : std::nullopt;
    if (!explanation) continue;
    explanation->is_due = due;
    if (!best || cost(*explanation) < cost(*best)) best = std::move(explanation);
  }
  return best;
}

/// Not if the next row is the same whenever the events fire.
bool EventInference::shows_time(const Explanation& explanation) const {
  return explanation.spread > clear_factor * (explanation.residual + noise()) + least_defect;
}

/// Where the rows do not show it, the events are taken to be on time.
double EventInference::time_of(const Explanation& explanation) const {
  const std::size_t event = explanation.events.front();
  double share = explanation.share;
  if (!shows_time(explanation)) {
    share = model_->events[event].when
                ? u_last_[event] / (u_last_[event] - u_predicted_[event])
                : (ticks_[event].value_or(last_.time) - last_.time) / length_;
  }
  return last_.time + (std::isfinite(share) ? std::clamp(share, 0.0, 1.0) : 0) * length_;
}

void EventInference::add(std::size_t row, const Sample& sample) {
  predict(sample.time - last_.time);
  unexplained_ = defect_ = apart(predicted_, sample.state);
  const double usual = noise();
  const bool is_sudden = !may_touch() && defect_ > sudden_factor * usual + least_sudden_defect;
  const auto best = defect_ > least_defect ? best_explanation(sample, is_sudden) : std::nullopt;
  const std::optional<Sighting> hint = length_ > 0 ? std::exchange(hint_, std::nullopt) : hint_;
  if (best && best->residual < most_left * defect_) {
    const bool is_clear = defect_ > clear_factor * usual + least_defect;
    const bool follows_hint = hint && hint->index == best->events.front() && !best->jumps;
    const double time = time_of(*best);
    // With no jump, a change late in the interval may be the file's own error. The next will tell.
    if (is_clear && defect_ >= best->trace / 2) {
      const double lead = follows_hint ? last_.time - hint->elapsed : 0;
      for (const std::size_t event : best->events) {
        sightings_.push_back({row, event, time - lead});
        ticks_[event].reset();
      }
      if (!shows_time(*best)) blind_interval_ = std::max(blind_interval_, length_);
      mode_ = best->mode;
      unexplained_ = best->residual;
    } else if (is_clear && !best->jumps) {
      hint_ = {row, best->events.front(), time};
    }
  }
  if (length_ > 0) recent_.push_back(unexplained_);
  if (recent_.size() > recent_rows) recent_.pop_front();
  last_ = sample;
  row_ = row;
}

void EventInference::add_stop() {
  const auto stops = [&](const Sighting& each) {
    return each.row == row_ && model_->events[each.index].stops;
  };
  if (std::ranges::any_of(sightings_, stops)) return;
  predict(std::max(length_, last_length_));
  for (std::size_t event = 0; event < ticks_.size(); ++event) {
    const EventRule& rule = model_->events[event];
    if (rule.stops && rule.fires_in(mode_) && is_due(event))
      return sightings_.push_back({row_, event, last_.time});
  }
}

}  // namespace carom::compare
