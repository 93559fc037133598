#include "compare/output/path_figures.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/stretches.hpp"
#include "compare/output/event_figures.hpp"
#include "compare/output/table.hpp"
#include "lib/base/error.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t points_per_line = 1200;  // two for each pixel
constexpr std::size_t most_bands = 600;        // more are thinner than a pixel
constexpr std::size_t most_parts = 6;          // of a figure; nobody reads more

std::vector<Sample> samples_to_draw(const Trajectory<double>& path) {
  std::vector<Sample> samples = samples_of(path, points_per_line);
  // With thousands of jumps, even their two sides are more than a picture can hold.
  if (const std::size_t stride = samples.size() / (8 * points_per_line) | 1U; stride > 1) {
    std::size_t index = 0;
    std::erase_if(samples, [&](const Sample&) { return index++ % stride != 0; });
  }
  return samples;
}

/// A copy of `blank` for each state. Only the first names the shading.
std::vector<Panel> state_panels(const Model& model, const std::vector<Sample>& samples,
                                std::span<const std::size_t> states, Panel blank, double offset) {
  std::vector<Panel> panels;
  panels.reserve(states.size());
  for (const std::size_t state : states) {
    Panel& panel = panels.emplace_back(blank);
    panel.y.label = model.state_names()[state];
    panel.lines = {line_of(samples, state, "", 0, offset)};
    blank.band_label = blank.inner_band_label = "";
  }
  return panels;
}

/// Their union. Those that are less than a pixel apart are joined, which also bounds their number.
std::vector<std::pair<double, double>> bands_of(std::vector<Stretch> stretches, double duration,
                                                double offset) {
  const double pixel = duration / static_cast<double>(most_bands);
  std::vector<std::pair<double, double>> bands;
  for (const auto& [begin, end] : joined(std::move(stretches), pixel))
    bands.emplace_back(offset + begin, offset + end);
  return bands;
}

/// A solution lists only the phases of its impacts. Those of its events show in its clock.
void shade_standstills(const Trajectory<double>& path, Panel& panel) {
  constexpr double still = 1e-6;  // a rate of the clock; no contact force slows it so much
  std::vector<Stretch> stretches;
  for (std::size_t piece = 0; piece + 1 < path.piece_count(); ++piece) {
    const double begin = path.start_of(piece);
    const double end = path.start_of(piece + 1);
    const double gain =
        path.sample_piece(piece, end).back() - path.sample_piece(piece, begin).back();
    if (end > begin && gain <= still * (end - begin)) stretches.push_back({begin, end});
  }
  stretches = joined(std::move(stretches));
  if (stretches.size() > most_bands) return;
  panel.band_label = "clock frozen";
  for (const auto& [begin, end] : stretches) panel.bands.emplace_back(begin, end);
}

void shade_contacts(const ContactStretches& stretches, double duration, double offset,
                    Panel& panel) {
  panel.bands = bands_of(stretches.closed, duration, offset);
  panel.band_label = "closed";
  panel.inner_bands = bands_of(stretches.stuck, duration, offset);
  panel.inner_band_label = "stuck";
}

/// Shades where any contact is closed, and returns what a caption says of that.
std::string shade_any_contact(const std::vector<ContactStretches>& stretches, double duration,
                              double offset, Panel& panel) {
  ContactStretches any;
  for (const auto& [closed, stuck] : stretches) {
    any.closed.insert(any.closed.end(), closed.begin(), closed.end());
    any.stuck.insert(any.stuck.end(), stuck.begin(), stuck.end());
  }
  if (any.closed.empty()) return "";
  shade_contacts(any, duration, offset, panel);
  return fmt::format("The states in physical time are shaded where a contact is closed{}. ",
                     any.stuck.empty() ? "" : ", and darker where one is stuck");
}

