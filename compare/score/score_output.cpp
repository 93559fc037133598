#include <fmt/format.h>

#include <algorithm>

#include "carom/score.hpp"
#include "carom/text.hpp"
#include "compare/output/json.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/path_figures.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t most_dots = 2000;

std::string source_of(const Score& score) { return score.path.value_or("a trajectory in memory"); }

/// Before the last row.
void add_event_measures(const Score& score, Table& table) {
  const ImpactMatch match = score.event_measures.value_or(ImpactMatch());
  const auto count = [&](std::size_t value) {
    return Cell::count(score.event_measures ? std::optional(value) : std::nullopt);
  };
  table.rows.insert(table.rows.end() - 1,
                    {{"largest error of an event time", Cell::rough(match.time_error)},
                     {"resolution of an event time", Cell::rough(score.event_time_resolution)},
                     {"missed events", count(match.missed)},
                     {"extra events", count(match.extra)},
                     {"events not judged", count(score.unjudged_events)}});
}

Table measures_table(const Score& score) {
  if (!score.measures) return {{"measure", "value"}};
  const Measures& measures = *score.measures;
  const auto count = [&](std::size_t value) {
    return Cell::count(score.impacts_are_measured ? std::optional(value) : std::nullopt);
  };
  Table table{{"measure", "value"},
              {{"terminal error", Cell::rough(score.error)},
               {"trajectory error", Cell::rough(measures.trajectory_error)},
               {"largest error of an impact time", Cell::rough(measures.impacts.time_error)},
               {"resolution of an impact time", Cell::rough(score.impact_time_resolution)},
               {"missed impacts", count(measures.impacts.missed)},
               {"extra impacts", count(measures.impacts.extra)},
               {"impacts not judged", count(score.unjudged_impacts)},
               {"deepest penetration", Cell::rough(measures.penetration)},
               {"the reference's own error", Cell::rough(score.truth.floor)}}};
  if (!score.model->events.empty()) {
    constexpr std::ptrdiff_t first_on_impacts = 2;
    if (score.model->contacts.empty())
      table.rows.erase(table.rows.begin() + first_on_impacts, table.rows.end() - 1);
    add_event_measures(score, table);
  }
  if (!score.model.has_lasting_contact()) return table;
  const ContactMeasures& contacts = score.contact_measures;
  table.rows.insert(table.rows.end() - 1,
                    {{"largest error of a closing time", Cell::rough(contacts.closing_time_error)},
                     {"largest error of a release time", Cell::rough(contacts.release_time_error)},
                     {"drift of a closed gap", Cell::rough(contacts.drift)},
                     {"creep while stuck", Cell::rough(contacts.creep)}});
  return table;
}

std::vector<Figure> comparison(const Score& score) {
  const std::vector<ScoredRow>& rows = score.rows;
  const std::size_t stride = rows.size() / most_dots + 1;
  const auto is_scored = [&](std::size_t state) {
    return std::ranges::binary_search(score.scored_states, state);
  };
  Panel distance{.y = {"distance", true}, .floor = score.truth.floor};
  double start = 0;
  const auto add_rows = [&](std::size_t state, double offset, Panel& panel) {
    distance.x = panel.x;
    start = offset;
    if (!is_scored(state)) return;
    Line& dots = panel.lines.emplace_back(Line{"", Stroke::dots, 1});
    for (std::size_t i = 0; i < rows.size(); i += stride)
      dots.points.push_back({offset + rows[i].elapsed, rows[i].state[state]});
  };
  StateList states = states_named(score.model);
  std::stable_partition(states.begin(), states.end(), is_scored);
  std::vector<Figure> figures =
      trajectory_figures(score.model, score.truth.solution, states, add_rows);

  Line& errors = distance.lines.emplace_back(Line{"", Stroke::line, 1});
  for (std::size_t i = 0; i < rows.size() && rows[i].distance; ++i) {
    if (i % stride == 0) errors.points.push_back({start + rows[i].elapsed, score.truth.floor});
    errors.points.back().y = std::max(errors.points.back().y, *rows[i].distance);
  }
  Figure& first = figures.front();
  first.title.insert(std::min(first.title.find(','), first.title.size()), " against the reference");
  first.caption +=
      "Lines are the reference, and dots the rows of the file. At the bottom: each row's "
      "distance from the true path with its jumps filled in.";
  first.panels.push_back(std::move(distance));
  return figures;
}

Report score_report(const Score& score) {
  Report report{score.model.name(), source_of(score) + " against the event-based reference"};
  report.files = {{"results.json", score_json(score)}};
  std::vector<std::string> warnings = score.warnings;
  if (!score.message.empty()) warnings.insert(warnings.begin(), score.message);
  report.add(Report::List{warnings, true});
  report.add(measures_table(score));
  report.add_all(comparison(score));
  report.add_how_to_repeat(score.repeat, score.model.source().text);
  return report;
}

}  // namespace

std::string score_json(const Score& score) {
  const auto unless_interrupted = [&](auto value) {
    return score.status == "interrupted" ? Json() : Json(value);
  };
  Json json = json_header("score");
  json.update({{"status", score.status},
               {"message", score.message},
               {"warnings", score.warnings},
               {"error", or_null(score.error)},
               {"below_floor", score.below_floor}});
  json.update(to_json(score.measures));
  json.update({{"impact_count", unless_interrupted(score.impacts.size())},
               {"row_count", unless_interrupted(score.rows.size())},
               {"floor", unless_interrupted(score.truth.floor)},
               {"norm", word_for(score.norm)},
               {"trajectory", or_null(score.path)},
               {"repeat", or_null(score.repeat)},
               {"model", to_json(score.model)}});
  json["scored_states"] = Json::array();
  for (const std::size_t state : score.scored_states)
    json["scored_states"].push_back(score.model.state_names()[state]);
  json["unjudged_impacts"] = score.measures ? Json(score.unjudged_impacts) : Json();
  json["impact_time_resolution"] = or_null(score.impact_time_resolution);
  json.update(to_json(score.contact_measures));
  if (!score.model->events.empty()) {
    json.update(event_measures_json(score.event_measures));
    json["event_count"] = score.event_measures ? Json(score.events.size()) : Json();
    json["unjudged_events"] = score.event_measures ? Json(score.unjudged_events) : Json();
    json["event_time_resolution"] = or_null(score.event_time_resolution);
  }
  if (!score.impacts_are_measured) {
    for (const char* key : {"missed_impacts", "extra_impacts", "impact_count", "unjudged_impacts"})
      json[key] = nullptr;
  }
  return to_string(json);
}

std::string score_summary(const Score& score) {
  if (!score.measures) return "";
  return printable(fmt::format("{}: {} of {}", score.model.name(),
                               counted(score.rows.size(), "row"), source_of(score))) +
         "\n\n" + to_text(measures_table(score));
}

std::vector<std::string> save_score(const Score& score, const std::filesystem::path& folder) {
  if (score.status == "interrupted") return nothing_saved(folder);
  return OutputFolder(folder).save(score_report(score));
}

}  // namespace carom::compare
