#include "compare/simulate/sensitivity_output.hpp"

#include <fmt/format.h>

#include "carom/text.hpp"
#include "compare/simulate/digits.hpp"

namespace carom::compare {
namespace {

/// An empty cell for a derivative that does not exist.
Cell slope_cell(double value) { return std::isnan(value) ? Cell() : cell_of(value); }
Cell slope_cell(const std::string& digits) { return digits == "nan" ? Cell() : cell_of(digits); }

template <class Value>
Json slopes_json(const std::vector<Value>& values) {
  Json list = Json::array();
  for (const Value& value : values)
    list.push_back(slope_cell(value).text.empty() ? Json() : Json(value));
  return list;
}

/// A row for each name, and a column for the time and each of the first `most` states.
Table state_slopes(const Simulation& simulation, std::size_t most) {
  const std::vector<std::string>& states = simulation.model.state_names();
  const std::size_t shown = std::min(most, states.size());
  const bool has_time = std::ranges::any_of(simulation.solution().sensitivities,
                                            [](const Sensitivity& by) { return by.time != 0; });
  Table table{{"derivative by"}};
  if (has_time) table.header.emplace_back("t");
  table.header.insert(table.header.end(), states.begin(), states.begin() + std::ptrdiff_t(shown));
  if (shown < states.size()) table.header.emplace_back("...");
  with_digits(simulation, [&](const auto& source) {
    for (std::size_t j = 0; j < source.sensitivities.size(); ++j) {
      const auto& by = source.sensitivities[j];
      auto& cells = table.rows.emplace_back(1, simulation.solution().sensitivities[j].name);
      if (has_time && !by.state.empty()) cells.push_back(cell_of(by.time));
      for (std::size_t i = 0; i < std::min(shown, by.state.size()); ++i)
        cells.push_back(cell_of(by.state[i]));
      cells.resize(table.header.size());
    }
  });
  return table;
}

/// A row for each of the first `most` impacts and events, and a column for each name.
Table time_slopes(const Simulation& simulation, std::size_t most) {
  const Solution& solution = simulation.solution();
  Table table{{"kind", "name", "t"}};
  for (const Sensitivity& by : solution.sensitivities) table.header.push_back("dt/d" + by.name);
  with_digits(simulation, [&](const auto& source) {
    const auto add_slopes = [&](std::size_t i, bool is_impact) {
      for (const auto& by : source.sensitivities) {
        const auto& times = is_impact ? by.impact_times : by.event_times;
        table.rows.back().push_back(times.empty() ? Cell() : slope_cell(times[i]));
      }
    };
    for (std::size_t i = 0; i < std::min(most, solution.impacts.size()); ++i) {
      const auto names = contact_names(simulation.model, solution.impacts[i]);
      table.rows.push_back({"impact", fmt::format("{}", fmt::join(names, " + ")),
                            cell_of(solution.impacts[i].time)});
      add_slopes(i, true);
    }
    for (std::size_t i = 0; i < std::min(most, solution.events.size()); ++i) {
      const Event& event = solution.events[i];
      table.rows.push_back({std::string(name_of(event.kind)), event.name, cell_of(event.time)});
      add_slopes(i, false);
    }
  });
  return table;
}

}  // namespace

std::vector<std::string> obstacle_sentences(const Solution& solution) {
  if (!solution.succeeded()) return {};
  std::vector<std::pair<std::string, std::vector<std::string>>> groups;
  for (const Sensitivity& by : solution.sensitivities) {
    if (by.exists()) continue;
    auto group = std::ranges::find(groups, by.obstacle, &decltype(groups)::value_type::first);
    if (group == groups.end()) group = groups.insert(group, {by.obstacle, {}});
    group->second.push_back(by.name);
  }
  std::vector<std::string> sentences;
  sentences.reserve(groups.size());
  for (const auto& [obstacle, names] : groups)
    sentences.push_back(fmt::format("no derivative by {}: {}", fmt::join(names, ", "), obstacle));
  return sentences;
}

void add_sensitivities_json(const Simulation& simulation, Json& json) {
  const Solution& solution = simulation.solution();
  if (solution.sensitivities.empty()) return;
  std::vector<std::string> sentences = obstacle_sentences(solution);
  if (!solution.message.empty()) sentences.insert(sentences.begin(), solution.message);
  json["message"] = fmt::format("{}", fmt::join(sentences, "; "));
  json["differentiable"] = std::ranges::all_of(solution.sensitivities, &Sensitivity::exists);
  Json states = Json::object();
  Json times = Json::object();
  Json errors = Json::object();
  with_digits(simulation, [&](const auto& source) {
    for (std::size_t j = 0; j < source.sensitivities.size(); ++j) {
      const Sensitivity& about = solution.sensitivities[j];
      const auto& by = source.sensitivities[j];
      states[about.name] = times[about.name] = nullptr;
      errors[about.name] = or_null(about.error_estimate);
      if (!about.exists()) continue;
      states[about.name] = by_name(simulation.model.state_names(), by.state);
      times[about.name] = {{"time", by.time},
                           {"impacts", slopes_json(by.impact_times)},
                           {"events", slopes_json(by.event_times)}};
    }
  });
  json["sensitivities"] = std::move(states);
  json["time_sensitivities"] = std::move(times);
  json["sensitivity_errors"] = std::move(errors);
}

std::string sensitivity_summary(const Simulation& simulation) {
  constexpr std::size_t most_states = 6;
  const Solution& solution = simulation.solution();
  if (solution.sensitivities.empty() || !solution.succeeded()) return "";
  std::string text = '\n' + to_text(state_slopes(simulation, most_states));
  for (const std::string& sentence : obstacle_sentences(solution))
    text += "\nThere is " + printable(sentence) + ".\n";
  return text;
}

void add_sensitivities(const Simulation& simulation, Report& report) {
  constexpr std::size_t most_states = 12, most_times = 100;
  constexpr std::size_t all = std::numeric_limits<std::size_t>::max();
  const Solution& solution = simulation.solution();
  if (solution.sensitivities.empty() || !solution.succeeded()) return;
  report.files.emplace_back("sensitivities.csv", to_csv(state_slopes(simulation, all)));
  report.files.emplace_back("time_sensitivities.csv", to_csv(time_slopes(simulation, all)));
  report.add(Report::Heading{"Derivatives of the final state"});
  report.add(Report::List{obstacle_sentences(solution), true});
  report.add(state_slopes(simulation, most_states));
  if (!solution.impacts.empty() || !solution.events.empty())
    report.add(Report::Folded{"Derivatives of the times", time_slopes(simulation, most_times)});
}

}  // namespace carom::compare
