#include "compare/diagram/diagram_figure.hpp"

#include <fmt/format.h>

#include <map>

#include "compare/measure/cycles.hpp"
#include "compare/output/path_figures.hpp"
#include "compare/output/plot_layout.hpp"
#include "lib/base/wording.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t cells_across = 1000, cells_up = 400;  // two for each pixel, roughly

/// Of one state.
AxisRange range_of_points(const Diagram& diagram, const std::vector<DiagramRow>& rows,
                          std::size_t state) {
  AxisRange range;
  for (const DiagramRow& row : rows) {
    for (std::size_t k = state; k < row.points.size(); k += diagram.model.size())
      range.include(row.points[k]);
  }
  return range;
}

StateList states_to_draw(const Diagram& diagram) {
  constexpr double rounding = 1e-9;
  if (!diagram.options.plot.empty()) return states_named(diagram.model, diagram.options.plot);
  const StateList recurring = recurring_states(diagram.model);
  StateList states;
  double largest = 0;
  for (const std::size_t i : recurring) {
    const AxisRange range = range_of_points(diagram, diagram.rows, i);
    largest = std::max({largest, range.high, -range.low});
  }
  for (const std::size_t i : states_named(diagram.model)) {
    const AxisRange range = range_of_points(diagram, diagram.rows, i);
    if (states.size() < 2 && std::ranges::binary_search(recurring, i) &&
        range.high - range.low > rounding * largest)
      states.push_back(i);
  }
  return states.empty() ? StateList{recurring.front()} : states;
}

/// The points of one state. Each stretch of cells that has any is one upright stroke, unless they
/// are few. `left_out` counts those that are outside `range`.
Line cloud_of(const Diagram& diagram, const std::vector<DiagramRow>& rows, std::size_t state,
              const AxisRange& range, std::size_t& left_out) {
  constexpr std::size_t fewest_columns = 150;  // fewer strokes would be lost on the page
  const auto [first, last] = std::ranges::minmax(diagram.options.values);
  const double height = (range.high - range.low) / cells_up;
  std::map<long, std::pair<double, std::vector<bool>>> columns;
  for (const DiagramRow& row : rows) {
    auto& [x, cells] =
        columns[last > first ? std::lround((row.value - first) / (last - first) * cells_across)
                             : 0];
    x = row.value;
    cells.resize(cells_up + 2);
    for (std::size_t k = state; k < row.points.size(); k += diagram.model.size()) {
      const double cell = height > 0 ? std::round((row.points[k] - range.low) / height) : 0;
      if (cell >= 0 && cell <= cells_up) {
        cells[static_cast<std::size_t>(cell)] = true;
      } else {
        ++left_out;
      }
    }
  }
  Line line{.stroke = columns.size() < fewest_columns ? Stroke::dots : Stroke::specks};
  const auto y_of = [&](std::size_t cell, double offset) {
    return range.low + (static_cast<double>(cell) + offset) * height;
  };
  for (const auto& [unused, column] : columns) {
    const auto& [x, cells] = column;
    for (std::size_t cell = 0; cell <= cells_up; ++cell) {
      if (!cells[cell]) continue;
      if (line.stroke == Stroke::dots) {
        if (cell % 2 == 0 || !cells[cell - 1]) line.points.push_back({x, y_of(cell, 0)});
        continue;
      }
      if (cell == 0 || !cells[cell - 1]) line.points.push_back({x, y_of(cell, -1)});
      if (!cells[cell + 1])
        line.points.insert(line.points.end(), {{x, y_of(cell, 1)}, {gap_in_line}});
    }
  }
  return line;
}

Panel exponent_panel(const Diagram& diagram) {
  Panel panel{{diagram.options.name}, {"Lyapunov"}};
  Line largest{.stroke = diagram.rows.size() > 1 ? Stroke::specks : Stroke::marks};
  for (const DiagramRow& row : diagram.rows)
    largest.points.push_back(
        {row.value, row.lyapunov.empty() ? gap_in_line : row.lyapunov.front()});
  std::ranges::sort(largest.points, {}, &PlotPoint::x);
  const Line zero{
      "", Stroke::thin_dashes, 0, {{largest.points.front().x, 0}, {largest.points.back().x, 0}}};
  panel.lines = {zero, largest};
  return panel;
}

void mark_failures(const std::vector<DiagramRow>& rows, const std::string& whose, Panel& ruler) {
  Line line{whose + " ended early", Stroke::flags, ruler.lines.size()};
  for (const DiagramRow& row : rows) {
    if (!row.completed())
      line.points.push_back({row.value, static_cast<double>(ruler.lines.size() + 1)});
  }
  if (!line.points.empty()) ruler.lines.push_back(std::move(line));
}

}  // namespace

Figure diagram_figure(const Diagram& diagram) {
  const DiagramOptions& options = diagram.options;
  const Section& section = options.section;
  Figure figure{"diagram", "The diagram", {}, {}, Arrangement::stack};
  figure.caption = fmt::format("The state {}, at {} after the first {}. ",
                               section.name.empty() ? "once in each period " + section.period
                                                    : "just after '" + section.name + "'",
                               counted(options.points, "return"), grouped(options.transient));
  std::size_t left_out = 0;
  for (const std::size_t state : states_to_draw(diagram)) {
    AxisRange range = range_of_points(diagram, diagram.rows, state);
    // A method that diverges must not flatten the reference's picture.
    const AxisRange other = range_of_points(diagram, diagram.method_rows, state);
    const double reach = range.high > range.low ? range.high - range.low : std::abs(range.low);
    range = range.low > range.high
                ? other
                : AxisRange{std::clamp(other.low, range.low - reach, range.low),
                            std::clamp(other.high, range.high, range.high + reach)};
    Panel& panel =
        figure.panels.emplace_back(Panel{{options.name}, {diagram.model.state_names()[state]}});
    panel.lines = {cloud_of(diagram, diagram.rows, state, range, left_out)};
    if (!options.method) continue;
    panel.lines.push_back(cloud_of(diagram, diagram.method_rows, state, range, left_out));
    panel.lines[1].look = 1;
    panel.lines[1].is_faint = true;
    if (figure.panels.size() == 1)
      std::tie(panel.lines[0].label, panel.lines[1].label) =
          std::pair("reference", options.method->name);
  }
  if (options.method)
    figure.caption += "What only " + options.method->name +
                      " has is an artefact, unless attractors coexist there. ";
  if (left_out > 0)
    figure.caption +=
        fmt::format("{} of its points are too far out to be drawn. ", grouped(left_out));
  if (options.lyapunov && !diagram.rows.empty()) {
    figure.panels.push_back(exponent_panel(diagram));
    figure.caption +=
        "Below is the reference's largest Lyapunov exponent, which is positive in chaos. ";
  }
  Panel ruler{.x = {options.name}, .y = {"runs"}, .is_ruler = true};
  mark_failures(diagram.rows, "reference", ruler);
  if (options.method) mark_failures(diagram.method_rows, options.method->name, ruler);
  if (!ruler.lines.empty()) figure.panels.push_back(std::move(ruler));
  return figure;
}

}  // namespace carom::compare
