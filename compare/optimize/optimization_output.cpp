#include "compare/optimize/optimization_output.hpp"

#include <fmt/format.h>

#include "compare/output/json.hpp"
#include "compare/output/output_folder.hpp"
#include "compare/output/phase_portrait.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t points_per_orbit = 800;

bool is_interrupted(const Optimization& optimization) {
  return optimization.status == "interrupted";
}

Table controls_table(const Optimization& optimization) {
  Table table{optimization.control_names};
  table.header.insert(table.header.begin(), "t");
  for (const ControlInterval& interval : optimization.controls) {
    auto& cells = table.rows.emplace_back(1, Cell::exact(interval.time));
    for (const double value : interval.values) cells.push_back(Cell::exact(value));
  }
  return table;
}

Table result_table(const Optimization& optimization) {
  const auto digits = [](double value) { return Cell::number(fmt::format("{:.10g}", value)); };
  Table table{{"result", "value"},
              {{"objective, replayed", digits(optimization.objective.value())},
               {"objective, as optimised", digits(optimization.optimizer_objective.value())},
               {"end time", digits(optimization.end_time.value())},
               {"replay error", Cell::rough(optimization.replay_error)},
               {"control intervals", Cell::count(optimization.controls.size())}}};
  if (optimization.complementarity)
    table.rows.push_back({"complementarity", Cell::rough(optimization.complementarity)});
  constexpr std::size_t most_impacts = 12;
  const auto& impacts = optimization.solution.impacts;
  for (std::size_t i = 0; i < std::min(impacts.size(), most_impacts); ++i) {
    table.rows.push_back(
        {fmt::format("impact on {}",
                     fmt::join(contact_names(optimization.model, impacts[i]), " + ")),
         digits(impacts[i].time)});
  }
  return table;
}

std::vector<Figure> control_figures(const Optimization& optimization) {
  const std::vector<std::string>& names = optimization.control_names;
  const std::vector<ControlInterval>& controls = optimization.controls;
  const auto fill = [&](std::size_t first, std::size_t last, Figure& figure) {
    for (std::size_t j = first; j < last; ++j) {
      Line line;
      for (std::size_t i = 0; i < controls.size(); ++i) {
        const double end =
            i + 1 < controls.size() ? controls[i + 1].time : optimization.end_time.value();
        for (const double time : {controls[i].time, end})
          line.points.push_back({time, controls[i].values[j]});
      }
      figure.panels.push_back({.x = {"physical time t"}, .y = {names[j]}, .lines = {line}});
    }
  };
  return figures_in_parts(
      {"controls", "The controls",
       "A control that the cost does not depend on takes one of many optimal courses. "},
      names.size(), strips_per_figure, "control", fill);
}

Figure homotopy_figure(const Optimization& optimization) {
  const Axis penalty{"penalty mu", true};
  const Axis product{"complementarity", true};
  const Axis cost{"cost, without the penalty"};
  std::vector<Panel> panels{{penalty, product}, {penalty, cost}};
  for (const HomotopyStep& stage : optimization.homotopy) {
    for (Panel& panel : panels) {
      if (panel.lines.empty() || panel.lines.back().label != stage.first_guess) {
        panel.lines.push_back({stage.first_guess, Stroke::marked_line, panel.lines.size()});
      }
    }
    panels[0].lines.back().points.push_back({stage.mu, stage.complementarity});
    panels[1].lines.back().points.push_back({stage.mu, stage.cost});
  }
  return {"homotopy", "The homotopy",
          "One line for each first guess. It ends when the products vanish, or a stage fails.",
          panels};
}

Report optimization_report(const Optimization& optimization) {
  Report report{fmt::format("{}: {}", optimization.model.name(), optimization.status),
                "Optimal control through impacts. An optimum is local."};
  report.files = {{"results.json", optimization_json(optimization)},
                  {"controls.csv", to_csv(controls_table(optimization))}};
  std::vector<std::string> warnings = optimization.warnings;
  if (!optimization.is_solved()) warnings.insert(warnings.begin(), optimization.message);
  report.add(Report::List{warnings, true});
  report.add(result_table(optimization));
  if (Figure path = optimal_path_figure(optimization); !path.panels.empty())
    report.add(std::move(path));
  const Model& model = optimization.model;
  report.add_all(solution_figures(model, optimization.solution, states_named(model)));
  report.add_all(control_figures(optimization));
  report.add(homotopy_figure(optimization));
  report.add_how_to_repeat(optimization.repeat, optimization.model.source().text);
  return report;
}

}  // namespace

