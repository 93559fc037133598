#include "timefreeze/integrators/reset_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lib/base/precision.hpp"
#include "lib/graph/calculus.hpp"

namespace carom::timefreeze {
namespace {

/// A trigger that fires again within this many steps is not resolved at all.
constexpr double crowded_steps = 4;
/// After so many of those it chatters, which no shorter run of them shows.
constexpr std::size_t most_crowded = 8;
/// Euler's steps feed a bounce with e = 0.9 so that it never gets shorter than 21 of them.
constexpr double doubtful_steps = 32;

/// The quarters in which the registers move, and then the states.
constexpr std::size_t loading_quarter = 1, moving_quarter = 2;

/// The least value on [0, 1] of the cubic with these ends, which falls at 0 and rises at 1.
double dip_between(double first, double first_slope, double last, double last_slope) {
  const double b = 3 * (last - first) - 2 * first_slope - last_slope;
  const double c = 2 * (first - last) + first_slope + last_slope;
  const double at = -first_slope / (b + std::sqrt(b * b - 3 * c * first_slope));
  return first + at * (first_slope + at * (b + at * c));
}

}  // namespace

ResetRun::ResetRun(const Model& model, const FrozenSystem& system, const RunSettings& settings,
                   Solution& solution)
    : model_(model),
      resets_(system.resets.value()),
      settings_(settings),
      solution_(solution),
      targets_(values_of(resets_.targets)),
      choice_({resets_.acting, resets_.is_unresolved, resets_.is_chatter}),
      waiting_(std::vector{resets_.has_waiting}),
      gaps_(resets_.gaps),
      margins_(resets_.margins),
      z_(resets_.size),
      rates_(resets_.size),
      gaps_before_(gaps_.size()),
      margins_before_(margins_.size()),
      quarter_length_(resets_.quarter_length.value()),
      quarter_(resets_.quarters.size()),
      mode_(model->start_mode),
      paces_(resets_.triggers.size()) {
  for (const SparseVector& quarter : resets_.quarters) quarters_.emplace_back(values_of(quarter));
}

void ResetRun::start(State& y) {
  Evaluator<double> initial(values_of(resets_.initial));
  initial.run(y, 0);
  for (std::size_t i = 0; i < initial.size(); ++i) y[resets_.initial[i].index] = initial[i];
}

void ResetRun::note_step(double length, bool had_impact) {
  z_[resets_.step_length] = length;
  z_[resets_.step_had_impact] = had_impact ? 1 : 0;
  last_acting_.reset();
}

void ResetRun::look_within(const State& begin, const State& end) {
  const double step = end.back() - begin.back();
  margins_.run(begin, 0, margins_before_);
  margins_.run(end, 0);
  for (std::size_t i = 0; i < margins_.size(); i += 2) {
    const double first = margins_before_[i], first_slope = step * margins_before_[i + 1];
    const double last = margins_[i], last_slope = step * margins_[i + 1];
    const bool turns = first > 0 && last > 0 && first_slope < 0 && last_slope > 0;
    if (!turns || !(dip_between(first, first_slope, last, last_slope) < 0)) continue;
    warn(resets_.triggers[i / 2], begin.back(),
         "seems to cross its boundary and come back within one step, which a blind scheme misses; "
         "freeze-located does not");
  }
}

std::optional<std::size_t> ResetRun::jump() const {
  return acting_ && trigger().is_jump ? std::optional(trigger().index) : std::nullopt;
}

const std::string& ResetRun::name_of(const Trigger& named) const {
  return named.is_jump ? model_->contacts[named.index].name : model_->events[named.index].name;
}

void ResetRun::begin(const State& y, double step, bool has_closed_contact) {
  before_ = y;
  std::ranges::copy(y, z_.begin());
  choice_.run(z_, 0);
  if (std::isnan(choice_[0])) return end_with(Status::non_finite, "the 'if' of an event is NaN");
  acting_ = choice_[0] > 0 ? std::optional(static_cast<std::size_t>(choice_[0]) - 1) : std::nullopt;
  if (!are_targets_finite()) return;
  if (acting_) check_pace();
  if (acting_ && !trigger().is_jump) {
    if (auto refusal = event_refusal(settings_, solution_.event_count))
      solution_.end_with(Status::impact_limit, std::move(*refusal));
    if (choice_[1] > 0)
      warn(
          "has a reset that moves its 'when' by less than a step does, so it may miss its next "
          "turn");
    if (choice_[2] > 0)
      warn(
          "fires where the flow leads back across its boundary, and may only have seen a sliding "
          "motion chatter");
    if (has_closed_contact && trigger().feels_contacts)
      warn("fires while a contact is closed, and may only have seen that contact chatter");
  }
  if (!solution_.completed()) return;
  gaps_.run(z_, 0, gaps_before_);
  starts_ = z_;
  quarter_ = 0;
  // A step that divides the quarter but for rounding is kept.
  const double steps = quarter_length_ / step * (1 - Precision<double>().negligible());
  steps_in_quarter_ = std::max(1.0, std::ceil(steps));
}

bool ResetRun::are_targets_finite() {
  targets_.run(z_, 0);
  for (std::size_t i = 0; i < targets_.size(); ++i) {
    if (std::isfinite(targets_[i])) continue;
    const std::size_t state = resets_.targets[i].index;
    end_with(Status::non_finite, state < model_.size()
                                     ? fmt::format("the reset of '{}' makes {} {}", name(),
                                                   model_->state_names[state], targets_[i])
                                     : "the 'when' of an event, or its rate, is NaN");
    return false;
  }
  return true;
}

void ResetRun::check_pace() {
  if (trigger().is_jump && acting_ == last_acting_) {
    return end_with(Status::behind_guard, model_->contacts[trigger().index].gap.origin +
                                              " is still falling through zero after its reset");
  }
  Pace& pace = paces_[acting_.value()];
  const bool is_timed = !trigger().is_jump && !model_->events[trigger().index].when;
  const auto is_within = [&](double steps) {
    return clock() - pace.last_time.value_or(0) <= steps * z_[resets_.step_length];
  };
  if (!pace.last_time) {
    if (!is_timed && !trigger().is_jump && clock() > 0 && is_within(crowded_steps))
      warn("fires in the first steps, where it cannot be told from one that is true at the start");
  } else if (is_within(is_timed ? 1 : doubtful_steps)) {
    warn(
        "fires again within a few steps, so the step is too long for it, or its firings "
        "accumulate");
    if (!is_timed && is_within(crowded_steps) && ++pace.crowded == most_crowded) {
      end_with(
          Status::undecided,
          fmt::format("'{}' fires in nearly every step: its firings accumulate, or the step is "
                      "too long for them; freeze-located can tell which",
                      name()));
    }
  } else {
    pace.crowded = 0;
  }
  pace.last_time = clock();
}

double ResetRun::advance(State& y) {
  const double step = quarter_length_ / steps_in_quarter_;
  const SparseVector& field = resets_.quarters.at(quarter_);
  // Gamma can be large, and reads nothing that moves while it is loaded.
  if (quarter_ != loading_quarter || steps_taken_ == 0) quarters_[quarter_].run(z_, 0, rates_);
  for (std::size_t i = 0; i < field.size(); ++i) z_[field[i].index] += step * rates_[i];
  if (++steps_taken_ == steps_in_quarter_) end_quarter();
  std::copy_n(z_.begin(), y.size(), y.begin());
  return step;
}

/// Removes rounding and no more, so that a fault in the field would still show.
void ResetRun::end_quarter() {
  const double rounding = Precision<double>().rounding() * (steps_in_quarter_ + 1);
  const auto settle = [&](std::size_t state, double exact, double size) {
    if (std::abs(z_[state] - exact) <= rounding * size) z_[state] = exact;
  };
  const bool is_last = quarter_ + 1 == quarters_.size();
  for (std::size_t i = 0; i < targets_.size(); ++i) {
    const std::size_t state = resets_.targets[i].index;
    const double size = std::abs(starts_[state]) + std::abs(targets_[i]);
    if (quarter_ == moving_quarter) settle(state, targets_[i], size);
    if (is_last) settle(resets_.phase + 1 + i, 0, size);
  }
  steps_taken_ = 0;
  ++quarter_;
  // Only the fractional part of s matters.
  z_[resets_.phase] = is_last ? 0 : static_cast<double>(quarter_) / 4;
  if (is_last) end_phase();
}

void ResetRun::end_phase() {
  waiting_.run(z_, 0);
  has_waiting_ = waiting_[0] > 0;
  last_acting_ = acting_;
  ++phase_count_;
  if (resets_.mode) mode_ = static_cast<std::size_t>(std::lround(z_[*resets_.mode]));
  if (!acting_) return;
  if (!trigger().is_jump) add_event(model_, trigger().index, mode_, clock(), settings_, solution_);
  if (solution_.completed()) check_gaps();
}

void ResetRun::check_gaps() {
  constexpr double most_overshoots = 8;  // a reset may mirror the overshoot, or scale it
  gaps_.run(z_, 0);
  for (std::size_t i = 0; i < gaps_.size(); i += 3) {
    const double speed = std::abs(gaps_before_[i + 2]) + std::abs(gaps_[i + 2]);
    const double overshoot = std::max(0.0, -gaps_before_[i]) + speed * z_[resets_.step_length];
    if (!(gaps_[i] < -most_overshoots * overshoot - gaps_[i + 1])) continue;
    return end_with(Status::behind_guard,
                    fmt::format("{} is {:.3g} after the reset of '{}'",
                                model_->contacts[i / 3].gap.origin, gaps_[i], name()));
  }
}

void ResetRun::end_with(Status status, const std::string& what) {
  solution_.end_with(status,
                     fmt::format("{}, at t = {:.15g}", what, physical_time(model_, clock())));
}

/// Each kind once, for the first trigger that has it.
void ResetRun::warn(const Trigger& subject, double elapsed, const std::string& what) {
  if (!warned_.insert(what).second) return;
  solution_.warnings.push_back(fmt::format("at t = {:.15g}, '{}' {}",
                                           physical_time(model_, elapsed), name_of(subject), what));
}

}  // namespace carom::timefreeze
