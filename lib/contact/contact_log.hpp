#pragma once

#include <map>
#include <vector>

#include "lib/contact/frame.hpp"
#include "lib/contact/held_regime.hpp"
#include "lib/run/located_run.hpp"

namespace carom {

/// Writes a run's events and contact forces.
///
/// They describe the motion, and not the pattern that it was worked out from. Of three supports
/// under a beam one is open in the pattern, but it is closed here, since its gap stays at zero. In
/// the same way a contact is stuck if others hold its slip.
template <class Real>
class ContactLog {
 public:
  /// The arguments must outlive this.
  ContactLog(const Model& model, const SupportedSystem& system, Frame<Real>& frame,
             LocatedRun<Real>& run)
      : model_(model), system_(system), frame_(frame), run_(run) {}

  void restart();

  /// From `position` on, `pattern` lasts, and the guards of `resting` stay at zero.
  void note(const Pattern<Real>& pattern, const std::vector<GuardRole>& resting,
            const Position<Real>& position);
  /// The contact's bounces accumulate at `time`, which is just ahead.
  void expect_closing(std::size_t contact, const Real& time);

  /// Adds the forces of the noted pattern along a step.
  void add_forces(const Segment<Real>& segment, const Real& duration);
  /// Completes the solution of a stretch.
  void finish();

 private:
  struct Closed {
    bool is_stuck = false, is_unique = true;
  };
  using Standing = std::map<std::size_t, Closed>;  // by contact

  Standing standing_of(const std::vector<GuardRole>& resting, const Position<Real>& position);
  void add_event(EventKind kind, std::size_t contact, const Real& now);
  void take_back_closing(std::size_t contact);
  std::vector<Real> all_forces(const Position<Real>& position);

  const Model& model_;
  const SupportedSystem& system_;
  Frame<Real>& frame_;
  LocatedRun<Real>& run_;
  Pattern<Real> pattern_;  // with an open hold for each gap at rest
  Standing standing_;
  std::map<std::size_t, Real> closings_;  // the times of accumulations
};

}  // namespace carom
