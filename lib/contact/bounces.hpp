#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/contact/supports.hpp"
#include "lib/events/accumulation.hpp"
#include "lib/events/flight.hpp"

namespace carom {

/// Tells when bounces have come to their limit, so that the contacts may close.
///
/// The idea: every bounce is carried out until the next would be lost in the rounding of the gap or
/// of the time. The rest of the sequence then moves other states as lasting contact would, up to
/// the square of its speeds, which is rounding. It takes one of three kinds of evidence that the
/// sequence does end:
///
///   - a force holds the contact shut, and its restitution is below one or its flights have shrunk;
///   - its flights have shrunk by a steady ratio, as in a collapse with no force;
///   - they have shrunk unevenly, but to speeds at which it is all one whether the bodies part.
///
/// With none, a lost bounce is never taken for a rest: the limit is in doubt.
template <class Real>
class Bounces {
 public:
  struct Limit {
    std::size_t contact;             ///< Whose bounces are lost.
    std::vector<std::size_t> along;  ///< It, and those that have bounced in turn with it.
    Real time;
    bool is_in_doubt = false;
  };

  /// `system` must outlive this.
  Bounces(const SupportedSystem& system, const Precision<Real>& precision)
      : system_(system), precision_(precision) {}

  void restart() {
    records_.assign(system_.supports.size(), Accumulation<Real>(precision_));
    fastest_.assign(records_.size(), Real(0));
  }
  void forget(std::size_t contact) { records_[contact] = Accumulation<Real>(precision_); }

  void add_impact(std::size_t contact, const Touch<Real>& touch, const CompensatedSum<Real>& time) {
    records_[contact].add_impact(time, touch.rate, touch.gap_noise);
    fastest_[contact] = std::max<Real>(fastest_[contact], -touch.rate);
  }

  /// For the touch of a contact's gap. `duration` is that of the run.
  std::optional<Limit> limit(std::size_t contact, const Touch<Real>& touch, Flight<Real>& flight,
                             const Position<Real>& position, const Real& duration) const {
    using std::abs;
    const Accumulation<Real>& record = records_[contact];
    const CompensatedSum<Real>& time = position.time;
    const Real& now = time.value();
    const bool approaches = touch.motion == Motion::approaching;
    const Real blur = touch.gap_noise + abs(touch.rate) * precision_.rounding() * now / 2;
    const bool is_unresolved = record.is_unresolved(time, touch.rate, blur);
    const bool has_collapsed = (is_unresolved && record.has_collapsed(touch.gap_noise)) ||
                               (approaches && record.has_converged(time)) ||
                               (flight.touches().size() > 1 && record.has_merged(time));
    const bool may_be_lost = approaches ? is_unresolved && record.has_flown(time)
                                        : touch.motion == Motion::pressed && touch.rate > 0;
    if (!has_collapsed && !may_be_lost) return std::nullopt;

    const Real force = flight.inward_acceleration(position, touch.surface);
    const bool is_held = force > 0 && square(touch.rate) <= 2 * force * lost_height * blur;
    if (!is_held && has_collapsed && !record.is_geometric() &&
        abs(touch.rate) <= faded * fastest_[contact])
      return Limit{contact, companions(contact, time), now};
    if (!is_held && !(has_collapsed && record.is_geometric())) {
      // Under a force, the bounces go on until they are held.
      if (!has_collapsed || force > 0) return std::nullopt;
      return Limit{contact, {}, now, true};
    }
    Limit limit{contact, companions(contact, time), record.limit(now)};
    if (record.is_geometric() && record.has_shrunk()) return limit;
    // What the contact would take alone. Flights that shrink unevenly can point far beyond that.
    const Real e = system_.supports[contact].restitution.template value<Real>();
    const Real alone = 2 * (approaches ? -e : 1) * touch.rate / (force * (1 - e));
    limit.time = record.has_shrunk() ? std::min<Real>(limit.time, now + 4 * alone) : now + alone;
    limit.is_in_doubt = !(limit.time - now < brief_share * duration);
    return limit;
  }

 private:
  /// In roundings of the gap. The search lets a gap sink by a few, and it comes back that much
  /// faster.
  static constexpr int lost_height = 16;
  /// Of a contact's fastest impact. Double precision loses its bounces long before that.
  static constexpr double faded = 1e-12;

  /// The contacts whose last two impacts lie within the last few flights of `contact`.
  std::vector<std::size_t> companions(std::size_t contact, const CompensatedSum<Real>& time) const {
    constexpr int flights = 64;  // a round of a collapse can be far shorter than the one before it
    const Accumulation<Real>& own = records_[contact];
    const Real window = own.has_shrunk() ? Real(flights * own.last_two_flights(time)) : Real(0);
    std::vector<std::size_t> along;
    for (std::size_t other = 0; other < records_.size(); ++other) {
      const Accumulation<Real>& record = records_[other];
      if (other == contact || (record.has_shrunk() && record.last_two_flights(time) < window))
        along.push_back(other);
    }
    return along;
  }

  const SupportedSystem& system_;
  Precision<Real> precision_;
  std::vector<Accumulation<Real>> records_;
  std::vector<Real> fastest_;
};

}  // namespace carom
