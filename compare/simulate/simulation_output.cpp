#include <fmt/format.h>

#include "carom/simulate.hpp"
#include "compare/output/json.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/phase_portrait.hpp"
#include "compare/output/repeat.hpp"
#include "compare/simulate/contact_output.hpp"
#include "compare/simulate/digits.hpp"
#include "compare/simulate/sensitivity_output.hpp"
#include "lib/model/held_states.hpp"

namespace carom::compare {
namespace {

/// The numbers of a result, from `Source`: a Solution, or a DecimalSolution.
template <class Source>
void add_numbers(const Simulation& simulation, const Source& source, Json& json) {
  const Model& model = simulation.model;
  const Solution& solution = simulation.solution();
  json["time"] = source.time;
  json["state"] = by_name(model.state_names(), source.state);
  json["impact_count"] = solution.impact_count;
  json["impacts"] = impacts_json(model, solution, source);
}

/// The first `most` states.
Table state_table(const Simulation& simulation, std::size_t most) {
  return with_digits(simulation, [&](const auto& source) {
    Table table{{"state", "value"}, {{"t", cell_of(source.time)}}};
    for (std::size_t i = 0; i < std::min(most, source.state.size()); ++i) {
      table.rows.push_back({simulation.model.state_names()[i], cell_of(source.state[i])});
    }
    if (source.state.size() > most) table.rows.push_back({"...", ""});
    return table;
  });
}

/// The first and last `ends` impacts; with `ends` zero, all of them and their states.
Table impact_table(const Simulation& simulation, std::size_t ends) {
  const Model& model = simulation.model;
  Table table{{"impact", "t", "contacts"}};
  for (const char* side : {"_before", "_after"}) {
    for (std::size_t i = 0; ends == 0 && i < model.size(); ++i) {
      table.header.push_back(model.state_names()[i] + side);
    }
  }
  with_digits(simulation, [&](const auto& source) {
    const std::size_t count = source.impacts.size();
    for (std::size_t i = 0; i < count; ++i) {
      if (ends > 0 && i == ends && count > 2 * ends) {
        table.rows.push_back({"...", "", ""});
        i = count - ends;
      }
      const auto names = contact_names(model, simulation.solution().impacts[i]);
      auto& cells = table.rows.emplace_back(
          std::vector<Cell>{Cell::count(i + 1), cell_of(source.impacts[i].time),
                            fmt::format("{}", fmt::join(names, " + "))});
      if (ends > 0) continue;
      for (const auto& value : source.impacts[i].before) cells.push_back(cell_of(value));
      for (const auto& value : source.impacts[i].after) cells.push_back(cell_of(value));
    }
  });
  return table;
}

std::vector<std::string> force_columns(const Model& model) {
  std::vector<std::string> columns;
  for (const Contact& contact : model->contacts) {
    for (std::size_t part = 0; part <= contact.tangents.size(); ++part)
      columns.push_back(contact.name + "_" + force_name(contact, part));
  }
  return columns;
}

std::string headline(const Simulation& simulation) {
  const Solution& solution = simulation.solution();
  std::string text = simulation.method;
  if (solution.k) text += ", k = " + compact(*solution.k);
  if (!solution.auxiliary.empty()) text += fmt::format(", {} field", solution.auxiliary);
  if (solution.step) text += ", step " + compact(*solution.step);
  text += fmt::format(": {}", name_of(solution.status));
  if (!solution.mode.empty()) text += fmt::format(" in the mode '{}'", printable(solution.mode));
  const Model& model = simulation.model;
  std::vector<std::string> counts;
  if (model->events.empty() || !model->contacts.empty())
    counts.push_back(counted(solution.impact_count, "impact"));
  if (!model->events.empty()) counts.push_back(counted(solution.event_count, "event"));
  text += fmt::format(", with {} and {}", fmt::join(counts, ", "),
                      counted(solution.evaluations, "evaluation"));
  if (solution.error_estimate)
    text += fmt::format("; error about {:.0e}", *solution.error_estimate);
  return text;
}

std::string stop_sentence(const Solution& solution) {
  return fmt::format("At t = {:.15g}, {}.", solution.time, printable(solution.message));
}

Report simulation_report(const Simulation& simulation) {
  constexpr std::size_t most_rows = 200;
  const Solution& solution = simulation.solution();
  const Model& model = simulation.model;
  const auto time_of = [&](double elapsed) { return physical_time(model, elapsed); };
  Report report{model.name(), headline(simulation)};
  report.files = {
      {"results.json", simulation_json(simulation)},
      {"trajectory.csv", to_csv(path_table(solution.trajectory, model.state_names(), time_of))},
      {"impacts.csv", to_csv(impact_table(simulation, 0))}};
  std::vector<std::string> warnings = solution.warnings;
  if (!solution.succeeded()) warnings.insert(warnings.begin(), solution.message);
  report.add(Report::List{warnings, true});
  if (solution.status == Status::stopped) report.add(Report::Paragraph{stop_sentence(solution)});
  report.add_all(solution_figures(model, solution, states_named(model, simulation.plot)));
  report.add(Report::Heading{"Final state"});
  report.add(state_table(simulation, most_rows));
  if (!solution.forces.empty()) report.add(force_table(simulation, most_rows));
  add_sensitivities(simulation, report);
  if (model->events.empty() || !model->contacts.empty())
    report.add(Report::Folded{"Impacts", impact_table(simulation, most_rows / 2)});
  if (model.has_lasting_contact() || !model->events.empty()) {
    report.files.emplace_back("events.csv", to_csv(event_table(simulation, 0)));
    report.add(Report::Folded{"Events", event_table(simulation, most_rows / 2)});
  }
  if (!solution.force_path.empty()) {
    report.files.emplace_back(
        "forces.csv", to_csv(path_table(solution.force_path, force_columns(model), time_of)));
  }
  report.add_how_to_repeat(with_plot(simulation.repeat, simulation.plot), model.source().text);
  return report;
}

}  // namespace

std::string simulation_json(const Simulation& simulation) {
  const Solution& solution = simulation.solution();
  const bool has_digits = simulation.result.digits > 0;
  Json json = json_header("simulate");
  json.update({{"status", name_of(solution.status)},
               {"message", solution.message},
               {"warnings", solution.warnings},
               {"method", simulation.method},
               {"engine", solution.engine},
               {"backend", solution.backend},
               {"auxiliary", solution.auxiliary},
               {"k", or_null(solution.k)},
               {"step", or_null(solution.step)},
               {"tol", or_null(solution.tolerance)},
               {"digits", has_digits ? Json(simulation.result.digits) : Json()},
               {"raised_digits", or_null(solution.raised_digits)},
               {"evaluations", solution.evaluations},
               {"steps", solution.steps},
               {"error_estimate", or_null(solution.error_estimate)},
               {"repeat", or_null(simulation.repeat)},
               {"model", to_json(simulation.model)}});
  if (solution.accumulation_time) {
    json["accumulation_time"] =
        has_digits ? Json(simulation.result.accumulation_time) : Json(*solution.accumulation_time);
  }
  if (solution.pseudo) json["pseudo_time"] = solution.pseudo->final_pseudo_time;
  with_digits(simulation, [&](const auto& source) { add_numbers(simulation, source, json); });
  if (is_hybrid(simulation.model)) {
    json["mode"] = solution.mode.empty() ? Json() : Json(solution.mode);
    json["event_count"] = solution.event_count;
  }
  add_sensitivities_json(simulation, json);
  json["events"] = Json::array();
  json["forces"] = forces_json(simulation);
  // No string has a line break in it, so this is the key of the outermost object.
  constexpr std::string_view key = "\n \"events\": ";
  const std::string frame = to_string(json);
  const std::size_t value = frame.rfind(key) + key.size();
  std::string text = frame.substr(0, value);
  append_events_json(simulation, text);
  text.append(frame, frame.find(',', value));
  return text;
}

std::string simulation_summary(const Simulation& simulation) {
  constexpr std::size_t most_states = 24;
  constexpr std::size_t impacts_at_each_end = 5;
  std::string text =
      fmt::format("{}\n{}\n\n{}", printable(simulation.model.name()), headline(simulation),
                  to_text(state_table(simulation, most_states)));
  if (!simulation.solution().impacts.empty()) {
    text += '\n' + to_text(impact_table(simulation, impacts_at_each_end));
  }
  if (!simulation.solution().events.empty())
    text += '\n' + to_text(event_table(simulation, impacts_at_each_end));
  if (!simulation.solution().forces.empty())
    text += '\n' + to_text(force_table(simulation, most_states));
  if (simulation.solution().status == Status::stopped)
    text += '\n' + stop_sentence(simulation.solution()) + '\n';
  return text + sensitivity_summary(simulation);
}

std::vector<std::string> save_simulation(const Simulation& simulation,
                                         const std::filesystem::path& folder) {
  return OutputFolder(folder).save(simulation_report(simulation));
}

}  // namespace carom::compare
