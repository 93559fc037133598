// The work-precision figure of docs/contact.md: carom_friction FIGURE.svg < SICONOS'S LINES
//
// Every error is against the oracle's answer, and a wrong one ends the program. The error of equal
// steps depends on where the impacts fall in them, so each point is the worst of a few nearby runs.
#include <array>
#include <iostream>
#include <map>

#include "bench/peers/contests.hpp"
#include "compare/output/figure.hpp"
#include "lib/base/process.hpp"

namespace carom::bench {
namespace {

constexpr std::array nearby_shares{1.0, 0.93, 0.87, 0.81};  // as in siconos_friction.py

struct WorkPoint {
  std::string setting;
  double seconds = std::numeric_limits<double>::infinity(), error = 0;
};

struct WorkCurve {
  std::string name;
  std::vector<WorkPoint> points;
};

class FrictionContest {
 public:
  WorkCurve with_tolerances(const std::string& name) const {
    WorkCurve curve{name};
    for (const double tolerance : {1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14}) {
      // A tolerance is relative and for one step, and the angle grows to 66.
      const auto [seconds, error] = time(name, {.tolerance = tolerance}, 1e4 * tolerance);
      curve.points.push_back({fmt::format("tolerance {:.0e}", tolerance), seconds, error});
    }
    return curve;
  }

  WorkCurve with_steps(const std::string& name, Backend backend) const {
    WorkCurve curve{name};
    for (const double steps : {1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6}) {
      WorkPoint& point = curve.points.emplace_back(WorkPoint{setting_of(steps)});
      for (const double share : nearby_shares) {
        compare::MethodOptions options{.step = known_.model.duration() / std::round(share * steps)};
        options.run.backend = backend;
        add_run(time(name, options, first_order_limit(share * steps)), share, point);
      }
    }
    return curve;
  }

  WorkCurve of_siconos(std::istream& lines) const {
    std::map<double, WorkPoint> points;
    for (std::string text; std::getline(lines, text);) {
      if (!text.starts_with('{')) continue;  // Siconos prints remarks of its own
      const auto line = nlohmann::json::parse(text);
      const double row = line.at("row");
      const double steps = line.at("steps");
      const double error = checked("Siconos", line.at("state"), first_order_limit(steps));
      points[row].setting = setting_of(row);
      add_run({line.at("seconds"), error}, steps / row, points[row]);
    }
    WorkCurve curve{"Siconos"};
    for (const auto& entry : points) curve.points.push_back(entry.second);
    return curve;
  }

  double floor() const { return known_.tolerance; }

 private:
  /// The constant is a few times the largest of these methods on this model.
  static double first_order_limit(double steps) { return 3000 / steps; }

  static std::string setting_of(double steps) { return fmt::format("step T / {:.0e}", steps); }

  /// The cost goes as the number of steps, so each nearby run also times the point.
  static void add_run(const peers::Timing& run, double share, WorkPoint& point) {
    point.seconds = std::min(point.seconds, run.seconds / share);
    point.error = std::max(point.error, run.error);
  }

  double checked(const std::string& name, const std::vector<double>& state, double limit) const {
    return require_within(distance(state, known_.state), limit, name);
  }

  /// The least of several runs, after one that compiles what the method needs.
  peers::Timing time(const std::string& name, compare::MethodOptions options, double limit) const {
    options.run.keep = Keep::final_state;
    const auto solve = [&] { return compare::method_named(name).solve(known_.model, options); };
    const auto check = [&](const Solution& solution) {
      require(solution.completed(), name + " to complete, not: " + solution.message);
      return checked(name, solution.state, limit);
    };
    if (options.run.backend == Backend::native) check(solve());
    return peers::time_at_best(solve, check);
  }

  KnownCase known_ = KnownCase::load("tethered-ball");
};

/// An error below `floor`, which is the oracle's own, is drawn at that level.
void draw_work_precision(const std::vector<WorkCurve>& curves, double floor,
                         const std::string& path) {
  compare::Panel panel{.x = {"seconds", true}, .y = {"terminal error", true}};
  for (const auto& [name, points] : curves) {
    compare::Line line{name, compare::Stroke::marked_line, panel.lines.size()};
    for (const WorkPoint& point : points)
      line.points.push_back({point.seconds, std::max(point.error, floor)});
    panel.lines.push_back(std::move(line));
  }
  const auto drawn = run_process({"gnuplot", "--default-settings"},
                                 gnuplot_script({.panels = {panel}}, compare::ImageFormat::svg));
  if (!drawn || drawn->exit_code != 0) throw std::runtime_error("gnuplot could not draw " + path);
  if (!(std::ofstream(path) << drawn->output).flush())
    throw std::runtime_error("cannot write " + path);
}

}  // namespace
}  // namespace carom::bench

int main(int count, char** words) try {
  using carom::Backend;
  if (count != 2) throw std::invalid_argument("usage: carom_friction FIGURE.svg < LINES");
  const carom::bench::FrictionContest contest;
  // First, so that Siconos has finished before anything here is timed.
  const auto siconos = contest.of_siconos(std::cin);
  const std::vector curves{contest.with_tolerances("reference"),
                           contest.with_tolerances("freeze-located"),
                           contest.with_steps("freeze-rk4", Backend::native),
                           contest.with_steps("moreau", Backend::interpreter), siconos};
  fmt::print("| Method | Setting | Seconds | Error |\n| --- | --- | --- | --- |\n");
  for (const auto& [name, points] : curves) {
    if (points.empty()) fmt::print("| {} | not run | | |\n", name);
    for (const auto& [setting, seconds, error] : points)
      fmt::print("| {} | {} | {:.2g} | {:.1e} |\n", name, setting, seconds, error);
  }
  carom::bench::draw_work_precision(curves, contest.floor(), words[1]);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