/// A panel for each contact that closes.
std::vector<Figure> force_figures(const Model& model, const Solution& solution,
                                  const std::vector<ContactStretches>& stretches, const Axis& time,
                                  double offset) {
  std::vector<std::pair<std::size_t, std::size_t>> closing;  // each with its first column
  for (std::size_t i = 0, column = 0; i < stretches.size() && !solution.force_path.empty(); ++i) {
    if (!stretches[i].closed.empty()) closing.emplace_back(i, column);
    column += 1 + model->contacts[i].tangents.size();
  }
  if (closing.empty()) return {};
  const std::vector<Sample> samples = samples_to_draw(solution.force_path);
  const auto fill = [&](std::size_t begin, std::size_t end, Figure& figure) {
    for (const auto& [i, column] : std::span(closing).subspan(begin, end - begin)) {
      const Contact& contact = model->contacts[i];
      Panel& panel = figure.panels.emplace_back(Panel{time, {contact.name}});
      for (std::size_t part = 0; part <= contact.tangents.size(); ++part)
        panel.lines.push_back(
            line_of(samples, column + part, force_name(contact, part), part, offset));
      shade_contacts(stretches[i], solution.elapsed, offset, panel);
    }
  };
  return figures_in_parts(
      {"forces", "The contact forces",
       "A panel for each contact that closes, with its own shading. Impulses are not drawn. "},
      closing.size(), strips_per_figure, "contact", fill);
}

std::string part_name(const std::string& name, std::size_t part) {
  return part == 1 ? name : fmt::format("{}-part-{}", name, part);
}

}  // namespace

std::string force_name(const Contact& contact, std::size_t part) {
  if (part == 0) return "normal";
  return contact.tangents.size() > 1 ? fmt::format("friction_{}", part) : "friction";
}

std::vector<Sample> samples_of(const Trajectory<double>& path, std::size_t count) {
  std::vector<Sample> samples;
  if (path.empty()) return samples;
  const double spacing = path.end() / static_cast<double>(count);
  samples.push_back({0, path.sample_piece(0, 0)});
  for (std::size_t piece = 0; piece + 1 < path.piece_count(); ++piece) {
    const double begin = path.start_of(piece);
    const double end = path.start_of(piece + 1);
    const int parts = end > begin ? static_cast<int>((end - begin) / spacing) + 1 : 1;
    for (int part = 1; part < parts; ++part) {
      const double time = begin + (end - begin) * part / parts;
      samples.push_back({time, path.sample_piece(piece, time)});
    }
    Sample left{end, path.sample_piece(piece, end)};
    Sample right{end, path.sample_piece(piece + 1, end)};
    const std::vector<double> start = path.sample_piece(piece, begin);
    bool jumps = false;
    for (std::size_t i = 0; i < start.size(); ++i) {
      constexpr double visible = 1e-9;  // relative; less is the rounding of a step's end
      const double size = std::abs(start[i]) + std::abs(left.state[i]) + std::abs(right.state[i]);
      jumps = jumps || std::abs(right.state[i] - left.state[i]) > visible * size;
    }
    const bool is_last = piece + 2 == path.piece_count();
    if (jumps && (end > samples.back().time || left.state != samples.back().state)) {
      samples.push_back(std::move(left));
    }
    if (jumps ||
        (end > samples.back().time && (is_last || end >= samples.back().time + spacing / 2))) {
      samples.push_back(std::move(right));
    }
  }
  return samples;
}

Line line_of(const std::vector<Sample>& samples, std::size_t column, std::string label,
             std::size_t look, double offset) {
  Line line{std::move(label), Stroke::line, look};
  for (const Sample& sample : samples) {
    line.points.push_back({offset + sample.time, sample.state[column]});
  }
  return line;
}

Table path_table(const Trajectory<double>& path, const std::vector<std::string>& columns,
                 const std::function<double(double)>& time_of) {
  constexpr std::size_t samples_in_csv = 2000;
  Table table{{"t"}};
  table.header.insert(table.header.end(), columns.begin(), columns.end());
  for (const Sample& sample : samples_of(path, samples_in_csv)) {
    auto& cells = table.rows.emplace_back(1, Cell::exact(time_of(sample.time)));
    for (const double value : sample.state) cells.push_back(Cell::exact(value));
  }
  return table;
}

StateList states_named(const Model& model, const std::vector<std::string>& names) {
  const std::vector<std::string>& known = model.state_names();
  StateList states;
  for (std::size_t i = 0; names.empty() && i < known.size(); ++i)
    states.push_back(model->is_mechanical() ? i / 2 + i % 2 * model->position_count : i);
  for (const std::string& name : names) {
    const auto state = static_cast<std::size_t>(std::ranges::find(known, name) - known.begin());
    if (state == known.size()) {
      throw InputError(
          fmt::format("{}: '{}' is not a state{}", option("plot"), name, suggestion(name, known)));
    }
    if (std::ranges::count(states, state) == 0) states.push_back(state);
  }
  return states;
}

