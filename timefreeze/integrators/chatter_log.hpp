#pragma once

#include <algorithm>
#include <vector>

#include "lib/run/solution.hpp"
#include "timefreeze/integrators/contact_motion.hpp"
#include "timefreeze/integrators/standstill.hpp"

namespace carom::timefreeze {

/// What a ChatterLog watches: each contact's rate and speed of slip, and last the clock.
std::vector<Expression> watched_values(const FrozenSystem& system);

/// Reads impacts and events from blind steps of the impulse field.
///
/// The idea: a closed contact chatters, with a rate that stays in a *band* of a few times what one
/// step can change it. So a contact that freezes with its rate in the band has closed, one that
/// freezes outside it is in an impact, and one whose rate rises out of it has been released. The
/// slip has such a band too. A rate leaves its band like the square of the time, which is late by
/// O(sqrt h), so the event is dated back to where the weights of the sliding mode gave out. A
/// closing is dated forward, by the bounces that are left.
///
/// The invariant: **a step that keeps within `limits()` changes nothing here.** So compiled code
/// may take any number of those unseen, and the log is the same as the interpreter's.
class ChatterLog {
 public:
  using State = std::vector<double>;

  /// `step` is the pseudo time to which the scheme resolves a switch.
  ChatterLog(const Model& model, const FrozenSystem& system, double step,
             const RunSettings& settings, Solution& solution);

  /// Takes the state after a step in which `was_frozen` froze, and the clock before that step.
  void add(const State& y, double clock_before, const std::vector<bool>& was_frozen);

  /// For each switch, what it must stay above at every stage. Then for each of `watched_values`,
  /// the least and the most that it may be after a step.
  const State& limits() const { return limits_; }
  /// The steps that may pass before one must be seen, whatever the limits say.
  std::size_t steps_unseen() const;

  bool in_impact() const { return in_impact_; }
  bool takes_part(std::size_t contact) const { return contacts_[contact].takes_part; }
  /// The first contact that ever closed.
  std::optional<std::size_t> first_closed() const { return first_closed_; }

  bool has_closed_contact() const { return std::ranges::any_of(contacts_, &Record::is_closed); }

  /// Takes a phase of the reset field, which began where no contact was frozen.
  void add_reset(const State& before, const State& after);

  void finish(const State& y);

 private:
  struct Record {
    bool takes_part = false;  // in the impact that is under way
    bool is_closed = false, is_stuck = false;
    bool is_quiet = false;  // closed, with its rate in the band when the clock last ran
    double rate_band = 0, slip_band = 0;
    double closed_at = 0, stuck_at = 0;
    double bounced_at = 0;  // when it last left an impact
  };

  double rate(std::size_t contact) const { return watched_[2 * contact]; }
  double speed(std::size_t contact) const { return watched_[2 * contact + 1]; }
  bool has_friction(std::size_t contact) const { return !system_.impulses[contact].slips.empty(); }
  bool is_in_band(std::size_t contact) const;

  bool is_within_limits(const std::vector<bool>& was_frozen) const;
  void measure_bands(const State& y, const std::vector<bool>& was_frozen);
  void follow_impact(const State& y, bool clock_ran, const std::vector<bool>& was_frozen);
  void settle(const State& y);
  double time_to_rest(std::size_t contact, double now) const;
  void leave(const State& y, std::size_t contact, EventKind kind);
  std::optional<double> time_since_leaving(const State& y, std::size_t contact, bool of_slip);
  std::vector<HeldContact> held_with(std::size_t contact, bool without_those_leaving) const;
  void report(EventKind kind, std::size_t contact, double elapsed);
  void check_standstill(const State& y);
  void set_limits(const State& y);

  const Model& model_;
  const FrozenSystem& system_;
  double step_;
  bool keeps_events_;
  Solution& solution_;
  ContactMotion motion_;
  Standstill standstill_;
  Evaluator<double> watched_, gaps_;
  std::vector<Record> contacts_;
  std::vector<std::size_t> acting_;  // the contacts that are closed or have just frozen
  State limits_;
  bool in_impact_ = false;
  bool has_collision_ = false;  // the impact under way did not grow out of chatter
  double last_impact_ = 0;
  std::optional<std::size_t> first_closed_;
};

}  // namespace carom::timefreeze
