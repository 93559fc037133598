#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "lib/graph/calculus.hpp"
#include "lib/graph/interval.hpp"
#include "lib/graph/series.hpp"
#include "lib/stepping/position.hpp"

namespace carom {

/// The states that rounding cannot tell from those of `position`.
template <class Real>
std::vector<Interval<Real>> noise_box(const Position<Real>& position) {
  std::vector<Interval<Real>> box;
  box.reserve(position.state.size());
  for (std::size_t i = 0; i < position.state.size(); ++i)
    box.push_back(around(position.state[i], position.noise[i]));
  return box;
}

/// The guards of a regime and their derivatives along its flow, at one position. Each is a range:
/// that over the box of states which the errors so far cannot tell from the position.
template <class Real>
class GuardRanges {
 public:
  using Range = Interval<Real>;
  struct Reading {
    Range value, rate;
  };

  /// The highest derivative that `series` has.
  static constexpr std::size_t highest_derivative = 8;

  GuardRanges(std::vector<Expression> rates, const std::vector<Expression>& guards,
              const Precision<Real>& precision)
      : rates_(std::move(rates)), guards_(guards), precision_(precision), fresh_(with_rates()) {}

  /// Evaluates on the box of the last step's rounding. With `keeps_drift`, it also does on that of
  /// all the steps since it was last false: two bodies that travel together drift apart by those.
  void move_to(const Position<Real>& position, bool keeps_drift) {
    has_series_ = has_point_ = false;
    fresh_.run(box_around(position, position.noise), time_range(position));
    if (!keeps_drift) {
      drift_ = position.noise;
      return;
    }
    const Real factor = std::max<Real>(1, precision_.tolerance / precision_.rounding());
    for (std::size_t i = 0; i < drift_.size(); ++i) drift_[i] += factor * position.noise[i];
    if (!drifted_) drifted_ = fresh_;
    drifted_->run(box_around(position, drift_), time_range(position));
  }

  const Expression& guard(std::size_t index) const { return guards_[index]; }

  Reading fresh(std::size_t guard) const { return {fresh_[guard], fresh_[guards_.size() + guard]}; }
  Reading drifted(std::size_t guard) const {
    return {(*drifted_)[guard], (*drifted_)[guards_.size() + guard]};
  }

  /// At the position alone, for a box that reaches outside the guard's domain.
  Reading at_point(const Position<Real>& position, std::size_t guard) {
    if (!point_) point_ = Evaluator<Real>::like(fresh_);
    if (!std::exchange(has_point_, true)) point_->run(position.state, position.time.value());
    return {Range((*point_)[guard]), Range((*point_)[guards_.size() + guard])};
  }

  /// The guard's Taylor coefficients, with `unit` as the unit of time. They are dear, so they are
  /// worked out only when asked for.
  const Range* series(const Position<Real>& position, std::size_t guard, const Real& unit) {
    if (!series_) {
      std::vector<Expression> roots = rates_;
      roots.insert(roots.end(), guards_.begin(), guards_.end());
      series_.emplace(roots);
    }
    if (!std::exchange(has_series_, true)) {
      series_->expand_solution(box_around(position, drift_), {}, time_range(position), Range(unit),
                               highest_derivative + 1, solution_);
    }
    return series_->root(rates_.size() + guard);
  }

 private:
  std::vector<Expression> with_rates() const {
    std::vector<Expression> both = guards_;
    for (const Expression& rate : rates_along(guards_, rates_)) both.push_back(rate);
    return both;
  }

  std::span<const Range> box_around(const Position<Real>& position,
                                    const std::vector<Real>& radii) {
    box_.resize(radii.size());
    for (std::size_t i = 0; i < radii.size(); ++i) box_[i] = around(position.state[i], radii[i]);
    return box_;
  }

  Range time_range(const Position<Real>& position) const {
    const Real& time = position.time.value();
    return around<Real>(time, precision_.rounding() * time);
  }

  std::vector<Expression> rates_, guards_;
  Precision<Real> precision_;
  Evaluator<Range> fresh_;  // the guards and then their rates, as in the next two
  std::optional<Evaluator<Range>> drifted_;
  std::optional<Evaluator<Real>> point_;
  std::optional<Series<Range>> series_;
  std::vector<Range> box_, solution_;
  std::vector<Real> drift_;
  bool has_series_ = false, has_point_ = false;
};

}  // namespace carom
