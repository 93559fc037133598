#pragma once

#include <optional>
#include <set>
#include <vector>

#include "lib/hybrid/instant_values.hpp"
#include "lib/hybrid/reset_law.hpp"
#include "lib/hybrid/signals.hpp"
#include "lib/run/located_run.hpp"

namespace carom {

/// The events of one instant: which are due, and their firing in the order of their names.
///
/// An event becomes due at a tick, or when its `when` turns true. It is then dealt with at most
/// once, which may be to find its `if` false. Where a rule keeps an event from firing that the user
/// may have counted on, the run gets a warning.
template <class Real>
class Firing {
 public:
  /// The references must outlive this.
  Firing(const Model& model, Signals<Real>& signals, ResetLaw<Real>& law, LocatedRun<Real>& run,
         const Precision<Real>& precision);

  /// The first instant begins, in which no `when` fires.
  void restart(std::size_t mode);
  void begin_instant();
  std::size_t mode() const { return mode_; }

  /// An impact has changed the state.
  void note_jump() { has_jumped_ = true; }
  void note_tick(std::size_t event) { due_.insert(event); }
  /// For a `when` that has stopped a leg. False if it has turned true for the second time in this
  /// instant, so that the flight between is lost in rounding.
  bool note_crossing(std::size_t signal);
  /// Reads each `when` anew. While the regime `is_unsettled`, those on their surfaces wait.
  Verdict read(bool is_unsettled);

  /// The event that is next to be dealt with, if any.
  std::optional<std::size_t> next() const;
  /// True if it has changed the state or the mode. It may end the run.
  bool fire(std::size_t event);

  /// A `when` on its surface has been passed over since the caller cleared this.
  bool has_passed_over = false;

 private:
  struct Record {
    bool holds = false, is_watched = false, has_rate = false;  // of its `when`, as last read
    /// The last instants in which it was dealt with, and in which its `when` was on its boundary.
    std::size_t dealt_with_in = 0, on_boundary_in = 0;
    std::optional<InstantValues<Real>> condition;
  };

  void choose_side(std::size_t signal, std::size_t event);
  void note_truth(std::size_t signal, std::size_t event);
  bool is_dealt_with(std::size_t event) const { return records_[event].dealt_with_in == instant_; }
  bool condition_holds(std::size_t event);
  void warn(std::size_t event, const char* what);

  const Model& model_;
  const HeldStates& held_;
  Signals<Real>& signals_;
  ResetLaw<Real>& law_;
  LocatedRun<Real>& run_;
  Precision<Real> precision_;
  std::vector<Record> records_;
  std::set<std::size_t> due_;
  std::set<std::pair<std::size_t, const char*>> warned_;
  std::optional<std::size_t> just_reset_;
  std::size_t instant_ = 0, mode_ = 0;
  bool has_jumped_ = false;  // in this instant
};

}  // namespace carom
