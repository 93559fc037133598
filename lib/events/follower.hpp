#pragma once

#include "lib/events/regime.hpp"
#include "lib/stepping/position.hpp"

namespace carom {

template <class Real>
class Flight;

/// Goes along with a run, and is told of all that moves it, in order. That is enough to carry
/// derivatives along.
template <class Real>
class Follower {
 public:
  virtual ~Follower() = default;

  /// `flight` lasts until `end_leg`. Returns false to have the run's stretch end here, as soon as
  /// nothing more happens in this instant.
  virtual bool begin_leg(const RegimeKey& key, const Flight<Real>& flight,
                         const Leg<Real>& leg) = 0;
  virtual void end_leg() = 0;

  /// A clock of `event` has come to the elapsed time `first + count * period`.
  virtual void on_tick(std::size_t event, const Expression& first, const Expression& period,
                       std::size_t count) = 0;
  /// An event is due, and its `if` is about to be asked.
  virtual void on_due(std::size_t event) = 0;
  /// It has fired, and its reset is done.
  virtual void on_event(std::size_t event) = 0;
  /// Bounces have reached their limit, and contacts are about to close.
  virtual void on_limit() = 0;
};

}  // namespace carom
