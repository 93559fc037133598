#pragma once

#include "carom/simulate.hpp"
#include "compare/output/json.hpp"
#include "compare/output/table.hpp"

// What a simulation reports of its events and its lasting contacts, with all the digits that it
// has.
namespace carom::compare {

/// Appends [{time, kind, name, mode}], laid out as a value of the outermost object. It is written
/// as text, since a tree of a million events would take several times the memory and the time.
void append_events_json(const Simulation& simulation, std::string& text);

/// {contact: {normal, friction, unique}}. `friction` is null, a number, or a list of two.
Json forces_json(const Simulation& simulation);

/// The first and last `ends` events; with `ends` zero, all of them.
Table event_table(const Simulation& simulation, std::size_t ends);

/// The first `most` forces.
Table force_table(const Simulation& simulation, std::size_t most);

}  // namespace carom::compare
