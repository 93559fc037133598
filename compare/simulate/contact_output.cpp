#include "compare/simulate/contact_output.hpp"

#include "lib/model/equations.hpp"

namespace carom::compare {
namespace {

/// A number of the result: as text if the run had more digits than a double.
struct Reported {
  double value;
  const std::string* digits;

  Json json() const { return digits != nullptr ? Json(*digits) : Json(value); }
  Cell cell() const { return digits != nullptr ? Cell::number(*digits) : Cell::exact(value); }
};

Reported time_of_event(const Simulation& simulation, std::size_t event) {
  const DecimalSolution& result = simulation.result;
  return {result.rounded.events[event].time,
          result.digits > 0 ? &result.event_times[event] : nullptr};
}

/// Part 0 is the normal force, and the others are those of friction.
Reported part_of_force(const Simulation& simulation, std::size_t force, std::size_t part) {
  const DecimalSolution& result = simulation.result;
  const ContactForce& rounded = result.rounded.forces[force];
  return {part == 0 ? rounded.normal : rounded.friction[part - 1],
          result.digits > 0 ? &result.forces[force][part] : nullptr};
}

}  // namespace

Json events_json(const Simulation& simulation) {
  Json json = Json::array();
  for (const Event& event : simulation.solution().events) {
    json.push_back({{"time", time_of_event(simulation, json.size()).json()},
                    {"kind", name_of(event.kind)},
                    {"name", event.name}});
  }
  return json;
}

Json forces_json(const Simulation& simulation) {
  Json json = Json::object();
  const std::vector<ContactForce>& forces = simulation.solution().forces;
  for (std::size_t i = 0; i < forces.size(); ++i) {
    Json friction;
    for (std::size_t part = 1; part <= forces[i].friction.size(); ++part)
      friction.push_back(part_of_force(simulation, i, part).json());
    json[simulation.model->contacts[forces[i].contact].name] = {
        {"normal", part_of_force(simulation, i, 0).json()},
        {"friction", friction.size() == 1 ? friction.front() : friction},
        {"unique", forces[i].is_unique}};
  }
  return json;
}

Table event_table(const Simulation& simulation, std::size_t ends) {
  Table table{{"event", "t", "contact"}};
  const std::vector<Event>& events = simulation.solution().events;
  for (std::size_t i = 0; i < events.size(); ++i) {
    if (ends > 0 && i == ends && events.size() > 2 * ends) {
      table.rows.push_back({"...", "", ""});
      i = events.size() - ends;
    }
    table.rows.push_back({std::string(name_of(events[i].kind)), time_of_event(simulation, i).cell(),
                          events[i].name});
  }
  return table;
}

Table force_table(const Simulation& simulation, std::size_t most) {
  Table table{{"closed contact", "force", "value", "unique"}};
  const std::vector<ContactForce>& forces = simulation.solution().forces;
  for (std::size_t i = 0; i < std::min(most, forces.size()); ++i) {
    const std::size_t tangents = forces[i].friction.size();
    for (std::size_t part = 0; part <= tangents; ++part) {
      const std::string along = tangents > 1 ? " " + std::to_string(part) : "";
      table.rows.push_back({simulation.model->contacts[forces[i].contact].name,
                            part == 0 ? "normal" : "friction" + along,
                            part_of_force(simulation, i, part).cell(),
                            forces[i].is_unique ? "yes" : "no"});
    }
  }
  if (forces.size() > most) table.rows.push_back({"...", "", "", ""});
  return table;
}

}  // namespace carom::compare