void shade_frozen_phases(const Solution& solution, Panel& panel) {
  const auto& phases = solution.pseudo.value().phases;
  if (solution.event_count > 0) return shade_standstills(solution.pseudo->path, panel);
  if (phases.size() > most_bands) return;
  panel.band_label = "clock frozen";
  for (const auto& [begin, end] : phases) panel.bands.emplace_back(begin, end);
}

std::vector<Figure> figures_in_parts(
    const Figure& first, std::size_t count, std::size_t per_figure, const char* noun,
    const std::function<void(std::size_t begin, std::size_t end, Figure&)>& fill) {
  const std::size_t shown = std::min(count, most_parts * per_figure);
  const std::size_t parts = std::max<std::size_t>(1, (shown + per_figure - 1) / per_figure);
  std::vector<Figure> figures(parts, first);
  for (std::size_t i = 0; i < parts; ++i) {
    Figure& figure = figures[i];
    figure.name = part_name(first.name, i + 1);
    figure.arrangement = Arrangement::stack;
    if (parts > 1) figure.title += fmt::format(", part {} of {}", i + 1, parts);
    fill(i * per_figure, std::min(shown, (i + 1) * per_figure), figure);
  }
  for (std::size_t part = 2; part <= most_parts; ++part)
    figures[0].companions.push_back(part_name(first.name, part));
  if (shown < count) {
    figures[0].caption +=
        fmt::format("These {} figures have the first {} of {}, and no more are drawn. ", parts,
                    shown, counted(count, noun));
  }
  return figures;
}

std::vector<Figure> trajectory_figures(const Model& model, const Solution& solution,
                                       const StateList& states, const StateOverlay& overlay) {
  Figure first{"trajectory", "The trajectory"};
  Panel pseudo{.x = {"pseudo time τ"}};
  std::vector<Sample> pseudo_samples;
  if (solution.pseudo) {
    first.title += " in pseudo time and in physical time";
    first.caption = fmt::format(
        "In the shaded phases the {} auxiliary field acts, with k = {}, and the clock stands "
        "still. Dropping them leaves the solution with jumps, below. ",
        solution.auxiliary, compact(solution.k.value()));
    pseudo_samples = samples_to_draw(solution.pseudo->path);
    shade_frozen_phases(solution, pseudo);
  }
  // On a late clock the labels would all read the same.
  const bool is_late = std::abs(model.start_time()) > 1e3 * model.duration();
  const double offset = is_late ? 0 : model.start_time();
  Panel physical{.x = {is_late ? "physical time t - start_time" : "physical time t"}};
  const std::vector<ContactStretches> stretches = stretches_of(model, solution);
  first.caption += shade_any_contact(stretches, solution.elapsed, offset, physical);
  const std::vector<Sample> samples = samples_to_draw(solution.trajectory);

  const auto fill = [&](std::size_t begin, std::size_t end, Figure& figure) {
    const auto part = std::span(states).subspan(begin, end - begin);
    if (solution.pseudo) figure.panels = state_panels(model, pseudo_samples, part, pseudo, 0);
    std::vector<Panel> panels = state_panels(model, samples, part, physical, offset);
    for (std::size_t i = 0; overlay && i < part.size(); ++i) overlay(part[i], offset, panels[i]);
    figure.caption += show_events(model, solution, offset, panels);
    figure.panels.insert(figure.panels.end(), panels.begin(), panels.end());
  };
  std::vector<Figure> figures = figures_in_parts(
      first, states.size(), strips_per_figure / (solution.pseudo ? 2 : 1), "state", fill);
  if (states.size() < model.size()) {
    figures[0].caption +=
        fmt::format("Of the model's {} states, {} chosen. ", model.size(),
                    states.size() == 1 ? "one is" : fmt::format("{} are", states.size()));
  }
  for (std::size_t part = 1; part <= most_parts; ++part)
    figures[0].companions.push_back(part_name("forces", part));
  for (Figure& figure : force_figures(model, solution, stretches, physical.x, offset))
    figures.push_back(std::move(figure));
  return figures;
}

std::vector<Figure> trajectory_figures(const Model& model, const Solution& solution) {
  return trajectory_figures(model, solution, states_named(model));
}

}  // namespace carom::compare
