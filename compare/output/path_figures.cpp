#include "compare/output/path_figures.hpp"

#include <fmt/format.h>

#include "compare/measure/stretches.hpp"
#include "compare/output/event_figures.hpp"
#include "compare/output/table.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t points_per_line = 1200;  // two for each pixel
constexpr std::size_t most_lines = 6;
constexpr std::size_t most_bands = 600;  // more are thinner than a pixel

constexpr std::size_t most_force_panels = 3;

std::vector<Sample> samples_to_draw(const Trajectory<double>& path) {
  std::vector<Sample> samples = samples_of(path, points_per_line);
  // With thousands of jumps, even their two sides are more than a picture can hold.
  if (const std::size_t stride = samples.size() / (8 * points_per_line) | 1U; stride > 1) {
    std::size_t index = 0;
    std::erase_if(samples, [&](const Sample&) { return index++ % stride != 0; });
  }
  return samples;
}

Panel states_panel(const Model& model, const Trajectory<double>& path, const char* label,
                   double offset) {
  Panel panel{.x = {label}, .y = {"state"}};
  const std::vector<Sample> samples = samples_to_draw(path);
  for (const std::size_t i : shown_states(model)) {
    panel.lines.push_back(line_of(samples, i, model.state_names()[i], panel.lines.size(), offset));
  }
  return panel;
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

/// Shades the last panel, and adds one with the forces of each of the first contacts that close.
void add_contacts(const Model& model, const Solution& solution, double offset, Figure& figure) {
  const std::vector<ContactStretches> stretches = stretches_of(model, solution);
  ContactStretches any;
  for (const auto& [closed, stuck] : stretches) {
    any.closed.insert(any.closed.end(), closed.begin(), closed.end());
    any.stuck.insert(any.stuck.end(), stuck.begin(), stuck.end());
  }
  if (any.closed.empty()) return;
  shade_contacts(any, solution.elapsed, offset, figure.panels.back());
  figure.caption += "The states in physical time are shaded where a contact is closed";
  figure.caption += any.stuck.empty() ? ". " : ", and darker where one is stuck. ";
  if (solution.force_path.empty()) return;

  const std::vector<Sample> samples = samples_to_draw(solution.force_path);
  const Axis time = figure.panels.back().x;
  std::size_t closing = 0;
  for (std::size_t i = 0, column = 0; i < stretches.size(); ++i) {
    const Contact& contact = model->contacts[i];
    const std::size_t first = std::exchange(column, column + 1 + contact.tangents.size());
    if (stretches[i].closed.empty() || ++closing > most_force_panels) continue;
    Panel& panel = figure.panels.emplace_back(Panel{time, {"force at " + contact.name}});
    for (std::size_t part = 0; part <= contact.tangents.size(); ++part)
      panel.lines.push_back(
          line_of(samples, first + part, force_name(contact, part), part, offset));
    shade_contacts(stretches[i], solution.elapsed, offset, panel);
  }
  figure.caption += "Each panel of forces has the shading of its own contact, and no impulses. ";
  if (closing > most_force_panels) {
    figure.caption += fmt::format("The forces of {} of the {} contacts that close are shown. ",
                                  most_force_panels, closing);
  }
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

std::vector<std::size_t> shown_states(const Model& model) {
  const std::size_t groups = model->is_mechanical() ? 2 : 1;
  const std::size_t group_size = model.size() / groups;
  std::vector<std::size_t> shown;
  for (std::size_t group = 0; group < groups; ++group) {
    for (std::size_t i = 0; i < std::min(group_size, most_lines / groups); ++i) {
      shown.push_back(group * group_size + i);
    }
  }
  return shown;
}

void shade_frozen_phases(const Solution& solution, Panel& panel) {
  const auto& phases = solution.pseudo.value().phases;
  if (solution.event_count > 0) return shade_standstills(solution.pseudo->path, panel);
  if (phases.size() > most_bands) return;
  panel.band_label = "clock frozen";
  for (const auto& [begin, end] : phases) panel.bands.emplace_back(begin, end);
}

Figure trajectory_figure(const Model& model, const Solution& solution) {
  Figure figure{"trajectory", "The trajectory"};
  if (solution.pseudo) {
    figure.title += " in pseudo time and in physical time";
    figure.caption = fmt::format(
        "In the shaded phases the {} auxiliary field acts, with k = {}, and the clock stands "
        "still. Dropping them leaves the solution with jumps, below. ",
        solution.auxiliary, compact(solution.k.value()));
    figure.panels.push_back(states_panel(model, solution.pseudo->path, "pseudo time τ", 0));
    shade_frozen_phases(solution, figure.panels.back());
  }
  // On a late clock the labels would all read the same.
  const double start = model.start_time();
  const bool is_late = std::abs(start) > 1e3 * model.duration();
  figure.panels.push_back(states_panel(model, solution.trajectory,
                                       is_late ? "physical time t - start_time" : "physical time t",
                                       is_late ? 0 : start));
  const std::size_t physical = figure.panels.size() - 1;
  add_contacts(model, solution, is_late ? 0 : start, figure);
  figure.caption += show_events(model, solution, is_late ? 0 : start, figure.panels[physical]);
  if (model.size() > most_lines) {
    figure.caption += fmt::format("{} of the {} states are shown. ", most_lines, model.size());
  }
  return figure;
}

}  // namespace carom::compare
