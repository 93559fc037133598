#include "compare/study/study_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "carom/text.hpp"
#include "compare/output/path_figures.hpp"
#include "compare/output/table.hpp"
#include "compare/study/derivative_findings.hpp"
#include "lib/graph/parser.hpp"
#include "timefreeze/integrators/timefreeze.hpp"

namespace carom::compare {
namespace {

class StudyFigures {
 public:
  explicit StudyFigures(const Study& study)
      : study_(study),
        options_(study.options),
        variant_(study.variants[study.shown_variant()]),
        floor_(variant_.truth.floor),
        curves_(curves_of(study, study.shown_variant())) {
    for (std::size_t m = 0; m < options_.methods.size(); ++m) {
      if (const Curve* best = best_curve(curves_, m)) best_.push_back(best);
    }
  }

  std::vector<Figure> all() const {
    std::vector<Figure> figures{error_against_evaluations()};
    if (study_.was_interrupted) return figures;
    if (options_.ks.size() > 1 &&
        std::ranges::any_of(curves_, [](auto& c) { return c.k.has_value(); })) {
      if (Figure figure = error_against_k(); figure.has_points()) figures.push_back(figure);
      figures.push_back(cost_against_k());
    }
    for (Figure& figure : derivative_figures(study_, curves_)) figures.push_back(std::move(figure));
    for (Figure& figure : trajectory()) figures.push_back(std::move(figure));
    if (!options_.errors_only)
      figures.insert(figures.end(), {error_against_seconds(), jump_measures()});
    if (Figure figure = contact_measures(); figure.has_points()) figures.push_back(figure);
    for (std::size_t i = 0; i < options_.sweeps.size(); ++i) figures.push_back(sweep(i));
    return figures;
  }

 private:
  const std::string& name_of(const Curve& curve) const {
    return options_.methods[curve.method].name;
  }
  static bool has_budgets(const Curve& curve) { return curve.rows.back()->budget.has_value(); }
  bool uses_impulses() const {
    return timefreeze::uses_impulses(variant_.model, options_.auxiliary);
  }
  const char* k_label() const { return uses_impulses() ? "k" : "stiffness k"; }
  double clipped(double error) const { return std::max(error, floor_); }

  std::string label_of(const Curve& curve) const {
    return curve.k ? fmt::format("{}, k = {}", name_of(curve), compact(*curve.k)) : name_of(curve);
  }

  Panel error_panel(std::string x_label) const {
    const bool is_stopped = variant_.truth.solution.status == Status::stopped;
    return {.x = {std::move(x_label), true},
            .y = {is_stopped ? "terminal error at the stop" : terminal_error_label(variant_.model),
                  true},
            .floor = floor_};
  }

  std::string envelope_note() const {
    return fmt::format(
        "Errors are the worst of {}, in the {} norm. The reference's own "
        "error is {:.0e}; smaller ones are drawn at that level.",
        counted(static_cast<std::size_t>(options_.nearby), "nearby run"),
        options_.norm == Norm::two ? "Euclidean" : "maximum", floor_);
  }

  Figure error_against_evaluations() const {
    Panel equal_steps = error_panel("evaluations of the right-hand side");
    equal_steps.slopes = {-1};
    Panel every = equal_steps;
    every.slopes.push_back(-5);
    for (const Curve* curve : best_) {
      Line envelope{label_of(*curve), Stroke::marked_line, curve->method};
      Line single{"", Stroke::dots, curve->method};
      for (const Row* row : curve->rows) {
        const auto cost = static_cast<double>(row->evaluations);
        envelope.points.push_back({cost, clipped(row->nearby_error.value().high)});
        single.points.push_back({cost, clipped(row->error.value())});
      }
      every.lines.push_back(envelope);
      if (has_budgets(*curve))
        equal_steps.lines.insert(equal_steps.lines.end(), {single, envelope});
    }
    Figure figure{"error-evaluations", "Error against evaluations", "Each method at its best k. "};
    if (!equal_steps.lines.empty()) {
      figure.panels.push_back(equal_steps);
      figure.caption += "Faint dots are the single runs at the budgets asked for. ";
    }
    if (equal_steps.lines.size() < 2 * best_.size()) figure.panels.push_back(every);
    if (figure.panels.size() == 2)
      figure.caption += "Above: equal steps only. Below: all methods. ";
    figure.caption += envelope_note();
    return figure;
  }

