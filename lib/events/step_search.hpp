#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lib/events/crossing_search.hpp"
#include "lib/events/guard_screen.hpp"
#include "lib/events/regime.hpp"
#include "lib/events/surface_monitor.hpp"
#include "lib/graph/pruning.hpp"

namespace carom {

/// Searches one step for the first crossing of any of a regime's *surfaces*: its signals, and then
/// its guards. It keeps what it has found of each until the next step.
template <class Real>
class StepSearch {
 public:
  using Kind = typename Crossing<Real>::Kind;
  using Ends = std::span<const PolynomialPoint<Real>>;

  /// The first crossing in a step, and the surface that it is of.
  struct Stop {
    Kind kind = Kind::none;
    std::size_t surface = 0;
    bool is_far = true;  ///< No surface is touched at the end of the step.
  };

  StepSearch(const Regime& regime, const Precision<Real>& precision)
      : surfaces_(regime.signals), signal_count_(regime.signals.size()), precision_(precision) {
    surfaces_.insert(surfaces_.end(), regime.guards.begin(), regime.guards.end());
    searches_.resize(surfaces_.size());
    crossings_.resize(surfaces_.size());
    first_screened_ = surfaces_.size();
    if (regime.solved_guards < fewest_screened) return;
    first_screened_ -= regime.solved_guards;
    const std::vector<Expression> all = values_of(surfaces_);
    screen_.emplace(pruned({all.begin() + static_cast<std::ptrdiff_t>(first_screened_), all.end()}),
                    precision);
  }

  const std::vector<Formula>& surfaces() const { return surfaces_; }
  Watch watch(std::size_t surface) const { return watch_of(surface, signal_count_, watches); }

  /// Cuts `segment` at that crossing. Each surface is searched over what those before it have left.
  /// `ends` are cleared if they no longer hold, and `first_width` is as in CrossingSearch.
  Stop cut(Segment<Real>& segment, Ends& ends, const Real& first_width, bool is_nudge,
           SurfaceMonitor<Real>& monitor) {
    Stop stop;
    if (screen_ && !is_nudge) {
      screen_->screen(segment);
      ends = {};
    }
    for (std::size_t i = 0; i < crossings_.size(); ++i) {
      Crossing<Real>& crossing = crossings_[i];
      if (watch(i) == Watch::off) {
        crossing = {.is_far = true};
      } else if (is_nudge && std::ranges::count(monitor.touches(), i, &Touch<Real>::surface) > 0) {
        crossing = {};
      } else if (i >= first_screened_ && !is_nudge && screen_ &&
                 screen_->clears(i - first_screened_)) {
        crossing = {.opened = true};
      } else {
        const Real allowance = monitor.allowance(i, segment.length * segment.unit);
        crossing = search_of(i).first(segment, {segment.length, first_width, allowance, ends});
        if (i < signal_count_) sharpen(i, segment, allowance, monitor);
      }
      stop.is_far = stop.is_far && crossing.is_far;
      if (crossing.opened) monitor.end_rest(i);
      if (crossing.kind == Kind::none) continue;
      stop = {crossing.kind, i, stop.is_far};
      segment.length = crossing.before;
      ends = {};
    }
    return stop;
  }

  /// What the last step's search has found of each surface.
  const std::vector<Crossing<Real>>& crossings() const { return crossings_; }
  /// Whether the surface was clearly positive somewhere in the last step.
  bool has_opened(std::size_t surface) const { return crossings_[surface].opened; }
  /// At the end of that step, as in CrossingSearch.
  std::optional<Real> rate_of_arrival(std::size_t surface, const Segment<Real>& segment) {
    return search_of(surface).rate_of_arrival(segment, segment.length);
  }
  /// For when held states have changed, so that the step says nothing of how a signal goes on.
  void forget_signals() {
    std::fill_n(crossings_.begin(), signal_count_, Crossing<Real>());
    grazes_.clear();
  }

  /// Only those on the part of the segment that is used. A signal's graze waits for `note_grazes`.
  void note_doubts(const Segment<Real>& segment, Remarks& remarks, const Watcher<Real>& watcher) {
    for (std::size_t i = 0; i < crossings_.size(); ++i) {
      const Crossing<Real>& found = crossings_[i];
      if (found.graze && *found.graze <= segment.length && watch(i) == Watch::plain) {
        const Real time = segment.time(*found.graze);
        if (i < signal_count_) {
          grazes_.emplace_back(i, time);
        } else if (!watcher.expects_graze(i - signal_count_, time)) {
          note(Remarks::graze, i, time, remarks, watcher);
        }
      }
      if (found.unbounded && *found.unbounded < segment.length)
        note(Remarks::unbounded, i, segment.time(*found.unbounded), remarks, watcher);
    }
  }

  /// After the reading at the time `now`. A signal that stops the leg within the rounding of its
  /// graze leaves no doubt that it got there.
  void note_grazes(const std::vector<Touch<Real>>& touches, const Real& now, const Real& time_scale,
                   Remarks& remarks, const Watcher<Real>& watcher) {
    using std::sqrt;
    constexpr int widest_graze = 16;  // it lasts for about the root of a rounding
    for (const auto& [surface, time] : grazes_) {
      const auto touch = std::ranges::find(touches, surface, &Touch<Real>::surface);
      const bool has_arrived =
          touch != touches.end() && stops_a_leg(touch->motion) &&
          now - time <= widest_graze * sqrt(precision_.rounding()) * time_scale;
      if (!has_arrived) note(Remarks::graze, surface, time, remarks, watcher);
    }
    grazes_.clear();
  }

  std::span<const Watch> watches;  ///< Those of the leg.

 private:
  /// Fewer solved guards than this are quicker to search one by one.
  static constexpr std::size_t fewest_screened = 8;

  CrossingSearch<Real>& search_of(std::size_t surface) {
    auto& search = searches_[surface];
    return search ? *search : search.emplace(pruned(surfaces_[surface].value), precision_);
  }

  /// How far a surface at rest may sink grows with the length of the step. A signal's crossing has
  /// a time that is reported, so it is searched again with what may have built up until then.
  void sharpen(std::size_t signal, const Segment<Real>& segment, Real allowed,
               const SurfaceMonitor<Real>& monitor) {
    constexpr int most_rounds = 16;  // each takes a root of the delay, or so
    Crossing<Real>& found = crossings_[signal];
    for (int round = 0; round < most_rounds && found.kind == Kind::found && !found.opened;
         ++round) {
      const Real less = monitor.allowance(signal, found.after * segment.unit);
      if (!(2 * less < std::exchange(allowed, less))) return;
      const Crossing<Real> sooner =
          search_of(signal).first(segment, {found.after, found.after, less});
      if (sooner.kind != Kind::found) return;
      found = sooner;
    }
  }

  void note(Remarks::Kind kind, std::size_t surface, const Real& time, Remarks& remarks,
            const Watcher<Real>& watcher) const {
    remarks.add(kind, surfaces_[surface].origin, [&] { return watcher.when(time); });
  }

  std::vector<Formula> surfaces_;
  std::size_t signal_count_, first_screened_ = 0;
  Precision<Real> precision_;
  std::optional<GuardScreen<Real>> screen_;  // of the solved guards, if there are many
  std::vector<std::optional<CrossingSearch<Real>>> searches_;  // made when they are first needed
  std::vector<Crossing<Real>> crossings_;
  std::vector<std::pair<std::size_t, Real>> grazes_;  // of signals, and their times
};

}  // namespace carom
