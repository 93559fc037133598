#include "compare/output/phase_portrait.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "compare/measure/stretches.hpp"
#include "compare/output/plot_layout.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t most_planes = 6;
constexpr double pixels_across = 500;              // of a panel, roughly
constexpr std::size_t most_phase_points = 30'000;  // of a line: half a megabyte of SVG
constexpr std::size_t most_dotted_jumps = 150;     // more dots would hide the flow

/// Follows a path piece by piece, and keeps what a picture can show of it.
class PhaseTracer {
 public:
  PhaseTracer(const Solution& solution, StatePair plane)
      : solution_(solution), path_(solution.trajectory), plane_(plane) {
    constexpr int looks_at_a_piece = 4;  // the scale need only be roughly right
    AxisRange x, y;
    for (std::size_t piece = 0; piece < path_.piece_count(); ++piece) {
      for (int i = 0; i <= looks_at_a_piece; ++i) {
        const double share = static_cast<double>(i) / looks_at_a_piece;
        const PlotPoint point = at(piece, std::lerp(path_.start_of(piece), end_of(piece), share));
        x.include(point.x);
        y.include(point.y);
      }
    }
    x.add_margins(false, 0);
    y.add_margins(false, 0);
    corner_ = {x.low, y.low};
    pixel_ = {(x.high - x.low) / pixels_across, (y.high - y.low) / pixels_across};
  }

  /// Returns the elapsed time at which it had to stop, if it did.
  std::optional<double> trace() {
    flow_ = {last_ = at(0, 0)};
    for (std::size_t piece = 0; piece < path_.piece_count(); ++piece) {
      const double begin = path_.start_of(piece);
      if (flow_.size() > most_phase_points) return begin;
      jump_to(at(piece, begin));
      if (is_impact(piece)) {
        jump_to(at(piece, end_of(piece)));
      } else {
        follow(piece, begin, end_of(piece), 0);
      }
    }
    flow_.push_back(last_);
    return std::nullopt;
  }

  std::vector<Line> lines() const {
    std::vector<Line> lines{{"flow", Stroke::line, 0, flow_},
                            {"jump", Stroke::dashes, 1, dashes()},
                            {"before", Stroke::open_dots, 1},
                            {"after", Stroke::full_dots, 1},
                            {"start", Stroke::marks, 2, {flow_.front()}}};
    if (jumps_.size() > most_dotted_jumps) return lines;
    for (const auto& [before, after] : jumps_) {
      lines[2].points.push_back(before);
      lines[3].points.push_back(after);
    }
    return lines;
  }

 private:
  double end_of(std::size_t piece) const {
    return path_.start_of(std::min(piece + 1, path_.piece_count() - 1));
  }
  PlotPoint at(std::size_t piece, double time) const {
    const std::vector<double> state = path_.sample_piece(piece, time);
    return {state[plane_.x], state[plane_.y]};
  }
  double pixels_between(const PlotPoint& a, const PlotPoint& b) const {
    return std::hypot((a.x - b.x) / pixel_.x, (a.y - b.y) / pixel_.y);
  }
  long column_of(const PlotPoint& point) const {
    return std::lround((point.x - corner_.x) / pixel_.x);
  }
  long row_of(const PlotPoint& point) const {
    return std::lround((point.y - corner_.y) / pixel_.y);
  }

  /// Time stepping spreads an impact over a step, whose line is then no flow.
  bool is_impact(std::size_t piece) const {
    const double begin = path_.start_of(piece);
    const auto impact = std::ranges::upper_bound(solution_.impacts, begin, {}, &Impact::elapsed);
    return impact != solution_.impacts.end() && impact->elapsed < end_of(piece) &&
           impact->before == path_.sample_piece(piece, begin);
  }

  /// Halves a stretch until its chord is within a fraction of a pixel of it.
  void follow(std::size_t piece, double begin, double end, int depth) {
    constexpr int least_depth = 2;  // the middle of an S lies on its chord
    constexpr int greatest_depth = 10;
    constexpr double straight = 0.2, least_stride = 1.5;  // in pixels
    const double middle = (begin + end) / 2;
    const PlotPoint to = at(piece, end);
    const PlotPoint on_chord{(last_.x + to.x) / 2, (last_.y + to.y) / 2};
    if (depth < least_depth ||
        (depth < greatest_depth && pixels_between(at(piece, middle), on_chord) > straight)) {
      follow(piece, begin, middle, depth + 1);
      follow(piece, middle, end, depth + 1);
      return;
    }
    last_ = to;
    if (pixels_between(flow_.back(), to) >= least_stride) flow_.push_back(to);
  }

  void jump_to(const PlotPoint& after) {
    const PlotPoint before = std::exchange(last_, after);
    if (!(pixels_between(before, after) >= 1)) return;
    flow_.insert(flow_.end(), {before, {gap_in_line}, after});
    if (seen_.insert({column_of(before), row_of(before), column_of(after), row_of(after)}).second)
      jumps_.emplace_back(before, after);
  }

