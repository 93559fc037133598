#pragma once

#include "lib/run/jump.hpp"
#include "lib/stepping/position.hpp"

namespace carom {

/// How a method gives the states their new values when an event fires. The reference evaluates the
/// reset, and time-freezing follows its field.
template <class Real>
class ResetLaw {
 public:
  virtual ~ResetLaw() = default;
  /// For an event that has a reset or changes the mode. The mode is the caller's to set.
  virtual Verdict reset(std::size_t event, Position<Real>& position) = 0;
};

}  // namespace carom
