#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "lib/events/flight.hpp"
#include "lib/hybrid/switched_regime.hpp"

namespace carom {

/// On which side of its surface each signal of a model is, in one run.
///
/// A signal that is clear of its surface is on the side of its value. One that is *on* it, to
/// within rounding, is on the side that it is heading for, and on the side 0 if it rests there.
/// Those are left to SwitchSides and to Firing, and this class gives them their readings.
///
/// The invariant: **a signal stays on its surface until a step or a jump moves it.** So neither a
/// sliding motion's drift nor the rounding of a root can put it on a side by value.
template <class Real>
class Signals {
 public:
  using Range = Interval<Real>;

  /// What a leg has shown: from this side, the signal went this way.
  struct Evidence {
    int side, heading;
  };
  struct Track {
    int side = 0;
    bool is_used = false, is_on = false, is_sliding = false;
    bool is_open = false;    ///< It is on its surface, and its side is yet to be chosen.
    bool is_recent = false;  ///< It has come to its surface in this instant.
    std::optional<Evidence> evidence;
    Real level = 0;  ///< Of the surface: zero, or for a floor a whole number.
    Range value;     ///< Of u, while it is on it.
  };

  /// `present` gives the flight for the held states as they are, ready to be read. `model` has held
  /// states. It and `position` must outlive this.
  Signals(const Model& model, Position<Real>& position, const Precision<Real>& precision,
          std::function<Flight<Real>&()> present);

  void restart();
  void begin_instant();
  /// Notes which signals a leg has left on their surfaces.
  void arrive(Flight<Real>& flight);
  /// For a guard that has stopped a leg, or would at once.
  void note_stop(std::size_t guard, Flight<Real>& flight);
  /// After a jump, those that are recent must be chosen again.
  void reopen();

  /// Evaluates the signals. The next five read what it has found.
  void look();
  /// Puts a signal on the side of its value, or opens it. False if that is NaN.
  bool place(std::size_t signal);
  /// The sign of the first derivative of u that has one.
  int heading(std::size_t signal);
  Range value(std::size_t signal) const;
  bool has_rate(std::size_t signal) const;
  /// For a switch that slides: whether its two sides still differ in the way that holds it.
  bool can_slide(std::size_t signal) const;

  /// The value of u at which a guard of its sides is zero.
  Real level_of(std::size_t guard) const;

  /// Sets the held states too.
  void set_side(std::size_t signal, int side, bool is_sliding = false);

  /// Which guards are positive on the present sides.
  std::span<const Watch> watches();

  Track& operator[](std::size_t signal) { return tracks_[signal]; }
  const SignalGuards& guards() const { return guards_; }
  std::size_t sliding_count() const { return sliding_count_; }
  Flight<Real>& flight() { return present_(); }

  /// `set_side` sets this, and the caller clears it.
  bool has_changed_dependents = false;

 private:
  typename GuardRanges<Real>::Reading reading(std::size_t signal, Flight<Real>& flight) const;
  void put_on(std::size_t guard, Flight<Real>& flight);

  const HeldStates& held_;
  SignalGuards guards_;
  Position<Real>& position_;
  Real rounding_;
  std::function<Flight<Real>&()> present_;
  Flight<Real>* seen_ = nullptr;  // by `look`
  Evaluator<Range> uses_;
  std::vector<Range> box_;
  std::vector<Track> tracks_;
  std::vector<Watch> watches_;
  std::size_t sliding_count_ = 0;
};

}  // namespace carom