  Figure error_against_seconds() const {
    Panel panel = error_panel("seconds");
    for (const Curve* curve : best_) {
      Line& line = panel.lines.emplace_back(Line{label_of(*curve), Stroke::bars, curve->method});
      for (const Row* row : curve->rows) {
        if (!row->seconds) continue;
        line.points.push_back({row->seconds->median, clipped(row->nearby_error.value().high), 0,
                               row->seconds->low, row->seconds->high});
      }
    }
    return {"error-seconds",
            "Error against seconds",
            fmt::format(
                "The median of {} after a warm-up, with a bar from the fastest to the "
                "slowest. Each includes the method's set-up, and all are on the {} back end. {}",
                counted(static_cast<std::size_t>(options_.repeats), "run"),
                word_for(study_.timing_backend), envelope_note()),
            {panel}};
  }

  /// One line for each method that uses k, through `value` of its curves.
  template <class Value>
  void add_lines_against_k(Panel& panel, Value value) const {
    for (const Curve* best : best_) {
      if (!best->k) continue;
      Line& line =
          panel.lines.emplace_back(Line{name_of(*best), Stroke::marked_line, best->method});
      for (const Curve& curve : curves_) {
        if (curve.method == best->method) line.points.push_back({curve.k.value(), value(curve)});
      }
    }
  }

  Figure error_against_k() const {
    Panel panel = error_panel(k_label());
    panel.slopes = {-0.5, 0.5};
    add_lines_against_k(panel, [&](const Curve& curve) {
      return has_budgets(curve) && curve.reaches_finest ? clipped(curve.final_error())
                                                        : gap_in_line;
    });
    const char* const reason =
        uses_impulses()
            ? "For the impulse field k is an acceleration: a small one spends the steps on "
              "long frozen phases, and a large one kicks a closed contact in each step."
            : "A soft spring spends the steps on long frozen phases, and a stiff one is not "
              "resolved.";
    return {"error-stiffness",
            "Error against k at a fixed budget",
            fmt::format("The methods with equal steps, at {}. {} {}",
                        counted(std::ranges::max(options_.budgets), "evaluation"), reason,
                        envelope_note()),
            {panel}};
  }

  Figure cost_against_k() const {
    const double target = options_.target.value();
    Panel panel{.x = {k_label(), true},
                .y = {fmt::format("evaluations for an error of {}", compact(target)), true}};
    add_lines_against_k(
        panel, [&](const Curve& curve) { return curve.cost_of(target).value_or(gap_in_line); });
    const auto [lowest, highest] = std::ranges::minmax(options_.ks);
    for (const Curve* curve : best_) {
      if (const auto cost = curve->cost_of(target); cost && !curve->k) {
        panel.lines.push_back(
            {name_of(*curve), Stroke::line, curve->method, {{lowest, *cost}, {highest, *cost}}});
      }
    }
    return {"cost-stiffness",
            "Evaluations needed for a target error, against k",
            "Interpolated on the envelope, and never extrapolated: where a point is missing, no "
            "budget of this study reached the target. Methods that have no k are level lines.",
            {panel}};
  }

  Figure jump_measures() const {
    const Axis cost{"evaluations of the right-hand side", true};
    Panel path{.x = cost, .y = {"trajectory error", true}, .floor = floor_};
    Panel times{.x = cost, .y = {"largest error of an impact time", true}};
    Panel events{.x = cost, .y = {"largest error of an event time", true}};
    const double time_floor = variant_.model.duration() * std::numeric_limits<double>::epsilon();
    for (const Curve* curve : best_) {
      for (Panel* panel : {&path, &times, &events}) {
        panel->lines.push_back({label_of(*curve), Stroke::marked_line, curve->method});
      }
      for (const Row* row : curve->rows) {
        const auto x = static_cast<double>(row->evaluations);
        const Measures& measures = row->measures.value();
        path.lines.back().points.push_back(
            {x, clipped(measures.trajectory_error.value_or(gap_in_line))});
        times.lines.back().points.push_back(
            {x, std::max(measures.impacts.time_error.value_or(gap_in_line), time_floor)});
        const auto delay = row->event_measures.value_or(ImpactMatch()).time_error;
        events.lines.back().points.push_back(
            {x, std::max(delay.value_or(gap_in_line), time_floor)});
      }
    }
    Figure figure{
        "jump-measures",
        "Measures over the whole run",
        "Single runs. The trajectory error is the largest distance from the true path with its "
        "jumps filled in, so an impact that is slightly late costs little. The table of rows "
        "has the missed and extra impacts and the deepest penetration.",
        {path, times, events}};
    if (!variant_.model->events.empty())
      figure.caption += " It has the missed and extra events too.";
    return figure;
  }

