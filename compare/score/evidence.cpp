#include "compare/score/evidence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <set>

namespace carom::compare {
namespace {

constexpr std::size_t most_times_named = 3;  // enough to find the place, within a line of text

/// From the closing of the same contact before closing `i` to the one after it.
Stretch between_neighbours(const std::vector<Closing>& closings, std::size_t i) {
  constexpr double never = std::numeric_limits<double>::max();
  const bool is_first = i == 0 || closings[i - 1].contact != closings[i].contact;
  const bool is_last = i + 1 == closings.size() || closings[i + 1].contact != closings[i].contact;
  return {is_first ? -never : closings[i - 1].elapsed, is_last ? never : closings[i + 1].elapsed};
}

/// Whether there is a row in the flight on each side of `elapsed`. Without those, a small error in
/// the file decides what is inferred. A row at an impact may be on either side, so is in neither.
bool is_bracketed(double elapsed, const Stretch& flights, const std::vector<Sample>& samples,
                  double slack) {
  const auto has_row_between = [&](double begin, double end) {
    const auto row = std::ranges::upper_bound(samples, begin + slack, {}, &Sample::time);
    return row != samples.end() && row->time < end - slack;
  };
  return has_row_between(flights.begin, elapsed) && has_row_between(elapsed, flights.end);
}

}  // namespace

std::vector<Impact> as_impacts(const Model& model, const std::vector<Sighting>& sightings) {
  std::vector<Impact> impacts;
  impacts.reserve(sightings.size());
  for (const Sighting& each : sightings)
    impacts.push_back({physical_time(model, each.elapsed), each.elapsed, {each.index}});
  return impacts;
}

std::string some_times(const Model& model, std::vector<double> times) {
  std::ranges::sort(times);
  std::string text = "t = ";
  for (std::size_t i = 0; i < std::min(times.size(), most_times_named); ++i)
    text += fmt::format("{}{:.6g}", i > 0 ? ", " : "", physical_time(model, times[i]));
  return times.size() > most_times_named ? text + ", ..." : text;
}

std::vector<double> drop_phantoms(const std::vector<Sample>& samples,
                                  const std::vector<Impact>& truth, double slack, std::size_t lag,
                                  std::vector<Sighting>& control, std::vector<Sighting>& own) {
  std::set<std::pair<std::size_t, std::size_t>> phantoms;
  std::erase_if(control, [&](const Sighting& each) {
    const double begin = samples[each.row - std::min(each.row, 1 + lag)].time - slack;
    const double end = samples[std::min(each.row + lag, samples.size() - 1)].time + slack;
    for (auto impact = std::ranges::lower_bound(truth, begin, {}, &Impact::elapsed);
         impact != truth.end() && impact->elapsed <= end; ++impact) {
      if (std::ranges::count(impact->contacts, each.index) > 0) return false;
    }
    phantoms.emplace(each.row, each.index);
    return true;
  });
  std::vector<double> times;
  std::erase_if(own, [&](const Sighting& each) {
    if (!phantoms.contains({each.row, each.index})) return false;
    times.push_back(each.elapsed);
    return true;
  });
  return times;
}

Judgement judge_sightings(const std::vector<Impact>& expected, const std::vector<Impact>& inferred,
                          const std::vector<Impact>& control, const std::vector<Sample>& samples,
                          double slack, const IsAbsent& is_absent) {
  const std::vector<Closing> found = match_closings(expected, inferred).closings;
  const std::vector<Closing> visible = match_closings(expected, control).closings;
  const auto is_missed = [&](std::size_t i) {
    const double time = found[i].elapsed;
    const Stretch flights = between_neighbours(found, i);
    const Stretch near{std::midpoint(flights.begin, time), std::midpoint(time, flights.end)};
    return visible[i].miss && is_bracketed(time, flights, samples, slack) &&
           (!is_absent || is_absent(visible[i], near));
  };
  Judgement result{.match = match_impacts(expected, inferred)};
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i].miss && visible[i].miss) {
      result.resolution = std::max(result.resolution.value_or(0), *visible[i].miss);
    } else if (!found[i].miss && !is_missed(i)) {
      result.unjudged.push_back(found[i].elapsed);
    }
  }
  result.match.missed -= result.unjudged.size();
  return result;
}

}  // namespace carom::compare
