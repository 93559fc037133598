#pragma once

#include <vector>

#include "lib/contact/frame.hpp"
#include "lib/events/surface_monitor.hpp"
#include "lib/hybrid/reset_law.hpp"

namespace carom {

/// What the methods that follow lasting contact differ in.
template <class Real>
class ContactLaws : public ResetLaw<Real> {
 public:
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

}  // namespace carom
