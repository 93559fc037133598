#include "compare/paper/paper_figures.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/output/path_figures.hpp"
#include "compare/paper/examples.hpp"
#include "timefreeze/integrators/timefreeze.hpp"

namespace carom::compare {
namespace {

constexpr std::size_t points_per_path = 1000;
Solution frozen_path(const Model& model, double k) {
  return timefreeze::solve(
      model, {.scheme = timefreeze::Scheme::located, .k = k, .run = {.keep = Keep::trajectory}});
}

/// The curve of the first two or three states, broken where it jumps.
Line orbit(const Trajectory<double>& path, Line line, std::size_t count = points_per_path) {
  double last_time = -1;
  for (const Sample& sample : samples_of(path, count)) {
    if (std::exchange(last_time, sample.time) == sample.time) line.points.push_back({gap_in_line});
    const std::vector<double>& x = sample.state;
    line.points.push_back({x[0], x[1], x.size() > 2 ? x[2] : 0});
  }
  return line;
}

double distance_to_line(const PlotPoint& p, const Line& line) {
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t i = 1; i < line.points.size(); ++i) {
    const PlotPoint& a = line.points[i - 1];
    const PlotPoint& b = line.points[i];
    const double along =
        (p.x - a.x) * (b.x - a.x) + (p.y - a.y) * (b.y - a.y) + (p.z - a.z) * (b.z - a.z);
    const double share =
        std::clamp(along / square(std::hypot(b.x - a.x, b.y - a.y, b.z - a.z)), 0.0, 1.0);
    if (std::isnan(share)) continue;
    least = std::min(least,
                     std::hypot(std::lerp(a.x, b.x, share) - p.x, std::lerp(a.y, b.y, share) - p.y,
                                std::lerp(a.z, b.z, share) - p.z));
  }
  return least;
}

Figure phase_plane() {
  const Solution solution =
      frozen_path(example_model("ball", {{"q", "2"}, {"end_time", "3.3"}}), 10);
  Panel panel{.x = {"height q"}, .y = {"velocity v"}, .bands = {{-2.5, 0}}, .band_label = "q < 0"};
  panel.lines = {orbit(solution.pseudo.value().path, {"in pseudo time", Stroke::thin_dashes}),
                 orbit(solution.trajectory, {"in physical time", Stroke::line})};
  return {
      "fig1",
      "Fig. 1: the phase plane of the time-frozen ball",
      "Dropped from q = 2, with e = 0.9 and k = 10. Left of q = 0 the auxiliary field turns the "
      "incoming velocity into the outgoing one.",
      {panel}};
}

}  // namespace

NumberTable published(const std::string& name) {
  return read_number_table(shipped_files().at("paper/" + name), name);
}

std::vector<Figure> illustrations() {
  const Model model = example_model("ball", {{"q", "10"}, {"end_time", "11.5"}});
  const Solution solution = frozen_path(model, 20);
  Panel clock{.x = {"pseudo time τ"}, .y = {"clock t(τ)"}};
  clock.lines = {
      line_of(samples_of(solution.pseudo.value().path, points_per_path), model.size(), "clock", 0)};
  shade_frozen_phases(solution, clock);
  Figure states = trajectory_figures(model, solution).front();
  states.companions.clear();
  states.name = "fig3";
  states.title = "Fig. 3: the ball in pseudo time and in physical time";
  return {phase_plane(),
          {"fig2",
           "Fig. 2: the clock",
           "Dropped from q = 10, with e = 0.9 and k = 20. Every frozen phase has the same length.",
           {clock}},
          states};
}

Figure figure4(const std::vector<Figure4Point>& points) {
  Panel panel{.x = {"evaluations M", true},
              .y = {"terminal error E(1), maximum norm", true},
              .slopes = {-1}};
  Line rings{"published", Stroke::rings};
  for (const Figure4Point& point : points) {
    if (panel.lines.empty() || panel.lines.back().label != point.method) {
      panel.lines.push_back({point.method, Stroke::marked_line, panel.lines.size()});
    }
    panel.lines.back().points.push_back({static_cast<double>(point.budget), point.error});
    rings.points.push_back({static_cast<double>(point.budget), point.published});
  }
  panel.lines.push_back(rings);
  return {"fig4",
          "Fig. 4: error against evaluations",
          "The ball from q = 0.5, with k = 5. The rings are the paper's points. The one "
          "that is off, RK4 at M = 50, is the error after 8 of that run's 12 steps.",
          {panel}};
}

Figure5 figure5() {
  const Model model = example_model("particle");
  const Solution solution = frozen_path(model, model->stiffness.value());
  const Line path = orbit(solution.trajectory, {"in physical time", Stroke::line});
  const NumberTable data = published("fig5.csv");
  Figure5 result;
  Line dots{"published", Stroke::open_dots, 1};
  for (const CsvLine& row : data.rows) {
    dots.points.push_back({data.value(row, 0), data.value(row, 1), data.value(row, 2)});
  }
  // The last published point lies just past t = 1.05, so the distances are to a longer path.
  const Solution longer = frozen_path(with_duration(model, 1.1), model->stiffness.value());
  const Line longer_path = orbit(longer.trajectory, {});
  for (const PlotPoint& point : dots.points) {
    result.distance = std::max(result.distance, distance_to_line(point, longer_path));
  }
  Panel panel{.x = {"x"}, .y = {"y"}, .z = Axis{"z"}};
  panel.lines = {orbit(solution.pseudo.value().path, {"in pseudo time", Stroke::thin_dashes}), dots,
                 path};
  result.figure = {"fig5",
                   "Fig. 5: a particle between three walls",
                   fmt::format("From (1, 1, 4), with e = 0.95 and k = 10. The dashes are the "
                               "excursions behind the walls. The paper's points lie within {:.0e} "
                               "of the path.",
                               result.distance),
                   {panel}};
  return result;
}

}  // namespace carom::compare
