#include "compare/output/event_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "compare/measure/firings.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t columns_of_pixels = 300;  // two pixels each, so that a band can be seen
constexpr std::size_t most_named_events = 5;    // more would fill the legend
constexpr std::size_t most_rules = 40;          // more would hide the lines
constexpr std::size_t longest_label = 24;       // bytes; the legend's columns are all that wide

std::string label_for(std::string name) {
  if (name.size() <= longest_label) return name;
  std::size_t end = longest_label;
  while (end > 0 && (static_cast<unsigned char>(name[end]) & 0xC0U) == 0x80U) --end;  // in UTF-8
  return name.substr(0, end) + "...";
}

/// For each item, its place in the legend. The `most` heaviest have their own, in the order of the
/// items, and the others share the place `most`.
std::vector<std::size_t> places_by_weight(const std::vector<double>& weights, std::size_t most) {
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return weights[i]; });
  order.resize(std::min(order.size(), most));
  std::ranges::sort(order);
  std::vector<std::size_t> places(weights.size(), most);
  for (std::size_t place = 0; place < order.size(); ++place) places[order[place]] = place;
  return places;
}

void add_band(Shade& shade, double begin, double end) {
  if (shade.bands.empty() || shade.bands.back().second < begin)
    shade.bands.emplace_back(begin, end);
  shade.bands.back().second = end;
}

/// Where two or more stays in a row are each narrower than a column, no one mode is shown: any
/// choice among them would be a pattern that the run does not have.
std::string shade_modes(const Model& model, const Solution& solution, double offset, Panel& panel) {
  std::vector<Stay> stays = ModeHistory(model, solution).stays();
  std::erase_if(stays, [](const Stay& stay) { return stay.stretch.begin == stay.stretch.end; });
  const double column = solution.elapsed / columns_of_pixels;
  const auto length = [&](std::size_t i) { return stays[i].stretch.end - stays[i].stretch.begin; };
  const auto is_brief = [&](std::size_t i) { return i < stays.size() && length(i) < column; };
  const auto is_blurred = [&](std::size_t i) {
    return is_brief(i) && (is_brief(i + 1) || (i > 0 && is_brief(i - 1)));
  };
  std::vector<double> times(model->modes.size(), 0);
  for (std::size_t i = 0; i < stays.size(); ++i)
    times[stays[i].mode] += is_blurred(i) ? 0 : length(i);
  const std::vector<std::size_t> places = places_by_weight(times, shade_colours);

  std::vector<Shade>& shades = panel.shades;
  shades.resize(shade_colours);
  shades.insert(shades.end(), {{"other modes"}, {"rapid changes of mode"}});
  for (std::size_t i = 0; i < stays.size(); ++i) {
    const std::size_t place = is_blurred(i) ? shade_colours + 1 : places[stays[i].mode];
    if (place < shade_colours) shades[place].label = label_for(model->modes[stays[i].mode].name);
    add_band(shades[place], offset + stays[i].stretch.begin, offset + stays[i].stretch.end);
  }
  return panel.bands.empty() ? "The shading shows the mode. "
                             : "The strip along the top shows the mode. ";
}

/// A row of marks for each event, and in `rules` the times of them all if they are few.
Panel ruler_of_events(const Model& model, const Solution& solution, double offset) {
  Panel panel{.y = {"events"}, .is_ruler = true};
  const std::vector<Impact> firings = firings_of(model, solution);
  std::vector<double> counts(model->events.size(), 0);
  for (const Impact& firing : firings) ++counts[firing.contacts.front()];
  const std::vector<std::size_t> places = places_by_weight(counts, most_named_events);

  std::map<std::size_t, Line> rows;
  const double column = solution.elapsed / columns_of_pixels;
  for (const Impact& firing : firings) {
    const std::size_t event = firing.contacts.front();
    const std::size_t place = places[event];
    const auto [row, is_new] = rows.try_emplace(place, Line{"other events", Stroke::flags, place});
    if (is_new && place < most_named_events)
      row->second.label = label_for(model->events[event].name);
    const double time = offset + firing.elapsed;
    if (is_new || time >= row->second.points.back().x + column)
      row->second.points.push_back({time});
    if (firings.size() <= most_rules) panel.rules.push_back(time);
  }
  for (auto& [place, line] : rows) {
    for (PlotPoint& point : line.points) point.y = static_cast<double>(panel.lines.size() + 1);
    panel.lines.push_back(std::move(line));
  }
  return panel;
}

}  // namespace

std::string show_events(const Model& model, const Solution& solution, double offset,
                        std::vector<Panel>& panels) {
  Panel& first = panels.front();
  std::string modes = model->modes.empty() ? "" : shade_modes(model, solution, offset, first);
  Panel ruler = ruler_of_events(model, solution, offset);
  ruler.x = first.x;
  std::vector<Shade> unnamed = first.shades;
  for (Shade& shade : unnamed) shade.label.clear();
  for (Panel& panel : panels) {
    panel.rules = ruler.rules;
    if (&panel != &first) panel.shades = unnamed;
  }
  if (ruler.lines.empty()) return modes;
  panels.push_back(std::move(ruler));
  return modes + "Each event has a row of marks below the states. ";
}

}  // namespace carom::compare
