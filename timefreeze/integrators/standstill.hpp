#pragma once

#include <span>
#include <vector>

#include "lib/run/solution.hpp"

namespace carom::timefreeze {

/// Judges a clock that stands still under the impulse field. An impact may rightly take any number
/// of steps, so the length alone says nothing.
///
/// In a jam the contacts push against each other, and the velocities get nowhere: over a window of
/// steps, none moves by more than a tiny share of what the fields could have moved it. The window
/// doubles while the clock stands, so velocities that swing to and fro are found out too.
class Standstill {
 public:
  using State = std::vector<double>;

  /// Of a closed contact, outside any impact.
  struct Slip {
    std::size_t contact;
    double speed, band;
  };

  Standstill(const Model& model, double step) : model_(model), step_(step) {}

  /// To be called now and then. `reach` is how fast the fields of `acting` can move each state.
  /// Ends the solution in a jam, and warns of a slip that changes with no time and no collision.
  void check(const State& y, std::span<const std::size_t> acting, const State& reach,
             const std::vector<Slip>& slips, Solution& solution);

  /// The steps since the last check were not the contacts'.
  void forget() { start_.clear(); }

 private:
  void check_slips(const std::vector<Slip>& slips, Solution& solution);
  bool gets_nowhere(const State& y, const State& reach, std::size_t steps) const;

  const Model& model_;
  double step_;
  State start_;  // of the window
  std::size_t first_step_ = 0, window_ = 0;
  std::vector<Slip> slips_;  // when the clock stopped
  std::size_t impact_count_ = 0;
  bool has_warned_ = false;
};

}  // namespace carom::timefreeze
