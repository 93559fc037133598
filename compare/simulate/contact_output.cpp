#include "compare/simulate/contact_output.hpp"

#include <map>

#include "compare/simulate/digits.hpp"
#include "lib/model/equations.hpp"

namespace carom::compare {
namespace {

/// A number of the result: as text if the run had more digits than a double.
struct Reported {
  double value;
  const std::string* digits;

  Json json() const { return digits != nullptr ? Json(*digits) : Json(value); }
  Cell cell() const { return digits != nullptr ? cell_of(*digits) : cell_of(value); }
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

void append_events_json(const Simulation& simulation, std::string& text) {
  const std::vector<Event>& events = simulation.solution().events;
  std::map<std::string_view, std::string> literals;
  const auto literal = [&](std::string_view word) -> const std::string& {
    const auto [place, is_new] = literals.try_emplace(word);
    if (is_new) place->second = Json(word).dump(-1, ' ', false, Json::error_handler_t::replace);
    return place->second;
  };
  text += '[';
  for (std::size_t i = 0; i < events.size(); ++i) {
    text.append(i == 0 ? "\n" : ",\n").append("  {\n   \"time\": ");
    text.append(time_of_event(simulation, i).json().dump());
    text.append(",\n   \"kind\": ").append(literal(name_of(events[i].kind)));
    text.append(",\n   \"name\": ").append(literal(events[i].name));
    if (!events[i].mode.empty()) text.append(",\n   \"mode\": ").append(literal(events[i].mode));
    text += "\n  }";
  }
  text += events.empty() ? "]" : "\n ]";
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
  const Model& model = simulation.model;
  Table table{{"event", "t", "contact"}};
  if (!model->events.empty()) table.header = {"kind", "t", "name"};
  if (!model->modes.empty()) table.header.emplace_back("mode");
  const std::vector<Event>& events = simulation.solution().events;
  for (std::size_t i = 0; i < events.size(); ++i) {
    if (ends > 0 && i == ends && events.size() > 2 * ends) {
      table.rows.emplace_back(table.header.size()).front() = "...";
      i = events.size() - ends;
    }
    table.rows.push_back({std::string(name_of(events[i].kind)), time_of_event(simulation, i).cell(),
                          events[i].name, events[i].mode});
    table.rows.back().resize(table.header.size());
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
