#include "timefreeze/integrators/blind_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "lib/base/wording.hpp"

namespace carom::timefreeze {
namespace {

/// Steps that compiled code leaves before the end, for the rounding that the clock adds up.
constexpr double spare_steps = 2;

}  // namespace

BlindRun::BlindRun(const Model& model, const FrozenSystem& system, BlindScheme& scheme,
                   std::optional<std::size_t> step_count, const RunSettings& settings)
    : model_(model),
      scheme_(scheme),
      step_count_(step_count),
      settings_(settings),
      duration_(model.duration()),
      field_(system),
      log_(system.impulses.empty() ? std::nullopt
                                   : std::make_optional<ChatterLog>(
                                         model, system, scheme.resolution(), settings, solution_)),
      recovery_(model, system, log_ ? &*log_ : nullptr, settings, solution_),
      y_(model.initial_state()) {
  y_.resize(system.size(), 0);
  solution_.k = system.k;
  solution_.auxiliary = system.auxiliary;
  solution_.warnings = system.warnings;
  if (system.resets) resets_.emplace(model, system, settings, solution_).start(y_);
  field_.choose_weights(y_);
  if (resets_ && field_.alphas().back() == 0) field_.forget();  // events come before impacts
  if (log_) log_->add(y_, 0, field_.was_frozen());
  recovery_.add(0, y_, field_, 1);
}

bool BlindRun::is_frozen() const {
  if (log_) return std::ranges::count(field_.contact_alphas(), 0) > 0;
  return recovery_.in_contact() && field_.system().suspends_flight;
}

/// An impact that has begun is completed first.
bool BlindRun::is_reset_due() const {
  if (!resets_) return false;
  return resets_->is_under_way() ||
         (field_.alphas().back() == 0 && (solution_.steps == 0 || !is_frozen()));
}

double BlindRun::time_left() const {
  const double left = duration_ - y_.back();
  return left > Precision<double>().rounding() * duration_ ? left : 0;
}

bool BlindRun::goes_on() {
  const bool has_arrived = step_count_ ? solution_.steps == *step_count_
                                       : time_left() == 0 && !is_frozen() && !is_reset_due();
  if (has_arrived || !solution_.completed()) return false;
  if (is_cancelled_) {
    solution_.end_with(Status::interrupted, interruption_message(model_, y_.back()));
  } else if (solution_.steps >= settings_.max_steps) {
    solution_.end_with(Status::step_limit, step_limit_message(settings_.max_steps));
  } else if (solution_.impact_count > checked_impacts_) {
    if (auto refusal = impact_refusal(model_, settings_, checked_impacts_++)) {
      solution_.end_with(Status::impact_limit, std::move(*refusal));
    }
  }
  return solution_.completed();
}

void BlindRun::take_step() {
  if (std::exchange(has_skipped_, false)) field_.choose_weights(y_);
  if (is_reset_due()) return take_reset_step();
  if (log_) field_.forget();
  double step = scheme_.step();
  const bool may_overshoot = !step_count_ && step > time_left();
  field_.hold_clock(may_overshoot && is_frozen());
  if (may_overshoot && !is_frozen()) step = time_left();

  start_ = y_;
  step = scheme_.advance(field_, y_, step);
  field_.choose_weights(y_);
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (step > 0 && std::ranges::all_of(y_, is_finite) &&
      std::ranges::all_of(field_.alphas(), is_finite)) {
    pseudo_time_.add(step);
    ++solution_.steps;
    if (log_) {
      log_->add(y_, start_.back(), field_.was_frozen());
      check_sliding();
    }
    const bool had_impact = recovery_.in_contact();
    record(1);
    if (resets_)
      resets_->note_step(step,
                         field_.system().suspends_flight && (had_impact || recovery_.in_contact()));
    if (resets_ && !scheme_.can_slide()) resets_->look_within(start_, y_);
    return check_headway();
  }
  const std::string cause = step > 0 ? what_is_not_finite() : scheme_.failure();
  y_ = start_;
  solution_.end_with(Status::non_finite,
                     fmt::format("{}, at t = {:.15g}", cause, physical_time(model_, y_.back())));
}

void BlindRun::take_reset_step() {
  ResetRun& resets = resets_.value();
  if (!resets.is_in_phase()) {
    const double step =
        quarters_are_whole_ ? std::numeric_limits<double>::infinity() : scheme_.step();
    resets.begin(y_, step, log_ && log_->has_closed_contact());
    if (!resets.is_in_phase()) return;
  }
  pseudo_time_.add(resets.advance(y_));
  ++solution_.steps;
  ++field_.evaluations;
  recovery_.add_in_reset(pseudo_time_.value(), y_);
  report_progress();
  if (resets.is_in_phase()) return;
  if (log_) log_->add_reset(resets.before(), y_);
  recovery_.end_reset(resets.phase_length(), resets.before(), resets.jump());
  if (resets.is_under_way() || !solution_.completed()) return;
  scheme_.restart();
  field_.choose_weights(y_);
  if (!log_ && std::ranges::count(field_.contact_alphas(), 0) > 0) record(0);
}

/// In a sliding mode adaptive steps stay about as short as the tolerance, and would take for ever.
void BlindRun::check_headway() {
  constexpr std::size_t window = 20'000;  // a switch that is crossed takes a few dozen steps
  if (scheme_.can_slide() || !field_.system().flight_jumps || ++steps_in_window_ < window) return;
  const double step = (y_.back() - window_began_) / static_cast<double>(window);
  window_began_ = y_.back();
  steps_in_window_ = 0;
  const auto steps_left = static_cast<double>(settings_.max_steps - solution_.steps);
  if (!solution_.completed() || time_left() <= step * steps_left) return;
  solution_.end_with(
      Status::step_limit,
      fmt::format(
          "at t = {:.15g} the steps have shrunk to {:.1e}, and the run would pass the limit "
          "of {}; blind adaptive steps do that where the motion slides along a switch, so "
          "use freeze-rk4 or freeze-located",
          physical_time(model_, y_.back()), step, settings_.max_steps));
}

void BlindRun::check_sliding() {
  const auto closed = log_.value().first_closed();
  if (!closed || scheme_.can_slide()) return;
  solution_.end_with(
      Status::lasting_contact,
      fmt::format(
          "'{}' stays closed from t = {:.15g}, as far as this tolerance tells, and adaptive "
          "steps shrink to nothing there; equal steps and the located scheme go on",
          model_->contacts[*closed].name, physical_time(model_, y_.back())));
}

const BlindRun::State& BlindRun::sides() {
  if (!log_) return field_.alphas();
  limits_ = log_->limits();
  if (!step_count_)
    limits_.back() = std::min(limits_.back(), duration_ - spare_steps * scheme_.step());
  return limits_;
}

std::size_t BlindRun::room_for_plain_steps() const {
  if (is_reset_due()) return 0;
  if (!std::ranges::all_of(field_.alphas(), [](double alpha) { return alpha == 0 || alpha == 1; }))
    return 0;
  const std::size_t room =
      std::min(settings_.max_steps, step_count_.value_or(settings_.max_steps)) - solution_.steps;
  if (log_) {
    const bool is_near_end = !step_count_ && time_left() <= spare_steps * scheme_.step();
    return is_near_end ? 0 : std::min(room, log_->steps_unseen());
  }
  // A plain step behind a surface does not move the clock, held or not.
  if (step_count_ || is_frozen()) return room;
  return static_cast<std::size_t>(
      std::clamp(time_left() / scheme_.step() - spare_steps, 0.0, static_cast<double>(room)));
}

void BlindRun::skip_to(std::span<const double> y, std::size_t count, int stages) {
  std::ranges::copy(y, y_.begin());
  field_.evaluations += count * static_cast<std::size_t>(stages);
  pseudo_time_.add(static_cast<double>(count) * scheme_.step());
  solution_.steps += count;
  has_skipped_ = log_.has_value();
  record(count);
}

void BlindRun::record(std::size_t steps) {
  recovery_.add(pseudo_time_.value(), y_, field_, steps);
  report_progress();
}

void BlindRun::report_progress() {
  constexpr std::size_t work_between_reports = 1 << 18;  // steps times states: milliseconds
  if (solution_.steps < next_report_) return;
  next_report_ = solution_.steps + std::max<std::size_t>(1, work_between_reports / y_.size());
  if (settings_.progress) settings_.progress(y_.back() / duration_);
  is_cancelled_ = is_cancelled_ || is_cancelled(settings_);
}

Solution BlindRun::finish() {
  while (goes_on()) take_step();
  if (log_) {
    log_->finish(y_);
    if (scheme_.can_slide()) warn_of_chatter();
  }
  recovery_.finish(solution_.completed() && !step_count_ ? duration_ : y_.back());
  if (!model_->modes.empty())
    solution_.mode = model_->modes[resets_ ? resets_->mode() : model_->start_mode].name;
  solution_.evaluations = field_.evaluations;
  return std::move(solution_);
}

void BlindRun::warn_of_chatter() {
  if (const auto closed = log_.value().first_closed(); closed && !model_->has_lasting_contact) {
    solution_.warnings.push_back(fmt::format(
        "'{}' stays closed, or its bounces are too small for this step; the run went on as with {}",
        model_->contacts[*closed].name, option("lasting_contact")));
  }
  constexpr double most_frozen_per_flown = 30;  // a larger k then saves much and loses little
  const double in_resets = resets_ ? resets_->total_length() : 0;
  const double frozen_per_flown = (pseudo_time_.value() - in_resets) / y_.back() - 1;
  const bool is_slow = solution_.completed() || solution_.status == Status::step_limit;
  if (is_slow && frozen_per_flown > most_frozen_per_flown && y_.back() > 0) {
    solution_.warnings.push_back(fmt::format(
        "the clock ran in only one step of {:.0f}, since the contacts carry far more than k; {} "
        "{:.2g} would take fewer steps",
        frozen_per_flown, option("k"), frozen_per_flown * field_.system().k));
  }
}

std::string BlindRun::what_is_not_finite() const {
  const FrozenSystem& system = field_.system();
  for (std::size_t i = 0; i < y_.size(); ++i) {
    if (std::isfinite(y_[i])) continue;
    return fmt::format(
        "{}, or a contact's field, made its state {}; a shorter step or a smaller k may help",
        system.flight[i].origin, y_[i]);
  }
  const auto undefined =
      std::ranges::find_if(field_.alphas(), [](double a) { return std::isnan(a); });
  return system.switches[static_cast<std::size_t>(undefined - field_.alphas().begin())].origin +
         " is NaN";
}

}  // namespace carom::timefreeze
