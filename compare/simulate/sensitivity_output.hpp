#pragma once

#include "carom/simulate.hpp"
#include "compare/output/json.hpp"
#include "compare/output/report.hpp"

// What a simulation reports of its derivatives, with all the digits that it has.
namespace carom::compare {

/// A sentence for each obstacle, with the names that share it.
std::vector<std::string> obstacle_sentences(const Solution& solution);

/// Adds the keys of docs/sensitivity.md, if derivatives were asked for.
void add_sensitivities_json(const Simulation& simulation, Json& json);

/// For a terminal. It is empty if none were asked for.
std::string sensitivity_summary(const Simulation& simulation);

void add_sensitivities(const Simulation& simulation, Report& report);

}  // namespace carom::compare
