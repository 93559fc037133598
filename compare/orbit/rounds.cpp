#include "compare/orbit/rounds.hpp"

#include <algorithm>

namespace carom::compare {
namespace {

bool is_a_mark(const Model& model, const Event& event) {
  return event.kind == EventKind::event &&
         std::ranges::find(model->events, event.name, &EventRule::name)->is_a_mark();
}

}  // namespace

void count_jumps(const Model& model, const Solution& solution, JumpCounts& counts) {
  for (const Impact& impact : solution.impacts) {
    for (const std::size_t contact : impact.contacts) ++counts[model->contacts[contact].name];
  }
  for (const Event& event : solution.events) {
    if (event.kind == EventKind::close) counts.erase(event.name);
    // What is closed or stuck at the start is listed there.
    if (event.elapsed == 0 || is_a_mark(model, event)) continue;
    ++counts[std::string(name_of(event.kind)) + " " + event.name];
  }
}

std::optional<double> first_time_of(const std::string& name, const Model& model,
                                    const Solution& solution) {
  for (const Impact& impact : solution.impacts) {
    for (const std::size_t contact : impact.contacts) {
      if (model->contacts[contact].name == name) return impact.elapsed;
    }
  }
  for (const Event& event : solution.events) {
    if (event.kind == EventKind::event && event.name == name) return event.elapsed;
  }
  return std::nullopt;
}

Stretch calmest_stretch(const Model& model, const Trace& trace, Stretch within) {
  constexpr double worth_of_contact = 0.1;  // a closed contact may open as the orbit changes
  std::vector<double> times = trace.instants;
  times.insert(times.end(), {within.begin, within.end});
  std::erase_if(times, [&](double time) { return time < within.begin || time > within.end; });
  std::ranges::sort(times);
  const std::vector<ContactStretches> contacts = stretches_of(model, trace.path);
  Stretch best = within;
  double most = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    double worth = times[i] - times[i - 1];
    for (const ContactStretches& contact : contacts) {
      if (stretch_at(contact.closed, (times[i - 1] + times[i]) / 2) != nullptr)
        worth *= worth_of_contact;
    }
    if (worth > most) std::tie(most, best) = std::pair(worth, Stretch{times[i - 1], times[i]});
  }
  return best;
}

}  // namespace carom::compare
