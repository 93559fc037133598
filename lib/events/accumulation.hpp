#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "lib/base/precision.hpp"
#include "lib/events/geometric_limit.hpp"

namespace carom {

/// Watches the impacts on one contact for an accumulation, in constant memory.
///
/// The idea: short flights alone prove nothing, since Galperin's billiard has thousands and ends.
/// So a run goes on until its flights are lost in the rounding of the gap or of the time. Only then
/// does the record say whether that was a Zeno point, and where it lies.
///
/// The invariant: **the record describes the present streak alone**, which is the flights since
/// the last that was clearly longer than the one before it.
///
/// `gap_noise` is the rounding of the gap, and `rate` the gap's rate at an impact.
template <class Real>
class Accumulation {
 public:
  explicit Accumulation(const Precision<Real>& precision) : precision_(precision) {}

  void add_impact(const CompensatedSum<Real>& time, const Real& rate, const Real& gap_noise) {
    using std::abs;
    if (last_time_) {
      // Each of its two ends is uncertain by the time that the gap takes to pass through +-noise.
      add_flight(time.value(), time.since(*last_time_), 4 * gap_noise / abs(rate));
    }
    last_time_ = time;
    last_rate_ = abs(rate);
  }

  /// Whether any time has passed since the last impact.
  bool has_flown(const CompensatedSum<Real>& time) const {
    return last_time_ && time.since(*last_time_) > 0;
  }

  /// The flight that is under way, and the one before it.
  Real last_two_flights(const CompensatedSum<Real>& time) const {
    return last_time_ ? Real(time.since(*last_time_) + last_flight_) : Real(0);
  }

  /// Whether the flight that ends now rose no higher than the rounding of the gap.
  bool is_unresolved(const CompensatedSum<Real>& time, const Real& rate,
                     const Real& gap_noise) const {
    using std::abs;
    constexpr int margin = 16;  // a parabola's height is a quarter of rate times duration
    return last_time_ &&
           std::max<Real>(abs(rate), last_rate_) * time.since(*last_time_) <= margin * gap_noise;
  }

  /// Bounces that fade at an even pace, as on a spring, also end in rounding; they do not count.
  bool has_shrunk() const {
    constexpr int convincing_ratio = 16;
    return streak_ >= convincing_streak && convincing_ratio * last_flight_ < first_flight_;
  }

  /// Whether the streak has brought the bounces down to half of the gap's digits.
  bool has_collapsed(const Real& gap_noise) const {
    using std::sqrt;
    return has_shrunk() && last_rate_ * last_flight_ * sqrt(precision_.epsilon) <= gap_noise;
  }

  /// Whether all the impacts still to come fit in a few roundings of the time, as does the flight
  /// that ends now.
  bool has_converged(const CompensatedSum<Real>& time) const {
    constexpr int roundings = 4;
    const Real instant = roundings * precision_.rounding() * time.value();
    return streak_ >= convincing_streak && limit_.time_left() && *limit_.time_left() <= instant &&
           time.since(*last_time_) <= instant;
  }

  /// Whether flights that shrink by one ratio have come so near the rounding of the time that the
  /// impacts on other contacts, which lie between them, merge with them.
  bool has_merged(const CompensatedSum<Real>& time) const {
    constexpr int roundings = 1024;
    return is_geometric() && has_shrunk() &&
           time.since(*last_time_) <= roundings * precision_.rounding() * time.value();
  }

  /// Whether, at a touch, the impacts can no longer be told apart in any of these three ways.
  /// `has_company` says that others may lie between them.
  bool is_exhausted(const CompensatedSum<Real>& time, const Real& rate, const Real& gap_noise,
                    bool approaches, bool has_company) const {
    return (is_unresolved(time, rate, gap_noise) && has_collapsed(gap_noise)) ||
           (approaches && has_converged(time)) || (has_company && has_merged(time));
  }

  /// Whether the flights of the streak have shrunk by one ratio.
  bool is_geometric() const { return limit_.is_steady(); }

  /// Whether there has been an impact in this very instant.
  bool has_just_fired(const CompensatedSum<Real>& time) const {
    return last_time_ && !has_flown(time);
  }

  /// The limit of the impact times, seen from `now`.
  Real limit(const Real& now) const { return std::max(now, limit_.limit().value_or(now)); }

  /// For a contact that is pressed shut at `time`, at `rate`: the limit of its impacts, if it got
  /// there by ever smaller bounces.
  std::optional<Real> limit_of_bounces(const CompensatedSum<Real>& time, const Real& rate) const {
    if (!last_time_) return std::nullopt;
    const Real& now = time.value();
    const Real flight = time.since(*last_time_);
    if (const Real restitution = rate / last_rate_;
        flight == 0 && restitution > 0 && restitution < 1) {
      // It left the last impact too slowly to be seen. Flights shrink by the restitution.
      return limit_.limit() ? limit(now) : now + last_flight_ * restitution / (1 - restitution);
    }
    // This flight is at the limit of resolution, so a streak may end on a longer one. With no
    // streak, it must have shrunk clearly.
    constexpr int tolerated_growth = 4, clear_shrinking = 2;
    const bool shrinks = has_shrunk() ? flight < tolerated_growth * last_flight_
                                      : flight > 0 && clear_shrinking * flight < last_flight_;
    return shrinks ? std::optional(limit(now)) : std::nullopt;
  }

 private:
  /// Fewer shrinking flights than this happen by chance.
  static constexpr std::size_t convincing_streak = 4;

  void add_flight(const Real& end, const Real& flight, const Real& blur) {
    if (flight < last_flight_ + blur) {
      ++streak_;
    } else {
      streak_ = 0;
      first_flight_ = flight;
      limit_.forget();
    }
    limit_.add(end, last_flight_, flight, blur);
    last_flight_ = flight;
  }

  Precision<Real> precision_;
  std::optional<CompensatedSum<Real>> last_time_;
  Real last_rate_ = 0;
  Real first_flight_ = 0, last_flight_ = 0;  // of the streak
  std::size_t streak_ = 0;
  GeometricLimit<Real> limit_;
};

}  // namespace carom
