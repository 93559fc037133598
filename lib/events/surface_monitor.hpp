#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lib/events/guard_ranges.hpp"
#include "lib/events/watch.hpp"
#include "lib/stepping/segment.hpp"

namespace carom {

enum class Motion {
  approaching,
  leaving,
  resting,  ///< Every derivative of the gap is zero, to within rounding.
  pressed,  ///< It is forced inward, and any bounce that it has left is lost in rounding.
  on_kink,  ///< Its rate depends on the side of a kink of the gap that it is about to take.
  behind,   ///< The gap is clearly negative.
};

inline bool stops_a_leg(Motion motion) {
  return motion == Motion::approaching || motion == Motion::pressed || motion == Motion::behind;
}

/// A surface whose gap is zero to within rounding.
template <class Real>
struct Touch {
  std::size_t surface;
  Motion motion;
  Real rate;
  Real gap_noise;
  /// The gap is clearly positive, but closes within the rounding of the time.
  bool is_open = false;
};

template <class Real>
bool has_motion(const std::vector<Touch<Real>>& touches, Motion motion) {
  return std::ranges::find(touches, motion, &Touch<Real>::motion) != touches.end();
}

/// Decides which guards a solution touches, and what it is about to do there. A guard's value is
/// called its gap, and the place where that is zero its surface.
///
/// The idea: a gap and its derivatives are evaluated on the box of states that rounding cannot tell
/// apart. A range that holds zero *is* zero, so no tolerance is absolute. The motion on a touched
/// surface is then the sign of the first derivative whose range does not hold zero:
///
///   rate < 0   approaching, unless a force has only just begun to push it in, or it creeps
///   rate > 0   leaving, unless the whole bounce would be lost in the rounding of the gap
///   rate = 0   by the next derivatives: leaving, pressed, or resting if they all vanish
///
/// The invariant: **a gap that is not reported is positive for this instant**, for every state in
/// the box. A gap with no rate is *at rest* until a search shows it open. Errors then add up from
/// step to step, so for that long its box grows with them.
template <class Real>
class SurfaceMonitor {
 public:
  struct Context {
    std::optional<std::size_t> located;  ///< The surface that the search has just stopped on.
    bool after_jump = false;
    std::size_t may_be_behind = 0;  ///< So many surfaces, the last ones.
    Real last_flight = 0;           ///< After a jump: how long the flight before it took.
    std::span<const Watch> watches = {};
  };

  /// If the `rates_cancel`, as a load and its contact force do, their rounding moves a gap at rest.
  /// The first `signal_count` gaps are read only as a context's `watches` say.
  SurfaceMonitor(std::vector<Expression> rates, const std::vector<Expression>& gaps,
                 const Precision<Real>& precision, bool rates_cancel = false,
                 std::size_t signal_count = 0);

  void restart();
  void set_time_scale(const Real& time_scale) { time_scale_ = time_scale; }

  void read(const Position<Real>& position, const Context& context);
  /// In place of a reading, for a caller who knows better.
  void declare_open() { touches_.clear(); }
  void declare_approaching(std::size_t touch, const Real& rate) {
    touches_[touch].motion = Motion::approaching;
    touches_[touch].rate = rate;
    end_rest(touches_[touch].surface);
  }
  void declare_pressed(std::size_t surface) { touches_ = {{surface, Motion::pressed, 0, 0}}; }

  /// Evaluates the gaps, and judges none. The next two are for any surface, after this or `read`.
  void look(const Position<Real>& position);
  typename GuardRanges<Real>::Reading reading(const Position<Real>& position, std::size_t surface);
  /// The sign of the first derivative of the gap that has one.
  int heading(const Position<Real>& position, std::size_t surface);

  /// Whether the gap's rate holds for this long. That of log(x) next to zero is huge, but does not.
  bool keeps_its_rate(const Position<Real>& position, std::size_t surface, const Real& duration) {
    const Range* gap = ranges_.series(position, surface, time_scale_);
    return is_defined(gap[2]) && 2 * norm(gap[2]) * (duration / time_scale_) < norm(gap[1]);
  }
  /// Whether the gap's rate has a value here, but none a rounding further on.
  bool is_at_edge(const Position<Real>& position, std::size_t surface) {
    return !is_defined(ranges_.fresh(surface).rate) && is_defined(reading(position, surface).rate);
  }

  /// The touched surfaces, in ascending order.
  const std::vector<Touch<Real>>& touches() const { return touches_; }
  /// A surface whose gap was NaN in the last reading.
  std::optional<std::size_t> undefined() const { return undefined_; }

  /// Minus the second derivative of the gap, if that is clearly negative, and else zero.
  Real inward_acceleration(const Position<Real>& position, std::size_t surface);

  /// How far a resting surface's gap may sink in `duration` through accumulated error alone.
  Real allowance(std::size_t surface, const Real& duration) const {
    const auto& rest = rests_[surface];
    if (!rest) return 0;
    const Real bent =
        rest->bends.empty() ? Real(0) : horner<Real>(rest->bends, duration / time_scale_);
    return rest->gap_noise + rest->rate_noise * duration + bent;
  }
  void end_rest(std::size_t surface) { rests_[surface].reset(); }

 private:
  using Range = Interval<Real>;
  using Reading = typename GuardRanges<Real>::Reading;
  struct Rest {
    Real gap_noise, rate_noise;
    std::vector<Real> bends =
        {};  // that of the next Taylor coefficients that are zero, if it counts
  };

  Real length_of_instant(const Position<Real>& position, const Context& context) const;
  void read_surface(std::size_t surface, const Position<Real>& position, const Context& context,
                    const Real& instant);
  Motion falling_motion(const Position<Real>& position, const Touch<Real>& touch,
                        const Context& context, const Real& sunk);
  Motion rising_motion(const Position<Real>& position, const Touch<Real>& touch,
                       const Context& context);
  Motion still_motion(const Position<Real>& position, std::size_t surface);
  int first_sign(const Position<Real>& position, std::size_t surface);
  std::vector<Real> noise_of_bends(const Position<Real>& position, std::size_t surface);
  bool is_held_within(const Position<Real>& position, std::size_t surface, const Real& height);

  Precision<Real> precision_;
  Real time_scale_ = 0;
  GuardRanges<Real> ranges_;
  bool rates_cancel_;
  std::size_t signal_count_;
  std::vector<std::optional<Rest>> rests_;
  std::vector<Touch<Real>> touches_;
  std::optional<std::size_t> undefined_;
};

}  // namespace carom
