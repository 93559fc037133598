#include "compare/output/page_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace carom::compare {
namespace {

// The room around a frame.
constexpr double room_for_y_labels = 92;
constexpr double room_for_x_labels = 50;
constexpr double room_between = 12;
constexpr double room_on_the_right = 22;
constexpr double legend_row = 20;

AxisRange range_of(const Panel& panel, double PlotPoint::*coordinate) {
  AxisRange range;
  for (const Line& line : panel.lines) {
    for (const PlotPoint& point : line.points) {
      if (is_drawable(panel, point)) range.include(point.*coordinate);
    }
  }
  return range;
}

/// Where a value hardly changes, all its labels would read the same. The axis then shows what is
/// left after a round number is taken off, unless that is only rounding.
void take_off_level(Panel& panel, Axis& axis, double PlotPoint::*coordinate) {
  constexpr double readable = 1e-3;   // of the value: labels then have up to five digits
  constexpr double rounding = 1e-13;  // of the value
  const AxisRange range = range_of(panel, coordinate);
  const double spread = range.high - range.low;
  if (axis.logarithmic || spread == 0 || spread > readable * std::abs(range.low)) return;
  const bool is_flat = spread <= rounding * std::abs(range.low);
  const double unit = 10 * std::pow(10, std::ceil(std::log10(spread)));
  const double level = std::round(range.low / unit) * unit;
  for (Line& line : panel.lines) {
    for (PlotPoint& point : line.points) {
      double& value = point.*coordinate;
      if (std::isfinite(value)) value = is_flat ? range.low : value - level;
    }
  }
  if (!is_flat) axis.label += fmt::format(" {} {:.14g}", level < 0 ? "+" : "−", std::abs(level));
}

std::size_t legend_rows_of(const Panel& panel, double width) {
  constexpr double letter = 9;             // as gnuplot reckons it
  constexpr double letters_of_sample = 6;  // with the space around it
  std::vector<std::size_t> lengths;
  const auto add = [&](const std::string& label, bool is_shown) {
    if (is_shown && !label.empty()) lengths.push_back(label.size());
  };
  for (const Line& line : panel.lines) add(line.label, is_drawable(panel, line));
  for (const Shade& shade : panel.shades) add(shade.label, !shade.bands.empty());
  add(panel.band_label, !panel.bands.empty());
  add(panel.inner_band_label, !panel.inner_bands.empty());
  if (lengths.empty()) return 0;
  const double entry =
      letter * (static_cast<double>(std::ranges::max(lengths)) + letters_of_sample);
  const auto columns = static_cast<std::size_t>(std::max(1.0, width / entry));
  return (lengths.size() + columns - 1) / columns;
}

void arrange_column(Page& page) {
  constexpr double margin = 60, flat = 380, spatial = 560;
  const auto count = static_cast<double>(page.panels.size());
  page.height = count > 0 && page.panels[0].panel.z ? spatial : margin + flat * count;
  double top = 0;
  for (PlacedPanel& placed : page.panels) {
    placed.width = figure_width;
    placed.height = page.height / count;
    placed.top = std::exchange(top, top + placed.height);
  }
}

void arrange_stack(Page& page) {
  constexpr double all_strips = 480, lowest = 105, highest = 280, row_of_marks = 13;
  std::vector<PlacedPanel>& panels = page.panels;
  const auto strips = std::ranges::count_if(panels, [](auto& one) { return !one.panel.is_ruler; });
  const double strip =
      std::clamp(all_strips / std::max(1.0, static_cast<double>(strips)), lowest, highest);
  for (std::size_t i = 0, first = 0; i < panels.size(); ++i) {
    PlacedPanel& placed = panels[i];
    Panel& panel = placed.panel;
    take_off_level(panel, panel.y, &PlotPoint::y);
    placed.is_frame = true;
    placed.left = room_for_y_labels;
    placed.width = figure_width - room_for_y_labels - room_on_the_right;
    placed.legend_rows = legend_rows_of(panel, figure_width - room_on_the_right);
    placed.top = page.height + room_between + legend_row * static_cast<double>(placed.legend_rows);
    placed.height =
        panel.is_ruler ? row_of_marks * (range_of(panel, &PlotPoint::y).high + 1) : strip;
    placed.has_x_labels = i + 1 == panels.size() || panels[i + 1].panel.x.label != panel.x.label;
    page.height = placed.top + placed.height + (placed.has_x_labels ? room_for_x_labels : 0);
    placed.x = range_of(panel, &PlotPoint::x);
    if (i > first) {
      for (const double end : {panels[first].x.low, panels[first].x.high}) placed.x.include(end);
    }
    for (std::size_t above = first; above < i; ++above) panels[above].x = placed.x;
    if (placed.has_x_labels) first = i + 1;
  }
}

/// The first panel of a row has the legend of that row, unless it is the one above.
void arrange_grid(Page& page) {
  constexpr double aspect = 0.72, aspect_in_pairs = 0.95;
  const std::size_t columns = std::min<std::size_t>(2, page.panels.size());
  double top = room_between;
  for (std::size_t i = 0; i < page.panels.size(); ++i) {
    PlacedPanel& placed = page.panels[i];
    take_off_level(placed.panel, placed.panel.x, &PlotPoint::x);
    take_off_level(placed.panel, placed.panel.y, &PlotPoint::y);
    const bool is_new =
        i < columns || !std::ranges::equal(placed.panel.lines, page.panels[i - columns].panel.lines,
                                           {}, &Line::label, &Line::label);
    if (i % columns == 0 && is_new) placed.legend_rows = legend_rows_of(placed.panel, figure_width);
    top += legend_row * static_cast<double>(placed.legend_rows);
    const double cell = figure_width / static_cast<double>(columns);
    placed.is_frame = true;
    placed.left = cell * static_cast<double>(i % columns) + room_for_y_labels;
    placed.top = top;
    placed.width = cell - room_for_y_labels - room_on_the_right;
    placed.height = std::round(placed.width * (columns == 1 ? aspect : aspect_in_pairs));
    page.height = top + placed.height + room_for_x_labels;
    if (i % columns == columns - 1) top = page.height + room_between;
  }
}

}  // namespace

Page lay_out(const Figure& figure) {
  Page page;
  for (const Panel& panel : figure.panels) {
    if (is_drawable(panel)) page.panels.push_back({panel});
  }
  switch (figure.arrangement) {
    case Arrangement::column: arrange_column(page); break;
    case Arrangement::stack: arrange_stack(page); break;
    case Arrangement::grid: arrange_grid(page); break;
  }
  return page;
}

double round_step(const AxisRange& range, double intervals) {
  const double least = (range.high - range.low) / intervals;
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double digit : {1.0, 2.0, 5.0}) {
    if (digit * decade >= least) return digit * decade;
  }
  return 10 * decade;
}

}  // namespace carom::compare
