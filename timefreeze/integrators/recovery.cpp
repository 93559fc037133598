#include "timefreeze/integrators/recovery.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace carom::timefreeze {

Recovery::Recovery(const Model& model, const FrozenSystem& system, const ChatterLog* log,
                   const RunSettings& settings, Solution& solution)
    : model_(model), log_(log), settings_(settings), solution_(solution) {
  if (system.suspends_flight) solution.pseudo.emplace();
}

void Recovery::add(double pseudo_time, const State& y, const SwitchedField& field,
                   std::size_t steps) {
  const auto is_behind = [](double alpha) { return alpha == 0; };
  if (last_.empty()) last_ = y;
  const bool in_contact =
      log_ != nullptr ? log_->in_impact() : std::ranges::any_of(field.contact_alphas(), is_behind);
  if (in_contact != in_contact_) change_phase(pseudo_time, y);
  steps_in_phase_ += steps;
  if (steps > 0) jumps_.clear();
  if (in_contact_ && settings_.keep >= Keep::impacts) {
    std::vector<std::size_t>& contacts = solution_.impacts.back().contacts;
    for (std::size_t i = 0; i < field.contact_alphas().size(); ++i) {
      const bool takes_part = log_ != nullptr ? log_->takes_part(i) : is_behind(field.alphas()[i]);
      if (!takes_part || std::ranges::binary_search(contacts, i)) continue;
      contacts.insert(std::ranges::upper_bound(contacts, i), i);
    }
  }
  if (settings_.keep >= Keep::trajectory) add_to_paths(pseudo_time, y);
  const bool is_flying = !in_contact_ && (log_ == nullptr || pseudo_time == 0);
  if (settings_.on_point && (is_flying || y.back() > last_.back())) {
    settings_.on_point(y.back(), states(y));
  }
  last_ = y;
  last_pseudo_time_ = pseudo_time;
}

void Recovery::add_in_reset(double pseudo_time, const State& y) {
  if (in_contact_ && log_ != nullptr) change_phase(last_pseudo_time_, last_);
  if (settings_.keep >= Keep::trajectory) add_to_paths(pseudo_time, y);
  last_ = y;
  last_pseudo_time_ = pseudo_time;
}

void Recovery::end_reset(double length, const State& before, std::optional<std::size_t> jump) {
  const bool keeps_impacts = settings_.keep >= Keep::impacts;
  if (keeps_impacts && solution_.pseudo)
    solution_.pseudo->phases.push_back({last_pseudo_time_ - length, last_pseudo_time_});
  if (settings_.on_point) settings_.on_point(last_.back(), states(last_));
  if (!jump) return jumps_.clear();
  // Jumps that are due together are one impact.
  if (std::ranges::binary_search(jumps_, *jump)) jumps_.clear();
  if (jumps_.empty()) ++solution_.impact_count;
  if (jumps_.empty() && keeps_impacts) {
    solution_.impacts.push_back({.time = physical_time(model_, last_.back()),
                                 .elapsed = last_.back(),
                                 .before = {states(before).begin(), states(before).end()}});
  }
  jumps_.insert(std::ranges::upper_bound(jumps_, *jump), *jump);
  if (!keeps_impacts) return;
  solution_.impacts.back().contacts = jumps_;
  solution_.impacts.back().after.assign(states(last_).begin(), states(last_).end());
}

void Recovery::change_phase(double pseudo_time, const State& y) {
  if (solution_.impact_count > 0 && steps_in_phase_ < fewest_steps_per_phase) ++thin_phases_;
  steps_in_phase_ = 0;
  jumps_.clear();
  in_contact_ = !in_contact_;
  if (in_contact_) ++solution_.impact_count;
  if (settings_.keep < Keep::impacts) return;
  if (in_contact_) {
    solution_.impacts.push_back({.time = physical_time(model_, y.back()),
                                 .elapsed = y.back(),
                                 .before = {states(last_).begin(), states(last_).end()}});
    if (solution_.pseudo) solution_.pseudo->phases.push_back({pseudo_time, pseudo_time});
  } else {
    solution_.impacts.back().after.assign(states(y).begin(), states(y).end());
    if (solution_.pseudo) solution_.pseudo->phases.back().end = pseudo_time;
  }
}

void Recovery::add_to_paths(double pseudo_time, const State& y) {
  const auto with_clock = [&](const State& point) {
    State shown(states(point).begin(), states(point).end());
    shown.push_back(point.back());
    return shown;
  };
  Trajectory<double>& physical = solution_.trajectory;
  if (physical.empty()) {
    physical.add_point(0, states(y));
    return;
  }
  // Dormand-Prince has a negative weight, so across a switch its clock can slip back a little.
  if (y.back() > last_.back() && last_.back() >= physical.end())
    physical.add_line(last_.back(), states(last_), y.back(), states(y));
  if (solution_.pseudo && pseudo_time > last_pseudo_time_) {
    solution_.pseudo->path.add_line(last_pseudo_time_, with_clock(last_), pseudo_time,
                                    with_clock(y));
  }
}

void Recovery::finish(double elapsed) {
  if (in_contact_) change_phase(last_pseudo_time_, last_);
  solution_.elapsed = elapsed;
  solution_.time = physical_time(model_, elapsed);
  solution_.state.assign(states(last_).begin(), states(last_).end());
  if (solution_.pseudo) solution_.pseudo->final_pseudo_time = last_pseudo_time_;
  if (settings_.keep >= Keep::trajectory) {
    solution_.trajectory.add_point(std::max(elapsed, last_.back()), solution_.state);
    State shown = solution_.state;
    shown.push_back(last_.back());
    if (solution_.pseudo) solution_.pseudo->path.add_point(last_pseudo_time_, shown);
  }
  // The log takes what it cannot resolve for a closed contact, and says so in its events.
  if (thin_phases_ > 0 && log_ == nullptr) {
    solution_.warnings.push_back(fmt::format(
        "{} flights or contacts last under {} steps and are not resolved; the step is too long for "
        "them, or the impacts accumulate",
        thin_phases_, fewest_steps_per_phase));
  }
}

}  // namespace carom::timefreeze
