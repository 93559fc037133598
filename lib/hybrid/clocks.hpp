#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <queue>
#include <vector>

#include "lib/base/wide.hpp"
#include "lib/model/equations.hpp"

namespace carom {

/// The ticks of a model's timed events, in the order of their elapsed times.
///
/// Each time is worked out at 128 digits from the tick's number, and rounded once. So the third
/// tick of 0.1 is the first of 0.3, and neither the error nor the memory grows with the number of
/// ticks.
template <class Real>
class Clocks {
 public:
  /// Its next tick is at first + count * period.
  struct Clock {
    std::size_t event;
    Expression first, period;
    std::size_t count = 0;
  };

  /// Before the first tick that is not before the start.
  void restart(const Model& model) {
    clocks_.clear();
    waiting_ = {};
    for (std::size_t i = 0; i < model->events.size(); ++i) {
      const EventRule& event = model->events[i];
      for (const Formula& time : event.times) {
        Clock clock{i, time.value, event.period ? event.period->value : 0};
        if (time.value.value<Wide>() < 0) {
          if (!event.period) continue;
          clock.first = mod(time.value, clock.period);
        }
        waiting_.emplace(clock.first.template value<Real>(), clocks_.size());
        clocks_.push_back(std::move(clock));
      }
    }
  }

  /// Infinite if there is none.
  Real next() const {
    return waiting_.empty() ? std::numeric_limits<Real>::infinity() : waiting_.top().first;
  }

  /// Passes the next tick, and returns its clock as it was.
  Clock take() {
    const std::size_t index = waiting_.top().second;
    waiting_.pop();
    Clock passed = clocks_[index];
    if (const Wide period = passed.period.template value<Wide>(); period > 0) {
      const Wide next = passed.first.template value<Wide>() + ++clocks_[index].count * period;
      waiting_.emplace(static_cast<Real>(next), index);
    }
    return passed;
  }

 private:
  using Tick = std::pair<Real, std::size_t>;  // its time and its clock

  std::vector<Clock> clocks_;
  std::priority_queue<Tick, std::vector<Tick>, std::greater<>> waiting_;
};

}  // namespace carom
