#include <fmt/format.h>

#include "carom/text.hpp"
#include "compare/orbit/orbit_figures.hpp"
#include "compare/output/json.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/path_figures.hpp"
#include "compare/output/repeat.hpp"

namespace carom::compare {
namespace {

/// A multiplier this near to the circle decides nothing.
constexpr double neutral = 1e-8;

void add_orbit(const Model& model, const Orbit& orbit, Json& json) {
  Json multipliers = Json::array();
  for (const std::complex<double>& one : orbit.multipliers)
    multipliers.push_back({{"re", one.real()}, {"im", one.imag()}, {"abs", std::abs(one)}});
  json.update({{"period", orbit.period},
               {"state", by_name(model.state_names(), orbit.state)},
               {"mode", orbit.mode.empty() ? Json() : Json(orbit.mode)},
               {"multipliers", std::move(multipliers)},
               {"spectral_radius", orbit.spectral_radius},
               {"error_estimate", orbit.error_estimate},
               {"impact_count", orbit.impact_count},
               {"event_count", orbit.event_count}});
}

std::string orbit_headline(const OrbitSearch& search) {
  if (!search.orbit) return "No orbit was found";
  const Orbit& orbit = *search.orbit;
  std::vector<std::string> counts;
  if (!search.model->contacts.empty())
    counts.push_back(", " + counted(orbit.impact_count, "impact"));
  if (!search.model->events.empty()) counts.push_back(", " + counted(orbit.event_count, "event"));
  const double excess = orbit.spectral_radius - 1;
  return fmt::format("{} orbit: period {:.12g}{}",
                     std::abs(excess) < neutral ? "A neutral"
                     : excess < 0               ? "A stable"
                                                : "An unstable",
                     orbit.period, fmt::join(counts, ""));
}

Table orbit_state_table(const OrbitSearch& search, std::size_t most) {
  const Orbit& orbit = search.orbit.value();
  const std::string& section = search.options.section.name;
  Table table{{"state", section.empty() ? "at start_time" : "after " + section}};
  for (std::size_t i = 0; i < std::min(most, orbit.state.size()); ++i)
    table.rows.push_back({search.model.state_names()[i], Cell::exact(orbit.state[i])});
  if (orbit.state.size() > most) table.rows.push_back({"...", ""});
  if (!orbit.mode.empty()) table.rows.push_back({"mode", orbit.mode});
  return table;
}

Table multiplier_table(const Orbit& orbit, std::size_t most) {
  Table table{{"multiplier", "re", "im", "abs"}};
  for (const std::complex<double>& one :
       std::span(orbit.multipliers).first(std::min(most, orbit.multipliers.size()))) {
    table.rows.push_back({Cell::count(table.rows.size() + 1), Cell::exact(one.real()),
                          Cell::exact(one.imag()), Cell::exact(std::abs(one))});
  }
  return table;
}

Table bifurcation_table(const OrbitSearch& search) {
  Table table{{"bifurcation", search.options.follow.value().name, "period"}};
  for (const Bifurcation& each : search.bifurcations)
    table.rows.push_back(
        {std::string(name_of(each.kind)), Cell::exact(each.value), Cell::exact(each.orbit.period)});
  return table;
}

Table branch_table(const OrbitSearch& search) {
  Table table{{search.options.follow.value().name, "period", "spectral_radius", "impact_count",
               "event_count"}};
  const std::vector<std::string>& names = search.model.state_names();
  table.header.insert(table.header.end(), names.begin(), names.end());
  for (const Orbit& orbit : search.branch) {
    auto& cells = table.rows.emplace_back(std::vector{
        Cell::exact(orbit.value), Cell::exact(orbit.period), Cell::exact(orbit.spectral_radius),
        Cell::count(orbit.impact_count), Cell::count(orbit.event_count)});
    for (const double value : orbit.state) cells.push_back(Cell::exact(value));
  }
  return table;
}

std::string branch_sentence(const OrbitSearch& search) {
  const Follow& follow = search.options.follow.value();
  const std::string found =
      fmt::format("Followed from {} = {:.10g}, with {}", follow.name, search.orbit.value().value,
                  counted(search.bifurcations.size(), "bifurcation"));
  return search.has_reached_end ? fmt::format("{}, to {:.10g}.", found, follow.end)
                                : fmt::format("{}; {}.", found, search.message);
}

Report orbit_report(const OrbitSearch& search) {
  constexpr std::size_t most_rows = 100;
  Report report{search.model.name(), orbit_headline(search)};
  report.files = {{"results.json", orbit_json(search)}};
  std::vector<std::string> warnings = search.warnings;
  if (!search.orbit) warnings.push_back(search.message);
  report.add(Report::List{warnings, true});
  if (search.orbit) {
    Table path = path_table(search.path.trajectory, search.model.state_names(),
                            [&](double elapsed) { return search.path_start + elapsed; });
    report.files.emplace_back("orbit.csv", to_csv(path));
    report.files.emplace_back("multipliers.csv",
                              to_csv(multiplier_table(*search.orbit, search.model.size())));
    report.add(orbit_state_table(search, most_rows));
    report.add(multiplier_table(*search.orbit, most_rows));
    if (search.options.follow) {
      report.files.emplace_back("branch.csv", to_csv(branch_table(search)));
      report.files.emplace_back("bifurcations.csv", to_csv(bifurcation_table(search)));
      report.add(Report::Paragraph{branch_sentence(search)});
      if (!search.bifurcations.empty()) report.add(bifurcation_table(search));
    }
    report.add_all(orbit_figures(search));
  }
  report.add_how_to_repeat(orbit_command(search.model, search.options), search.model.source().text);
  return report;
}

}  // namespace

std::string orbit_json(const OrbitSearch& search) {
  Json json = json_header("orbit");
  json.update({{"status", search.was_interrupted ? "interrupted"
                          : search.orbit         ? "found"
                                                 : "not_found"},
               {"message", search.message},
               {"warnings", search.warnings},
               {"section", to_json(search.options.section)},
               {"returns", search.options.returns},
               {"repeat", or_null(orbit_command(search.model, search.options))},
               {"model", to_json(search.model)}});
  if (search.orbit) add_orbit(search.model, *search.orbit, json);
  if (const auto& follow = search.options.follow) {
    json["follow"] = {
        {"name", follow->name}, {"end", follow->end}, {"reached", search.has_reached_end}};
    json["bifurcations"] = json["branch"] = Json::array();
    for (const Bifurcation& each : search.bifurcations) {
      json["bifurcations"].push_back({{"kind", name_of(each.kind)}, {"value", each.value}});
      add_orbit(search.model, each.orbit, json["bifurcations"].back());
    }
    for (const Orbit& orbit : search.branch) {
      json["branch"].push_back({{"value", orbit.value}});
      add_orbit(search.model, orbit, json["branch"].back());
    }
  }
  return to_string(json);
}

std::string orbit_summary(const OrbitSearch& search) {
  constexpr std::size_t most_rows = 24;
  std::string text =
      fmt::format("{}\n{}\n", printable(search.model.name()), orbit_headline(search));
  if (!search.orbit) return text;
  text += '\n' + to_text(orbit_state_table(search, most_rows));
  if (!search.orbit->multipliers.empty())
    text += '\n' + to_text(multiplier_table(*search.orbit, most_rows));
  if (!search.options.follow) return text;
  text += '\n' + printable(branch_sentence(search)) + '\n';
  return search.bifurcations.empty() ? text : text + '\n' + to_text(bifurcation_table(search));
}

std::vector<std::string> save_orbit(const OrbitSearch& search,
                                    const std::filesystem::path& folder) {
  return OutputFolder(folder).save(orbit_report(search));
}

}  // namespace carom::compare
