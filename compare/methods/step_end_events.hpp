#pragma once

#include <set>
#include <vector>

#include "compare/methods/plain_model.hpp"
#include "lib/hybrid/clocks.hpp"
#include "lib/run/solution.hpp"

namespace carom::compare {

/// Fires a model's events where a step ends, with no search for the times at which they were due.
///
/// A `when` is due if it was false at the last look and is true now; `==` is due if its sides have
/// changed places. These and the earliest tick that has come make one instant, which has the rules
/// of the model's own instants. A step longer than a period has further ticks. They follow at the
/// same time, as instants of their own, so none is lost.
class StepEndEvents {
 public:
  /// It changes the state, the events and the status of `solution`, which must be at its start. All
  /// the arguments must outlive it.
  StepEndEvents(const Model& model, PlainModel& plain, const RunSettings& settings,
                Solution& solution);

  /// Call it at the start, and after each step.
  void fire_those_due(double elapsed);
  /// Goes on with that instant after an impact, which can make a `when` true.
  void follow_impact(double elapsed);

  std::size_t mode() const { return mode_; }

 private:
  /// What moved the state since the last look.
  enum class Cause { flow, reset };

  void begin_instant();
  void look(Cause cause, double elapsed);
  bool has_tick(double elapsed) const;
  void run_instant(double elapsed);
  void fire(std::size_t event, double elapsed);

  const Model& model_;
  PlainModel& plain_;
  const RunSettings& settings_;
  Solution& solution_;
  Clocks<double> clocks_;
  std::size_t mode_;
  std::size_t watched_mode_;  // at the last look

  std::vector<double> now_, last_;  // the u of each `when`
  /// It is at u = 0 by the start or by a reset from its true side. To leave for that side is then
  /// no crossing.
  std::vector<bool> is_excused_;
  std::set<std::size_t> due_, dealt_with_;  // in this instant
};

}  // namespace carom::compare
