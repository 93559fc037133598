#include "timefreeze/blind_run.hpp"

#include <fmt/format.h>

#include <numbers>

#include "lib/precision.hpp"
#include "timefreeze/recovery.hpp"

namespace carom::timefreeze {
namespace {

constexpr std::size_t steps_between_reports = 1 << 16;

class BlindRun {
 public:
  BlindRun(const Model& model, const FrozenSystem& system, BlindScheme& scheme,
           std::optional<std::size_t> step_count, const RunSettings& settings)
      : model_(model),
        scheme_(scheme),
        step_count_(step_count),
        settings_(settings),
        duration_(model.duration.value()),
        field_(system),
        recovery_(model, system, settings, solution_),
        y_(model.initial_state()) {
    y_.resize(system.size(), 0);
    solution_.k = system.k;
    solution_.auxiliary = system.auxiliary;
    solution_.warnings = system.warnings;
  }

  Solution run() {
    field_.choose_weights(y_);
    recovery_.add(0, y_, field_);
    while (!has_arrived() && is_within_budgets() && take_step()) {
      recovery_.add(pseudo_time_.value(), y_, field_);
      if (settings_.progress && solution_.steps % steps_between_reports == 0) {
        settings_.progress(y_.back() / duration_);
      }
    }
    recovery_.finish(solution_.completed() && !step_count_ ? duration_ : y_.back());
    solution_.evaluations = field_.evaluations;
    return std::move(solution_);
  }

 private:
  double time_left() const {
    const double left = duration_ - y_.back();
    return left > Precision<double>().rounding() * duration_ ? left : 0;
  }

  bool is_frozen() const { return recovery_.in_contact() && field_.system().suspends_flight; }

  bool has_arrived() const {
    return step_count_ ? solution_.steps == *step_count_ : time_left() == 0 && !is_frozen();
  }

  bool is_within_budgets() {
    if (solution_.steps >= settings_.max_steps) {
      solution_.end_with(Status::step_limit, step_limit_message(settings_.max_steps));
    } else if (solution_.impact_count > checked_impacts_) {
      if (auto refusal = impact_refusal(model_, settings_, checked_impacts_++)) {
        solution_.end_with(Status::impact_limit, std::move(*refusal));
      }
    }
    return solution_.completed();
  }

  bool take_step() {
    double step = scheme_.step();
    const bool may_overshoot = !step_count_ && step > time_left();
    field_.clock_is_held = may_overshoot && is_frozen();
    if (may_overshoot && !is_frozen()) step = time_left();

    start_ = y_;
    step = scheme_.advance(field_, y_, step);
    field_.choose_weights(y_);
    const auto is_finite = [](double x) { return std::isfinite(x); };
    if (step > 0 && std::ranges::all_of(y_, is_finite) &&
        std::ranges::all_of(field_.alphas, is_finite)) {
      pseudo_time_.add(step);
      ++solution_.steps;
      return true;
    }
    const std::string cause = step > 0 ? what_is_not_finite() : scheme_.failure();
    y_ = start_;
    solution_.end_with(Status::non_finite,
                       fmt::format("{}, at t = {:.15g}", cause, physical_time(model_, y_.back())));
    return false;
  }

  std::string what_is_not_finite() const {
    const FrozenSystem& system = field_.system();
    for (std::size_t i = 0; i < y_.size(); ++i) {
      if (std::isfinite(y_[i])) continue;
      return fmt::format(
          "{}, or a contact's field, made its state {}; a shorter step or a smaller "
          "k may help",
          system.flight[i].origin, y_[i]);
    }
    const auto undefined =
        std::ranges::find_if(field_.alphas, [](double a) { return std::isnan(a); });
    return system.switches[static_cast<std::size_t>(undefined - field_.alphas.begin())].origin +
           " is NaN";
  }

  const Model& model_;
  BlindScheme& scheme_;
  std::optional<std::size_t> step_count_;
  const RunSettings& settings_;
  double duration_;
  Solution solution_;
  SwitchedField field_;
  Recovery recovery_;
  SwitchedField::State y_, start_;
  CompensatedSum<double> pseudo_time_;
  std::size_t checked_impacts_ = 0;
};

}  // namespace

Solution run_blind(const Model& model, const FrozenSystem& system, BlindScheme& scheme,
                   std::optional<std::size_t> step_count, const RunSettings& settings) {
  return BlindRun(model, system, scheme, step_count, settings).run();
}

void warn_if_too_stiff(Solution& solution) {
  const double steps = std::numbers::pi / std::sqrt(solution.k.value()) / solution.step.value();
  if (steps >= Recovery::fewest_steps_per_phase) return;
  solution.warnings.push_back(
      fmt::format("a contact lasts about {:.2g} steps at this k, and is not resolved", steps));
}

}  // namespace carom::timefreeze
