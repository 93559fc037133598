#pragma once

#include <fmt/format.h>

#include <optional>
#include <vector>

#include "lib/events/accumulation.hpp"
#include "lib/hybrid/switched_regime.hpp"
#include "lib/run/located_run.hpp"

namespace carom {

/// Ends a run whose events or switches accumulate.
///
/// The crossings of each signal, in each direction, have a record such as the impacts on a contact
/// have. As there, a run goes on while they can be told apart, and is `zeno` only if they have
/// shrunk by a steady ratio. Each function that returns a bool gives false if it has ended the run.
template <class Real>
class Crowding {
 public:
  /// The references must outlive this.
  Crowding(const Model& model, LocatedRun<Real>& run, const Precision<Real>& precision)
      : model_(model), held_(*model->held), guards_(held_), run_(run), precision_(precision) {}

  void restart() { records_.assign(2 * held_.signals.size(), {Accumulation<Real>(precision_)}); }

  /// For the signals that a leg has arrived at.
  bool admit(std::span<const Touch<Real>> touches) {
    const CompensatedSum<Real>& time = run_.position.time;
    for (const Touch<Real>& touch : touches) {
      if (touch.surface >= records_.size()) continue;  // a weight's
      Record& record = records_[touch.surface];
      const bool has_bounced =
          std::exchange(record.impacts, run_.tally.impacts) != run_.tally.impacts;
      if (has_bounced && follows_bounces(touch.surface))
        record.crossings = Accumulation<Real>(precision_);
      const bool approaches = touch.motion == Motion::approaching;
      if (record.crossings.is_exhausted(time, touch.rate, touch.gap_noise, approaches, true))
        return end_at(touch.surface);
      if (approaches && touch.rate < 0 && !record.crossings.has_just_fired(time))
        record.crossings.add_impact(time, touch.rate, blur_of(touch));
    }
    return true;
  }

  /// For when a choice has failed or an event was passed over: rounding may have caught up with an
  /// accumulation between two crossings.
  bool finds_none_under_way() {
    for (std::size_t guard = 0; guard < records_.size(); ++guard) {
      const Accumulation<Real>& crossings = records_[guard].crossings;
      if (crossings.has_shrunk() &&
          crossings.last_two_flights(run_.position.time) < brief_share * run_.end())
        return end_at(guard);
    }
    return true;
  }

  /// A switch that turns at each bounce accumulates with the bounces, which have their own judge.
  /// So does an event that changes nothing, where the run is to go on past them.
  bool follows_bounces(std::size_t guard) const {
    const std::size_t signal = guards_.role(guard).signal;
    return signal < held_.switch_count() ||
           (model_->has_lasting_contact && event_of(signal).is_a_mark());
  }

  /// For a guard whose crossings can no longer be told apart.
  bool end_at(std::size_t guard) {
    const Accumulation<Real>& crossings = records_[guard].crossings;
    const Real& now = run_.position.time.value();
    const Real limit = crossings.limit(now);
    const std::size_t signal = guards_.role(guard).signal;
    const std::string subject = signal < held_.switch_count()
                                    ? "the crossings of " + held_.signals[signal].u.origin
                                    : fmt::format("the firings of '{}'", event_of(signal).name);
    if (crossings.is_geometric() && limit <= run_.end()) {
      run_.solution.accumulation_time = physical_time(model_, limit);
      run_.solution.end_with(Status::zeno,
                             fmt::format("{} accumulate at {}", subject, run_.when(limit)));
    } else {
      run_.solution.end_with(Status::undecided,
                             lost_in_rounding(subject, run_.when(now), crossings.is_geometric()));
    }
    return false;
  }

 private:
  struct Record {
    Accumulation<Real> crossings;
    std::size_t impacts = 0;  // the run's count of impacts, at the last
  };

  const EventRule& event_of(std::size_t signal) const {
    return model_->events[held_.event_of(signal)];
  }

  /// A step over a point with no series, as sqrt(abs(x)) has at each crossing, has an error of its
  /// own.
  Real blur_of(const Touch<Real>& touch) const {
    return std::max<Real>(touch.gap_noise, -touch.rate * precision_.negligible() * run_.end() / 4);
  }

  const Model& model_;
  const HeldStates& held_;
  SignalGuards guards_;
  LocatedRun<Real>& run_;
  Precision<Real> precision_;
  std::vector<Record> records_;
};

}  // namespace carom
