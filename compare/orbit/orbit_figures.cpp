#include "compare/orbit/orbit_figures.hpp"

#include <fmt/format.h>

#include <numbers>

#include "compare/output/phase_portrait.hpp"
#include "lib/base/wording.hpp"

namespace carom::compare {
namespace {

/// A quantity along the branch. A stretch is stable if its middle is, since a bifurcation is one of
/// its ends.
Panel branch_panel(const OrbitSearch& search, Axis y,
                   const std::function<double(const Orbit&)>& of) {
  Panel panel{{search.options.follow.value().name}, std::move(y)};
  panel.lines = {{"stable", Stroke::line, 0}, {"unstable", Stroke::dashes, 1}};
  const std::vector<Orbit>& branch = search.branch;
  const auto [least, most] = std::ranges::minmax(branch, {}, of);
  for (std::size_t i = 1; i < branch.size(); ++i) {
    // The state jumps where an impact passes the time at which it is taken.
    constexpr double widest_stride = 0.3;
    if (std::abs(of(branch[i]) - of(branch[i - 1])) > widest_stride * (of(most) - of(least)) &&
        !panel.y.logarithmic)
      continue;
    const bool is_stable = branch[i - 1].spectral_radius + branch[i].spectral_radius < 2;
    std::vector<PlotPoint>& points = panel.lines[is_stable ? 0 : 1].points;
    if (points.empty() || points.back().x != branch[i - 1].value)
      points.insert(points.end(), {{gap_in_line}, {branch[i - 1].value, of(branch[i - 1])}});
    points.push_back({branch[i].value, of(branch[i])});
  }
  for (const auto kind : {BifurcationKind::fold, BifurcationKind::period_doubling,
                          BifurcationKind::torus, BifurcationKind::grazing}) {
    Line& marks = panel.lines.emplace_back(
        Line{std::string(name_of(kind)), Stroke::flags, static_cast<std::size_t>(kind)});
    std::ranges::replace(marks.label, '_', ' ');
    for (const Bifurcation& each : search.bifurcations) {
      if (each.kind == kind) marks.points.push_back({each.value, of(each.orbit)});
    }
  }
  return panel;
}

Figure branch_figure(const OrbitSearch& search) {
  constexpr std::size_t most_states = 4;
  const bool has_a_name = !search.options.section.name.empty();
  Figure figure{"branch",
                "The branch",
                fmt::format("The state {}, and the size of the largest multiplier. ",
                            has_a_name ? "just after the section" : "at start_time"),
                {},
                Arrangement::stack};
  const StateList states = states_named(search.model);
  for (const std::size_t i : std::span(states).first(std::min(states.size(), most_states)))
    figure.panels.push_back(branch_panel(search, {search.model.state_names()[i]},
                                         [&](const Orbit& orbit) { return orbit.state[i]; }));
  if (states.size() > most_states)
    figure.caption += fmt::format("These are {} of the {} states; branch.csv has all.", most_states,
                                  states.size());
  if (has_a_name) figure.panels.push_back(branch_panel(search, {"period"}, &Orbit::period));
  const auto [least, most] = std::ranges::minmax(search.branch, {}, &Orbit::spectral_radius);
  const bool spans_decades = most.spectral_radius > 20 && least.spectral_radius > 0;
  Panel& radius = figure.panels.emplace_back(
      branch_panel(search, {"|multiplier|", spans_decades}, &Orbit::spectral_radius));
  const auto [low, high] = std::ranges::minmax(search.branch, {}, &Orbit::value);
  radius.lines.push_back({"", Stroke::thin_dashes, 0, {{low.value, 1}, {high.value, 1}}});
  for (Panel& panel : std::span(figure.panels).subspan(1)) {
    for (Line& line : panel.lines) line.label.clear();
  }
  return figure;
}

Figure multiplier_figure(const Orbit& orbit) {
  constexpr int corners = 180;
  constexpr double farthest = 3, aspect = 1 / 0.72;  // of a lone panel in a grid
  Line circle{"", Stroke::thin_dashes};
  for (int i = 0; i <= corners; ++i) {
    const std::complex<double> point = std::polar(1.0, 2 * std::numbers::pi * i / corners);
    circle.points.push_back({point.real(), point.imag()});
  }
  Figure figure{"multipliers",
                "The multipliers",
                "The orbit is stable if all are inside the unit circle. ",
                {},
                Arrangement::grid};
  Line marks{"", Stroke::marks};
  double reach = 1;
  for (const std::complex<double>& one : orbit.multipliers) {
    if (std::abs(one) > farthest) continue;
    marks.points.push_back({one.real(), one.imag()});
    reach = std::max(reach, std::abs(one));
  }
  if (const std::size_t far = orbit.multipliers.size() - marks.points.size(); far > 0)
    figure.caption += fmt::format("Too far out to be drawn: {}.", counted(far, "multiplier"));
  // Two lone points of a line draw nothing, and make the circle round.
  const Line frame{
      "", Stroke::line, 0, {{-aspect * reach, -reach}, {gap_in_line}, {aspect * reach, reach}}};
  figure.panels.push_back(
      {.x = {"real part"}, .y = {"imaginary part"}, .lines = {circle, marks, frame}});
  return figure;
}

}  // namespace

std::vector<Figure> orbit_figures(const OrbitSearch& search) {
  Model::Equations round = *search.model;
  round.definition.reset();
  round.start_time = search.path_start;
  round.duration = search.path.elapsed;
  const Model model(std::move(round));
  std::vector<Figure> figures = solution_figures(model, search.path, states_named(model));
  figures.front().caption.insert(0, "One round of the orbit, from the middle of a flight. ");
  figures.front().companions.emplace_back("branch");
  figures.push_back(multiplier_figure(search.orbit.value()));
  if (search.branch.size() > 1) figures.insert(figures.begin(), branch_figure(search));
  return figures;
}

}  // namespace carom::compare