  Figure contact_measures() const {
    Figure figure{"contact-measures", "Measures of the lasting contacts",
                  "Single runs. Drift is the size of a gap while the reference has it closed, and "
                  "creep the slip that adds up while the reference sticks. Zeros are left out."};
    for (const auto& [label, measure] :
         {std::pair("largest error of a closing time", &ContactMeasures::closing_time_error),
          {"largest error of a release time", &ContactMeasures::release_time_error},
          {"drift", &ContactMeasures::drift},
          {"creep", &ContactMeasures::creep}}) {
      Panel panel{.x = {"evaluations of the right-hand side", true}, .y = {label, true}};
      for (const Curve* curve : best_) {
        Line& line =
            panel.lines.emplace_back(Line{label_of(*curve), Stroke::marked_line, curve->method});
        for (const Row* row : curve->rows) {
          if (!row->measures) continue;
          line.points.push_back({static_cast<double>(row->evaluations),
                                 (row->contact_measures.*measure).value_or(gap_in_line)});
        }
      }
      figure.panels.push_back(std::move(panel));
    }
    return figure;
  }

  std::vector<Figure> trajectory() const {
    constexpr std::size_t most_impacts = 12;        // more frozen phases blur into one band
    constexpr std::size_t most_events_shown = 100;  // and more of these leave nothing else to see
    const Solution& truth = variant_.truth.solution;
    Model model = variant_.model;
    if (timefreeze::obstacle(model) || truth.event_count > most_events_shown)
      return trajectory_figures(model, truth);
    // A Zeno sequence has more, and what follows it is what there is to see.
    const bool is_cut = truth.events.empty() && truth.impacts.size() > most_impacts &&
                        truth.impacts[most_impacts].elapsed > 0;
    if (is_cut) {
      model = with_duration(model, std::midpoint(truth.impacts[most_impacts - 1].elapsed,
                                                 truth.impacts[most_impacts].elapsed));
    }
    const Solution solution = timefreeze::solve(
        model,
        {.scheme = timefreeze::Scheme::located,
         .k = uses_impulses() ? timefreeze::default_k(model, options_.auxiliary)
                              : model->stiffness.value_or(options_.ks[options_.ks.size() / 2]),
         .auxiliary = options_.auxiliary,
         .run = {.keep = Keep::trajectory,
                 .max_impacts = 1000 + (is_cut ? 0 : 2 * truth.impact_count)}});
    std::vector<Figure> figures = trajectory_figures(model, solution);
    Figure& figure = figures.front();
    if (is_cut)
      figure.caption += fmt::format("Up to impact {} of {}. ", most_impacts, truth.impact_count);
    if (!solution.succeeded()) figure.caption += "This run ends early: " + solution.message;
    return figures;
  }

  /// Against one swept name, with the others at the values of the shown variant.
  Figure sweep(std::size_t which) const {
    const std::string& name = options_.sweeps[which].name;
    Panel panel = error_panel(name);
    panel.floor.reset();
    for (const Curve* best : best_)
      panel.lines.push_back({label_of(*best), Stroke::marked_line, best->method});
    std::vector<double> xs;
    for (std::size_t v = 0; v < study_.variants.size(); ++v) {
      Overrides others = study_.variants[v].values;
      const std::string text = std::exchange(others[which].second, variant_.values[which].second);
      if (others != variant_.values) continue;
      const double x = xs.emplace_back(number_in(text).value_or(gap_in_line));
      const std::vector<Curve> curves = curves_of(study_, v);
      for (std::size_t i = 0; i < best_.size(); ++i) {
        const auto same = std::ranges::find_if(curves, [&](const Curve& curve) {
          return curve.method == best_[i]->method && curve.k == best_[i]->k && curve.reaches_finest;
        });
        panel.lines[i].points.push_back(
            {x, same == curves.end() ? gap_in_line : std::max(same->final_error(), same->floor)});
      }
    }
    const auto [least, most] = std::ranges::minmax(xs);
    panel.x.logarithmic = least > 0 && most > 50 * least;
    return {fmt::format("sweep-{}", which + 1),
            "Error against " + name,
            "Each method at its finest resolution, against the reference for each value. Errors "
            "below that reference's own are drawn at its level.",
            {panel}};
  }

  const Study& study_;
  const StudyOptions& options_;
  const Variant& variant_;
  double floor_;
  std::vector<Curve> curves_;
  std::vector<const Curve*> best_;
};

}  // namespace

std::string terminal_error_label(const Model& model) {
  return fmt::format("terminal error E({:.12g})", (model->start_time + model->duration).value());
}

std::vector<Figure> study_figures(const Study& study) {
  if (study.rows.empty()) return {};
  return StudyFigures(study).all();
}

}  // namespace carom::compare
