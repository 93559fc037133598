#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "lib/contact/bounces.hpp"
#include "lib/contact/contact_log.hpp"
#include "lib/contact/grip_search.hpp"
#include "lib/events/driver.hpp"
#include "lib/run/jump.hpp"

namespace carom {

/// What the methods that follow lasting contact differ in.
template <class Real>
class ContactLaws {
 public:
  virtual ~ContactLaws() = default;

  /// Carries out an impact. `touches` count contacts, include the closed ones as resting, and have
  /// one that approaches.
  virtual Jump strike(const std::vector<Touch<Real>>& touches, Position<Real>& position) = 0;

  /// Chooses the grips of contacts whose gaps and gap rates are zero. Each comes with its firmest.
  /// In a tie either grip will do. `drifts` are the rates of their speeds with no effort.
  virtual Verdict choose(const Frame<Real>& frame, const std::vector<Real>& drifts,
                         Pattern<Real>& pattern) = 0;

  /// Sees each step, once the position is at its end and has been projected.
  virtual void after_step(const Segment<Real>& segment) = 0;
};

/// Runs a system whose contacts may stay closed. Each pattern of grips is a regime.
///
/// When a guard stops a leg, one of three things happens:
///
///   - bounces have reached their limit, and the contacts close (Bounces);
///   - a gap is hit, and the laws carry out the impact;
///   - a force or a slip has reached a bound.
///
/// Then the laws choose the grips of the contacts at rest, and GripSearch breaks any tie.
///
/// The invariant: **after each step and each choice, the held gaps and speeds are zero to within
/// their rounding.** So a contact that is let go starts on its surface, and nothing drifts.
template <class Real>
class ContactDriver : private Policy<Real> {
 public:
  /// The references must outlive this.
  ContactDriver(const Model& model, const SupportedSystem& system, ContactLaws<Real>& laws,
                LocatedRun<Real>& run, Engine engine, const Precision<Real>& precision);

  /// For when the run has been started. It adds the system's further states.
  void restart();
  /// To the end of the stretch that the run has open, or to an ending.
  void run_to(const Real& end);

 private:
  bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& position,
                   Leg<Real>& leg) override;
  void on_step(const Segment<Real>& segment) override;
  std::string when(const Real& time) const override { return run_.when(time); }
  bool expects_graze(std::size_t guard, const Real& time) const override;

  bool end_run(Arrival arrival, Flight<Real>& flight);
  bool meet(Flight<Real>& flight);
  bool close_at(const typename Bounces<Real>::Limit& limit, const Flight<Real>& flight);
  bool strike(const Flight<Real>& flight);
  bool change_grips(const Flight<Real>& flight);
  bool break_tie(const Flight<Real>& flight, const std::vector<GuardRole>& failed);
  void end_slip(std::size_t contact, const Flight<Real>& flight);
  void coast(const Flight<Real>& flight, const Real& duration);

  Pattern<Real> contacts_at_rest(const Flight<Real>& flight);
  void read_slips(Pattern<Real>& pattern);
  bool settle(Pattern<Real> pattern);
  bool enter(Pattern<Real> pattern);
  void note_pattern(const Flight<Real>& flight, const Position<Real>& position);
  std::string quoted(std::size_t contact) const {
    return "'" + system_.supports[contact].name + "'";
  }

  const Model& model_;
  const SupportedSystem& system_;
  ContactLaws<Real>& laws_;
  LocatedRun<Real>& run_;
  Precision<Real> precision_;
  ConeMargins margins_;
  Driver<Real> driver_;
  Frame<Real> frame_;
  Bounces<Real> bounces_;
  GripSearch<Real> search_;
  ContactLog<Real> log_;

  Pattern<Real> pattern_;  // the closed contacts
  RegimeKey key_;
  std::vector<GuardRole> roles_;
  Real end_ = 0;
  bool has_started_ = false;
  /// Where the pattern was entered, until the log has it.
  std::optional<Position<Real>> entry_;
  std::size_t resting_guards_ = 0;  // in the last step
  CompensatedSum<Real> last_impact_;
  CompensatedSum<Real> instant_;  // of the search
  int coasts_ = 0;                // in that instant
};

}  // namespace carom
