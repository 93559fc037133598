#include "timefreeze/fields/ticks.hpp"

#include <map>

#include "lib/graph/logic.hpp"
#include "timefreeze/fields/by_halves.hpp"

namespace carom::timefreeze {

Expression tick_time(const EventRule& event, const Expression& count) {
  constexpr double never = 1e200;  // a phase multiplies it by sqrt(k), which must not overflow
  if (event.period) {
    const Expression& first = event.times.front().value;
    const Expression& period = event.period->value;
    return (first.value() < 0 ? mod(first, period) : first) + count * period;
  }
  std::map<double, Expression> times;  // in order, and each once
  for (const Formula& time : event.times) {
    if (time.value.value() >= 0) times.emplace(time.value.value(), time.value);
  }
  times.emplace(never, never);
  std::vector<Expression> choices;
  choices.reserve(times.size());
  for (const auto& time : times)
    choices.push_back(graph::gate(graph::is_number(count, choices.size()), time.second));
  return sum_of(choices);
}

double tick_count(const Model& model) {
  double count = 0;
  for (const EventRule& event : model->events) {
    for (const Formula& time : event.times) {
      const double left = model.duration() - std::max(0.0, time.value.value());
      if (left >= 0) count += 1 + (event.period ? left / event.period->value.value() : 0);
    }
  }
  return count;
}

}  // namespace carom::timefreeze