  /// Dashes that overlap would merge into a solid line, so those along one wall are drawn once.
  std::vector<PlotPoint> dashes() const {
    std::vector<PlotPoint> points;
    std::map<long, std::pair<double, std::vector<Stretch>>> upright, level;
    for (const auto& [a, b] : jumps_) {
      if (column_of(a) == column_of(b)) {
        auto& [x, spans] = upright[column_of(a)];
        x = a.x;
        spans.push_back({std::min(a.y, b.y), std::max(a.y, b.y)});
      } else if (row_of(a) == row_of(b)) {
        auto& [y, spans] = level[row_of(a)];
        y = a.y;
        spans.push_back({std::min(a.x, b.x), std::max(a.x, b.x)});
      } else {
        points.insert(points.end(), {a, b, {gap_in_line}});
      }
    }
    for (const auto& [column, wall] : upright) {
      for (const auto& [low, high] : joined(wall.second))
        points.insert(points.end(), {{wall.first, low}, {wall.first, high}, {gap_in_line}});
    }
    for (const auto& [row, wall] : level) {
      for (const auto& [low, high] : joined(wall.second))
        points.insert(points.end(), {{low, wall.first}, {high, wall.first}, {gap_in_line}});
    }
    return points;
  }

  const Solution& solution_;
  const Trajectory<double>& path_;
  StatePair plane_;
  PlotPoint corner_, pixel_;
  PlotPoint last_;  // where the path is, which `flow_` may lag by a pixel
  std::vector<PlotPoint> flow_;
  std::vector<std::pair<PlotPoint, PlotPoint>> jumps_;  // no two on the same pixels
  std::set<std::array<long, 4>> seen_;
};

std::optional<std::size_t> velocity_of(const Model& model, std::size_t state) {
  if (model->is_mechanical()) {
    return state < model->position_count ? std::optional(state + model->position_count)
                                         : std::nullopt;
  }
  const Expression& rate = model->rates[state].value;
  const bool is_state = rate->operation == Operation::variable && rate->index < model.size();
  return is_state && rate->index != state ? std::optional<std::size_t>(rate->index) : std::nullopt;
}

}  // namespace

std::vector<StatePair> phase_planes(const Model& model, const StateList& states) {
  if (states.size() == 2) {
    const bool is_reversed = velocity_of(model, states[1]) == states[0];
    return {is_reversed ? StatePair{states[1], states[0]} : StatePair{states[0], states[1]}};
  }
  std::vector<bool> is_chosen(model.size());
  for (const std::size_t state : states) is_chosen[state] = true;
  std::vector<StatePair> planes;
  for (std::size_t i = 0; i < model.size(); ++i) {
    const auto velocity = velocity_of(model, i);
    if (velocity && (is_chosen[i] || is_chosen[*velocity])) planes.push_back({i, *velocity});
  }
  if (!planes.empty() || states.size() < 2) return planes;
  // A clock or a counter says little.
  StateList sorted = states;
  std::stable_partition(sorted.begin(), sorted.end(), [&](std::size_t state) {
    return !model->rates[state].value.is_constant();
  });
  return {{sorted[0], sorted[1]}};
}

PhasePanel phase_panel(const Model& model, const Solution& solution, StatePair plane) {
  PhasePanel result{{{model.state_names()[plane.x]}, {model.state_names()[plane.y]}}};
  if (solution.trajectory.empty()) return result;
  PhaseTracer tracer(solution, plane);
  result.cut_at = tracer.trace();
  result.panel.lines = tracer.lines();
  return result;
}

Figure phase_portrait(const Model& model, const Solution& solution, const StateList& states) {
  Figure figure{.name = "phase", .title = "The phase portrait", .arrangement = Arrangement::grid};
  const std::vector<StatePair> planes = phase_planes(model, states);
  std::string cuts;
  for (std::size_t i = 0; i < std::min(planes.size(), most_planes); ++i) {
    auto [panel, cut_at] = phase_panel(model, solution, planes[i]);
    if (cut_at) {
      cuts += fmt::format("The path of {} and {} is too long to draw past t = {:.6g}. ",
                          panel.x.label, panel.y.label, physical_time(model, *cut_at));
    }
    figure.panels.push_back(std::move(panel));
  }
  const bool has_jumps = std::ranges::any_of(figure.panels, [](const Panel& panel) {
    return !panel.lines.empty() && !panel.lines[1].points.empty();
  });
  figure.caption = "Solid lines are the flow, which starts at the triangle. ";
  if (has_jumps) {
    figure.caption += fmt::format(
        "Dashed lines are the jumps, from an open dot to a full one where there are at most {}. ",
        most_dotted_jumps);
  }
  figure.caption += cuts;
  if (planes.size() > most_planes)
    figure.caption +=
        fmt::format("These are the first {} of {} planes. ", most_planes, planes.size());
  return figure;
}

std::vector<Figure> solution_figures(const Model& model, const Solution& solution,
                                     const StateList& states) {
  std::vector<Figure> figures = trajectory_figures(model, solution, states);
  Figure portrait = phase_portrait(model, solution, states);
  figures[0].companions.push_back(portrait.name);
  if (portrait.has_points()) figures.push_back(std::move(portrait));
  return figures;
}

}  // namespace carom::compare
