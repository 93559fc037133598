#include "lib/events/surface_monitor.hpp"

#include "lib/base/wide.hpp"

namespace carom {

template <class Real>
SurfaceMonitor<Real>::SurfaceMonitor(std::vector<Expression> rates,
                                     const std::vector<Expression>& gaps,
                                     const Precision<Real>& precision, bool rates_cancel,
                                     std::size_t signal_count)
    : precision_(precision),
      ranges_(std::move(rates), gaps, precision),
      rates_cancel_(rates_cancel),
      signal_count_(signal_count),
      rests_(gaps.size()) {}

template <class Real>
void SurfaceMonitor<Real>::restart() {
  for (auto& rest : rests_) rest.reset();
}

template <class Real>
void SurfaceMonitor<Real>::read(const Position<Real>& position, const Context& context) {
  touches_.clear();
  undefined_.reset();
  look(position);
  const Real instant = length_of_instant(position, context);
  for (std::size_t i = 0; i < rests_.size(); ++i) read_surface(i, position, context, instant);
}

template <class Real>
void SurfaceMonitor<Real>::look(const Position<Real>& position) {
  ranges_.move_to(position,
                  std::ranges::any_of(rests_, [](auto& rest) { return rest.has_value(); }));
}

template <class Real>
typename GuardRanges<Real>::Reading SurfaceMonitor<Real>::reading(const Position<Real>& position,
                                                                  std::size_t surface) {
  Reading found = ranges_.fresh(surface);
  if (!is_defined(found.value)) found.value = ranges_.at_point(position, surface).value;
  if (!is_defined(found.rate)) found.rate = ranges_.at_point(position, surface).rate;
  return found;
}

template <class Real>
int SurfaceMonitor<Real>::heading(const Position<Real>& position, std::size_t surface) {
  const Range rate = reading(position, surface).rate;
  if (!excludes_zero(rate)) return first_sign(position, surface);
  return rate.lower() > 0 ? 1 : -1;
}

/// Gaps that close within this time of each other close together. It is the rounding of the time,
/// and of a located crossing also the time in which its gap passes through its own rounding.
template <class Real>
Real SurfaceMonitor<Real>::length_of_instant(const Position<Real>& position,
                                             const Context& context) const {
  using std::abs;
  Real instant = precision_.rounding() * position.time.value();
  if (!context.located) return instant;
  const auto [gap, rate] = ranges_.fresh(*context.located);
  const Real blur = excludes_zero(rate) ? Real(radius(gap) / abs(median(rate))) : Real(0);
  if (blur > 0) instant += blur;  // which NaN is not
  return instant;
}

template <class Real>
void SurfaceMonitor<Real>::read_surface(std::size_t surface, const Position<Real>& position,
                                        const Context& context, const Real& instant) {
  const bool was_resting = rests_[surface].has_value();
  rests_[surface].reset();
  const Watch watch = watch_of(surface, signal_count_, context.watches);
  if (watch == Watch::off) return;
  Reading reading = was_resting ? ranges_.drifted(surface) : ranges_.fresh(surface);
  if (!is_defined(reading.value) || !is_defined(reading.rate)) {
    reading = ranges_.at_point(position, surface);
    if (!is_defined(reading.value)) undefined_ = surface;
  }
  const auto& [gap, rate] = reading;
  const Real closes_in_the_instant = rate.upper() < 0 ? Real(-rate.lower() * instant) : Real(0);
  if (!(gap.lower() <= closes_in_the_instant) && context.located != surface) return;
  if (surface < signal_count_ && gap.lower() > 0 && context.located != surface &&
      !keeps_its_rate(position, surface, instant))
    return;

  Touch<Real> touch{surface, Motion::leaving, median(rate), radius(gap), gap.lower() > 0};
  const bool may_be_behind =
      watch == Watch::strict || surface + context.may_be_behind >= rests_.size();
  if (may_be_behind && gap.upper() + norm(rate) * instant < 0) {
    touch.motion = Motion::behind;
  } else if (rate.upper() < 0) {
    touch.motion = falling_motion(position, touch, context, was_resting ? norm(gap) : Real(0));
  } else if (rate.lower() > 0) {
    touch.motion = rising_motion(position, touch, context);
  } else {
    touch.motion = still_motion(position, surface);
    touch.rate = 0;
    // On a kink the range of the rate spans both sides, and is no measure of rounding.
    const bool is_noise = touch.motion != Motion::on_kink && is_defined(rate);
    rests_[surface] = Rest{radius(gap), is_noise ? Real(2 * radius(rate)) : Real(0)};
    if (rates_cancel_ && (touch.motion == Motion::resting || touch.motion == Motion::leaving))
      rests_[surface]->bends = noise_of_bends(position, surface);
  }
  touches_.push_back(touch);
}

/// `sunk` is the depth of the gap, if it was at rest until now.
template <class Real>
Motion SurfaceMonitor<Real>::falling_motion(const Position<Real>& position,
                                            const Touch<Real>& touch, const Context& context,
                                            const Real& sunk) {
  using std::sqrt;
  if (context.after_jump) return Motion::approaching;
  // A force builds up its rate over the depth; a wall that starts to move has it at once.
  constexpr int roomy = 16;  // the depth is known only to a few times its size
  if (sunk > 0 && is_held_within(position, touch.surface, roomy * sunk)) return Motion::pressed;
  // A gap that creeps into its rounding may never reach zero. The search will tell.
  const bool creeps = touch.gap_noise > -touch.rate * sqrt(precision_.epsilon) * time_scale_;
  return creeps && !context.located ? Motion::resting : Motion::approaching;
}

template <class Real>
Motion SurfaceMonitor<Real>::rising_motion(const Position<Real>& position, const Touch<Real>& touch,
                                           const Context& context) {
  // Derivatives are dear, and a bounce anywhere near as long as the last one is plainly resolved.
  const Real reach = touch.rate * context.last_flight;
  const bool may_be_lost =
      reach > 0 && square(reach) * precision_.epsilon <= square(touch.gap_noise);
  return may_be_lost && is_held_within(position, touch.surface, touch.gap_noise) ? Motion::pressed
                                                                                 : Motion::leaving;
}

/// A gap that is flat to every derivative here is left to the search, which sees any later fall.
template <class Real>
Motion SurfaceMonitor<Real>::still_motion(const Position<Real>& position, std::size_t surface) {
  if (!is_defined(ranges_.series(position, surface, time_scale_)[2]) &&
      has_kink(ranges_.guard(surface)))
    return Motion::on_kink;
  const int sign = first_sign(position, surface);
  if (sign == 0) return Motion::resting;
  return sign > 0 ? Motion::leaving : Motion::pressed;
}

template <class Real>
Real SurfaceMonitor<Real>::inward_acceleration(const Position<Real>& position,
                                               std::size_t surface) {
  const Range& half = ranges_.series(position, surface, time_scale_)[2];
  return half.upper() < 0 ? Real(-2 * median(half) / time_scale_ / time_scale_) : Real(0);
}

template <class Real>
std::vector<Real> SurfaceMonitor<Real>::noise_of_bends(const Position<Real>& position,
                                                       std::size_t surface) {
  const Range* gap = ranges_.series(position, surface, time_scale_);
  std::vector<Real> noise(2, Real(0));
  // On a kink of the flow, the last coefficient that has a range spans both sides. That is no
  // noise.
  for (std::size_t k = 2; k < GuardRanges<Real>::highest_derivative && is_defined(gap[k + 1]) &&
                          !excludes_zero(gap[k]);
       ++k)
    noise.push_back(2 * radius(gap[k]));
  return noise;
}

/// The sign of the first derivative of a gap, from the second on, that has one.
template <class Real>
int SurfaceMonitor<Real>::first_sign(const Position<Real>& position, std::size_t surface) {
  const Range* gap = ranges_.series(position, surface, time_scale_);
  for (std::size_t k = 2; k <= GuardRanges<Real>::highest_derivative && is_defined(gap[k]); ++k) {
    if (excludes_zero(gap[k])) return gap[k].lower() > 0 ? 1 : -1;
  }
  return 0;
}

/// Whether the gap is forced inward, and a bounce at its present rate stays below `height`. The
/// parabola g1 s + g2 s^2 rises to g1^2 / (4 |g2|).
template <class Real>
bool SurfaceMonitor<Real>::is_held_within(const Position<Real>& position, std::size_t surface,
                                          const Real& height) {
  const Range* gap = ranges_.series(position, surface, time_scale_);
  return gap[2].upper() < 0 && norm(gap[1]) * (norm(gap[1]) / norm(gap[2])) <= 4 * height;
}

#define CAROM_INSTANTIATE(Real) template class SurfaceMonitor<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
