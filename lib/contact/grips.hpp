#pragma once

#include <optional>
#include <vector>

#include "lib/contact/contact_laws.hpp"
#include "lib/contact/corner_sides.hpp"
#include "lib/contact/grip_search.hpp"
#include "lib/run/located_run.hpp"

namespace carom {

/// The pattern that a run is in, and how it comes to the next.
///
/// The laws choose once in an instant. If the guards of their choice show that it cannot last, it
/// was a tie, and GripSearch breaks it. Each function that returns a bool gives false if it has
/// ended the run, unless it says otherwise.
template <class Real>
class Grips {
 public:
  /// The references must outlive this.
  Grips(const SupportedSystem& system, const ConeMargins& margins, ContactLaws<Real>& laws,
        Frame<Real>& frame, LocatedRun<Real>& run, const Precision<Real>& precision);

  /// With every contact open.
  void restart();
  /// For when the velocities have jumped, so that any pattern may do again.
  void forget_tries() { search_.restart(); }

  /// The closed contacts.
  const Pattern<Real>& pattern() const { return pattern_; }
  const RegimeKey& key() const { return key_; }
  const GuardRole& role(std::size_t guard) const { return roles_[guard]; }

  /// For a leg that a guard has stopped, but not by an impact.
  bool change(const Flight<Real>& flight);
  /// True if a slipping contact has come to Painleve's paradox, which ends the run.
  bool ends_in_a_jam();

  /// The closed contacts, and as open holds those whose gaps are touched with no rate to speak of.
  Pattern<Real> contacts_at_rest(const Flight<Real>& flight);
  /// Gives each hold the heading of its slip. One with no slip is still, and heads away from the
  /// friction that it needs.
  void read_slips(Pattern<Real>& pattern);
  /// Brings these contacts to rest exactly, and enters the grips that the laws choose for them,
  /// unless those have been tried.
  bool settle(Pattern<Real> pattern);

  /// Before a frame is made of contacts that have been open, or after a jump.
  void choose_sides(const Pattern<Real>& pattern) { sides_.choose(pattern, run_.position); }

  /// After a step of this length.
  void project(const Real& step) {
    if (!pattern_.empty()) frame_.project(pattern_, run_.position, step);
  }

  /// Where the pattern was entered, until a caller clears it.
  std::optional<Position<Real>> entry;

 private:
  bool turn_corner(const Flight<Real>& flight, const GuardRole& first);
  bool turn_friction(const Flight<Real>& flight, const std::vector<GuardRole>& failed);
  bool break_tie(const Flight<Real>& flight, const std::vector<GuardRole>& failed);
  void end_slip(std::size_t contact, const Flight<Real>& flight);
  void coast(const Flight<Real>& flight, const Real& duration);
  bool enter(Pattern<Real> pattern);

  const SupportedSystem& system_;
  const ConeMargins& margins_;
  ContactLaws<Real>& laws_;
  Frame<Real>& frame_;
  LocatedRun<Real>& run_;
  Precision<Real> precision_;
  GripSearch<Real> search_;
  CornerSides<Real> sides_;

  Pattern<Real> pattern_;
  RegimeKey key_;
  std::vector<GuardRole> roles_;
  CompensatedSum<Real> instant_;  // of the search
  int coasts_ = 0, turns_ = 0;    // in that instant
};

}  // namespace carom
