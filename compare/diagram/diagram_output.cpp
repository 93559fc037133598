#include <fmt/format.h>

#include "carom/text.hpp"
#include "compare/diagram/diagram_figure.hpp"
#include "compare/methods/method.hpp"
#include "compare/output/json.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/repeat.hpp"

namespace carom::compare {
namespace {

// Points are written as text, since a tree or a table of them would take many times their memory.

void append_rows_json(const Model& model, const std::vector<DiagramRow>& rows, std::string& text) {
  std::vector<std::string> keys;
  for (const std::string& name : model.state_names())
    keys.push_back(", " + Json(name).dump() + ": ");
  text += '[';
  for (const DiagramRow& row : rows) {
    Json head{
        {"value", row.value},       {"status", row.status},          {"message", row.message},
        {"warnings", row.warnings}, {"period", or_null(row.period)}, {"lyapunov", row.lyapunov}};
    if (row.k) head["k"] = *row.k;
    if (row.step) head["step"] = *row.step;
    text.append(&row == rows.data() ? "\n  " : ",\n  ")
        .append(head.dump(-1, ' ', false, Json::error_handler_t::replace));
    text.back() = ',';
    text += "\"points\": [";
    for (std::size_t point = 0; point < row.times.size(); ++point) {
      fmt::format_to(std::back_inserter(text), "{}\n   {{\"t\": {}", point == 0 ? "" : ",",
                     row.times[point]);
      for (std::size_t i = 0; i < keys.size(); ++i) {
        const double value = row.points[point * keys.size() + i];
        text.append(keys[i]).append(std::isfinite(value) ? fmt::format("{}", value) : "null");
      }
      text += '}';
    }
    text += "]}";
  }
  text += "\n ]";
}

std::string points_csv(const Diagram& diagram, const std::vector<DiagramRow>& rows) {
  Table table{{diagram.options.name, "t"}};
  const std::vector<std::string>& names = diagram.model.state_names();
  table.header.insert(table.header.end(), names.begin(), names.end());
  std::string text = to_csv(table);
  const std::string line_end = text.substr(text.find_last_not_of("\r\n") + 1);
  for (const DiagramRow& row : rows) {
    for (std::size_t point = 0; point < row.times.size(); ++point) {
      fmt::format_to(
          std::back_inserter(text), "{},{},{}{}", row.value, row.times[point],
          fmt::join(std::span(row.points).subspan(point * names.size(), names.size()), ","),
          line_end);
    }
  }
  return text;
}

Table rows_table(const Diagram& diagram) {
  Table table{{diagram.options.name, "status", "period"}};
  const std::size_t exponents = diagram.options.lyapunov ? diagram.model.size() : 0;
  for (std::size_t i = 1; i <= exponents; ++i)
    table.header.push_back(fmt::format("lyapunov_{}", i));
  if (diagram.options.method)
    table.header.insert(table.header.end(), {"method_status", "method_period"});
  table.header.emplace_back("message");
  for (std::size_t i = 0; i < diagram.rows.size(); ++i) {
    const DiagramRow& row = diagram.rows[i];
    auto& cells = table.rows.emplace_back(
        std::vector<Cell>{Cell::exact(row.value), row.status, Cell::count(row.period)});
    for (const double exponent : row.lyapunov) cells.push_back(Cell::exact(exponent));
    cells.resize(3 + exponents);
    if (diagram.options.method)
      cells.insert(cells.end(),
                   {diagram.method_rows[i].status, Cell::count(diagram.method_rows[i].period)});
    cells.emplace_back(row.message);
  }
  return table;
}

std::string behaviour_of(const DiagramRow& row) {
  // An exponent is known to about one over the time in which it was measured.
  constexpr double clear_growth = 5;
  if (!row.completed()) return row.status;
  if (row.period) return fmt::format("period {}", *row.period);
  const bool grows = !row.lyapunov.empty() &&
                     row.lyapunov.front() * (row.times.back() - row.times.front()) > clear_growth;
  return grows ? "chaotic" : "no period found";
}

/// Neighbours that behave alike share a row.
Table stretch_table(const Diagram& diagram, std::size_t most) {
  const DiagramOptions& options = diagram.options;
  Table table{{options.name + " from", "to", "values", "reference"}};
  if (options.method) table.header.push_back(options.method->name);
  const auto behaviours = [&](std::size_t i) {
    return std::pair(behaviour_of(diagram.rows[i]),
                     options.method ? behaviour_of(diagram.method_rows[i]) : "");
  };
  const auto value = [&](std::size_t i) {
    return Cell::number(fmt::format("{:.6g}", diagram.rows[i].value));
  };
  for (std::size_t first = 0, end = 1; first < diagram.rows.size(); first = end++) {
    while (end < diagram.rows.size() && behaviours(end) == behaviours(first)) ++end;
    table.rows.push_back({value(first), value(end - 1), Cell::count(end - first),
                          behaviours(first).first, behaviours(first).second});
    if (table.rows.size() > most) table.rows.back() = {"..."};
    table.rows.back().resize(table.header.size());
    if (table.rows.size() > most) break;
  }
  return table;
}

/// There is none for a method that was written in C++.
std::optional<std::string> repeat_of(const Diagram& diagram) {
  const std::optional<Method>& method = diagram.options.method;
  if (method && !abilities_of(*method).solve) return std::nullopt;
  return diagram_command(diagram.model, diagram.options);
}

std::string diagram_headline(const Diagram& diagram) {
  return fmt::format("{} of {}, with {} each after {}", counted(diagram.rows.size(), "value"),
                     diagram.options.name, counted(diagram.options.points, "point"),
                     counted(diagram.options.transient, "return"));
}

}  // namespace

std::string diagram_json(const Diagram& diagram) {
  const DiagramOptions& options = diagram.options;
  Json json = json_header("diagram");
  json.update({{"status", diagram.was_interrupted   ? "interrupted"
                          : diagram.problem.empty() ? "completed"
                                                    : "failed"},
               {"message", diagram.problem},
               {"warnings", diagram.warnings},
               {"section", to_json(options.section)},
               {"sweep", options.name},
               {"transient", options.transient},
               {"points", options.points},
               {"method", options.method ? Json(options.method->name) : Json()},
               {"repeat", or_null(repeat_of(diagram))},
               {"model", to_json(diagram.model)}});
  std::string text = to_string(json);
  text.erase(text.rfind("\n}"));
  append_rows_json(diagram.model, diagram.rows, text += ",\n \"rows\": ");
  if (options.method)
    append_rows_json(diagram.model, diagram.method_rows, text += ",\n \"method_rows\": ");
  text += "\n}\n";
  return text;
}

std::string diagram_summary(const Diagram& diagram) {
  constexpr std::size_t most_rows = 30;
  return fmt::format("{}\n{}\n\n{}", printable(diagram.model.name()), diagram_headline(diagram),
                     to_text(stretch_table(diagram, most_rows)));
}

std::vector<std::string> save_diagram(const Diagram& diagram, const std::filesystem::path& folder) {
  constexpr std::size_t most_rows = 500;
  Report report{diagram.model.name(), diagram_headline(diagram)};
  std::vector<std::string> warnings = diagram.warnings;
  if (!diagram.problem.empty()) warnings.insert(warnings.begin(), diagram.problem);
  report.add(Report::List{warnings, true});
  report.add(diagram_figure(diagram));
  report.add(Report::Folded{"Stretches that behave alike", stretch_table(diagram, most_rows)});
  report.add_how_to_repeat(repeat_of(diagram), diagram.model.source().text);
  report.files.emplace_back("results.json", diagram_json(diagram));
  report.files.emplace_back("rows.csv", to_csv(rows_table(diagram)));
  report.files.emplace_back("points.csv", points_csv(diagram, diagram.rows));
  if (diagram.options.method)
    report.files.emplace_back("method_points.csv", points_csv(diagram, diagram.method_rows));
  return OutputFolder(folder).save(report);
}

}  // namespace carom::compare
