#include "reference/derivatives/course.hpp"

namespace carom::reference {
namespace {

/// Of the run. Two precisions see the last bounces of a Zeno sequence at times as far apart.
constexpr double same_time = 1e-5;

/// The times of one subject, in their order, each with its derivative.
using Times = std::vector<std::pair<Wide, Wide>>;

Wide slope_near(const Wide& elapsed, const Times& times, const Wide& reach) {
  auto nearest = std::ranges::lower_bound(times, elapsed, {}, &Times::value_type::first);
  if (nearest != times.begin() &&
      (nearest == times.end() || elapsed - nearest[-1].first < nearest->first - elapsed))
    --nearest;
  const bool is_near = nearest != times.end() && abs(nearest->first - elapsed) <= reach;
  return is_near ? nearest->second : std::numeric_limits<Wide>::quiet_NaN();
}

}  // namespace

template <class Real>
Course course_of(const BasicSolution<Real>& solution) {
  const auto wide = [](const std::vector<Real>& values) {
    return std::vector<Wide>(values.begin(), values.end());
  };
  Course course;
  static_cast<Outcome&>(course) = solution;
  course.time = solution.time;
  course.elapsed = solution.elapsed;
  course.state = wide(solution.state);
  for (const auto& impact : solution.impacts)
    course.impacts.push_back({impact.time, impact.elapsed, impact.contacts});
  for (const auto& event : solution.events)
    course.events.push_back({event.time, event.elapsed, event.kind, event.name});
  for (const auto& by : solution.sensitivities) {
    course.sensitivities.push_back({by.name, by.obstacle, wide(by.state), by.time,
                                    wide(by.impact_times), wide(by.event_times)});
  }
  return course;
}

Wide common_slope(const Wide& a, const Wide& b) {
  constexpr double share = 1e-6, least = 1e-9;
  return abs(a - b) <= share * abs(a) + least ? (a + b) / 2
                                              : std::numeric_limits<Wide>::quiet_NaN();
}

BasicSensitivity<Wide> carried_over(const BasicSensitivity<Wide>& by, const Course& from,
                                    const Course& to) {
  BasicSensitivity<Wide> carried{by.name, by.obstacle, by.state, by.time};
  carried.error_estimate = by.error_estimate;
  if (by.state.empty()) return carried;
  std::map<std::size_t, Times> of_contacts;
  std::map<std::pair<EventKind, std::string>, Times> of_events;
  for (std::size_t i = 0; i < from.impacts.size(); ++i) {
    for (const std::size_t contact : from.impacts[i].contacts)
      of_contacts[contact].emplace_back(from.impacts[i].elapsed, by.impact_times[i]);
  }
  for (std::size_t i = 0; i < from.events.size(); ++i) {
    const auto& event = from.events[i];
    of_events[{event.kind, event.name}].emplace_back(event.elapsed, by.event_times[i]);
  }
  const Wide reach = same_time * to.elapsed;
  for (const auto& impact : to.impacts) {
    std::optional<Wide> slope;
    for (const std::size_t contact : impact.contacts) {
      const Wide own = slope_near(impact.elapsed, of_contacts[contact], reach);
      slope = common_slope(slope.value_or(own), own);
    }
    carried.impact_times.push_back(slope.value_or(std::numeric_limits<Wide>::quiet_NaN()));
  }
  for (const auto& event : to.events)
    carried.event_times.push_back(
        slope_near(event.elapsed, of_events[{event.kind, event.name}], reach));
  return carried;
}

Wide largest_of(const std::vector<Wide>& values) {
  Wide largest = 0;
  for (const Wide& value : values) largest = maximum<Wide>(largest, abs(value));
  return largest;
}

Wide largest_difference(const std::vector<Wide>& a, const std::vector<Wide>& b) {
  if (a.size() != b.size()) return std::numeric_limits<Wide>::quiet_NaN();
  std::vector<Wide> differences = a;
  for (std::size_t i = 0; i < a.size(); ++i) differences[i] -= b[i];
  return largest_of(differences);
}

#define CAROM_INSTANTIATE(Real) template Course course_of(const BasicSolution<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
