#include "timefreeze/integrators/standstill.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace carom::timefreeze {
namespace {

/// A ball in a wedge of about a twentieth of a degree still makes this much headway.
constexpr double least_headway = 1e-3;

/// Long enough that this headway is more than the chatter of a few steps.
constexpr std::size_t shortest_window = 8192;

/// A load spreads through a column of n contacts as heat does, in some n^2 steps.
constexpr std::size_t steps_per_squared_contact = 16;

}  // namespace

void Standstill::check(const State& y, std::span<const std::size_t> acting, const State& reach,
                       const std::vector<Slip>& slips, Solution& solution) {
  if (start_.empty() || y.back() != start_.back() || acting.empty()) {
    start_ = y;
    first_step_ = solution.steps;
    window_ = shortest_window;
    slips_ = slips;
    impact_count_ = solution.impact_count;
    return;
  }
  check_slips(slips, solution);
  const std::size_t steps = solution.steps - first_step_;
  if (steps < std::max(window_, steps_per_squared_contact * acting.size() * acting.size())) return;
  if (gets_nowhere(y, reach, steps)) {
    const std::string& first = model_->contacts[acting.front()].name;
    solution.end_with(
        Status::no_return,
        fmt::format("the clock stands still for good at t = {:.15g}: '{}'{} jammed, and no push "
                    "frees it; contacts that face each other need some play between them",
                    physical_time(model_, y.back()), first,
                    acting.size() > 1 ? ", or a contact that is closed with it, is" : " is"));
  }
  start_ = y;
  first_step_ = solution.steps;
  window_ = 2 * steps;
}

void Standstill::check_slips(const std::vector<Slip>& slips, Solution& solution) {
  constexpr double least_bands = 16;  // far more than chatter does between two flights
  if (has_warned_ || solution.impact_count != impact_count_) return;
  for (const Slip& slip : slips) {
    const auto before = std::ranges::find(slips_, slip.contact, &Slip::contact);
    if (before == slips_.end() || std::abs(slip.speed - before->speed) <= least_bands * slip.band)
      continue;
    solution.warnings.push_back(fmt::format(
        "at t = {:.15g} the slip of '{}' jumps with no collision, as in Painleve's paradox; no "
        "finite force does that, and other laws go on in other ways",
        physical_time(model_, start_.back()), model_->contacts[slip.contact].name));
    has_warned_ = true;
    return;
  }
}

bool Standstill::gets_nowhere(const State& y, const State& reach, std::size_t steps) const {
  const double span = least_headway * static_cast<double>(steps) * step_;
  for (std::size_t v = model_->position_count; v < model_.size(); ++v) {
    if (std::abs(y[v] - start_[v]) > span * reach[v]) return false;
  }
  return true;
}

}  // namespace carom::timefreeze