Figure optimal_path_figure(const Optimization& optimization) {
  const Model& model = optimization.model;
  const Solution& solution = optimization.solution;
  Figure figure{"path", "The path", "The reference's solution under the controls."};
  if (model->position_count < 2) return figure;
  if (model->position_count > 3)
    figure.caption += fmt::format(" These are the first 3 of {} positions.", model->position_count);
  Panel& panel = figure.panels.emplace_back();
  panel.x.label = model.state_names()[0];
  panel.y.label = model.state_names()[1];
  if (model->position_count > 2) panel.z = Axis{model.state_names()[2]};
  const auto place = [](const std::vector<double>& x) { return PlotPoint{x[0], x[1], x[2]}; };
  panel.lines = {{"path", Stroke::line},
                 {"impacts", Stroke::rings},
                 {"start", Stroke::marks, 2, {place(model.initial_state())}},
                 {"end", Stroke::marks, 1, {place(solution.state)}}};
  for (const Sample& sample : samples_of(solution.trajectory, points_per_orbit))
    panel.lines[0].points.push_back(place(sample.state));
  for (const Impact& impact : solution.impacts)
    panel.lines[1].points.push_back(place(impact.before));
  return figure;
}

std::string optimization_json(const Optimization& optimization) {
  const Model& model = optimization.model;
  const Solution& solution = optimization.solution;
  const bool has_iterate = !is_interrupted(optimization);
  Json json = json_header("optimize");
  json.update({{"status", optimization.status},
               {"message", optimization.message},
               {"warnings", optimization.warnings},
               {"objective", or_null(optimization.objective)},
               {"optimizer_objective", or_null(optimization.optimizer_objective)},
               {"end_time", or_null(optimization.end_time)},
               {"replay_error", or_null(optimization.replay_error)},
               {"constraint_violation", or_null(optimization.constraint_violation)},
               {"complementarity", or_null(optimization.complementarity)},
               {"state", has_iterate ? by_name(model.state_names(), solution.state) : Json()},
               {"impact_count", has_iterate ? Json(solution.impact_count) : Json()},
               {"impacts", impacts_json(model, solution, solution)},
               {"first_guess", optimization.first_guess},
               {"k", optimization.k},
               {"auxiliary", optimization.auxiliary},
               {"intervals", optimization.intervals},
               {"refined", optimization.refined},
               {"repeat", or_null(optimization.repeat)},
               {"model", to_json(model)},
               {"homotopy", Json::array()}});
  for (const HomotopyStep& stage : optimization.homotopy) {
    json["homotopy"].push_back({{"first_guess", stage.first_guess},
                                {"mu", stage.mu},
                                {"cost", stage.cost},
                                {"complementarity", stage.complementarity},
                                {"iterations", stage.iterations},
                                {"message", stage.message}});
  }
  json["controls"] = Json::array();
  for (const ControlInterval& interval : optimization.controls) {
    json["controls"].push_back({{"time", interval.time},
                                {"values", by_name(optimization.control_names, interval.values)}});
  }
  return to_string(json);
}

std::string optimization_summary(const Optimization& optimization) {
  if (is_interrupted(optimization)) return "";
  return fmt::format("{}\n{}: {}\n\n{}", printable(optimization.model.name()), optimization.status,
                     optimization.is_solved() ? "a local optimum, checked on the reference"
                                              : "this is the best iterate",
                     to_text(result_table(optimization)));
}

std::vector<std::string> save_optimization(const Optimization& optimization,
                                           const std::filesystem::path& folder) {
  if (is_interrupted(optimization)) return nothing_saved(folder);
  return OutputFolder(folder).save(optimization_report(optimization));
}

}  // namespace carom::compare
