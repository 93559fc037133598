#include "compare/study/derivative_findings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/measures.hpp"
#include "compare/output/table.hpp"

namespace carom::compare {
namespace {

/// An error within this factor of its floor says only "at most this".
constexpr double near_floor = 3;

/// The derivatives by one name along the curves of a study.
class DerivativeCurves {
 public:
  DerivativeCurves(const Study& study, const std::vector<Curve>& curves, std::size_t name)
      : study_(study),
        name_(name),
        truth_(study.variants[study.shown_variant()].truth.solution.sensitivities.at(name)) {
    for (Curve curve : curves) {
      std::erase_if(curve.rows, [&](const Row* row) {
        return row->sensitivity_errors.empty() || !of(row).median;
      });
      if (!curve.rows.empty()) curves_.push_back(std::move(curve));
    }
  }

  std::string sentence(std::size_t method) const {
    const std::string subject =
        fmt::format("The derivative by {} of {}", truth_.name, study_.options.methods[method].name);
    const Curve* curve = best(method);
    if (curve == nullptr)
      return subject + " could not be measured: its runs fail, or jump under the least nudge.";
    const Row* fine = curve->rows.back();
    const std::string at =
        curve->k ? fmt::format("{} at k = {}", subject, compact(*curve->k)) : subject;
    const double size =
        distance(truth_.state, std::vector<double>(truth_.state.size(), 0), study_.options.norm);
    const std::string share =
        size > 0 ? fmt::format(", {:.3g}% of its size", 100 * error(fine) / size) : "";
    const double state = fine->nearby_error.value().median;
    if (error(fine) <= near_floor * of(fine).floor)
      return fmt::format("{} is right to {:.0e}, which is as far as a nudge resolves it.", at,
                         error(fine));
    const auto coarse = std::find_if(curve->rows.rbegin(), curve->rows.rend(), [&](const Row* row) {
      return resolution(row) >= 9 * resolution(fine);
    });
    if (coarse == curve->rows.rend())
      return fmt::format(
          "{} is off by {:.1e}{}, and the state by {:.1e}; a trend needs a tenfold range of "
          "resolutions.",
          at, error(fine), share, state);
    const std::string states = fmt::format("the state's goes from {:.1e} to {:.1e}",
                                           (*coarse)->nearby_error.value().median, state);
    constexpr double least_gain = 2;  // over a factor of 10, in which order 1/2 gains 3
    constexpr double near = 0.03;     // of its size
    const char* const verdict = error(*coarse) <= least_gain * error(fine) ? "does not converge"
                                : error(fine) <= near * size               ? "converges"
                                                             : "improves, but is still far off";
    return fmt::format(
        "{} {}: from the {} {:.1e} to {:.1e} its error goes from {:.1e} to {:.1e}{}, and {}.", at,
        verdict, fine->step ? "step" : "tolerance", resolution(*coarse), resolution(fine),
        error(*coarse), error(fine), share, states);
  }

  Figure figure() const {
    Figure figure{fmt::format("sensitivity-{}", name_ + 1),
                  "The derivative by " + truth_.name,
                  "Each method's own derivative on the left, and its state on the right, as the "
                  "median over the nearby runs. Against the step or the tolerance, a method has "
                  "the k of its finding. Against k, it is at its finest resolution. A nudge "
                  "resolves a derivative to 8 or 9 digits at best.",
                  {},
                  Arrangement::grid};
    for (const char* x : {"step", "tolerance", "k"}) {
      for (const bool is_state : {false, true}) {
        Panel panel{{x, true}, {is_state ? "error of the state" : "error of the derivative", true}};
        for (std::size_t method = 0; method < study_.options.methods.size(); ++method) {
          Line line{is_state ? "" : study_.options.methods[method].name, Stroke::marked_line,
                    method};
          for (const auto& [value, row] : rows_against(x, method)) {
            line.points.push_back(
                {value, is_state ? std::max(row->nearby_error.value().median, curves_.front().floor)
                                 : std::max(error(row), curves_.front().floor)});
          }
          if (line.points.size() > (panel.x.label == "k" ? 1 : 0))
            panel.lines.push_back(std::move(line));
        }
        figure.panels.push_back(std::move(panel));
      }
    }
    return figure;
  }

 private:
  const DerivativeError& of(const Row* row) const { return row->sensitivity_errors[name_]; }
  double error(const Row* row) const { return of(row).median.value(); }
  static double resolution(const Row* row) {
    return row->step ? *row->step : row->tolerance.value();
  }

  /// That with the best state, unless another k has a clearly better derivative at that resolution.
  const Curve* best(std::size_t method) const {
    const Curve* of_state = best_curve(curves_, method);
    const Curve* found = of_state;
    for (const Curve& curve : curves_) {
      if (curve.method != method || !is_as_fine(curve, *of_state)) continue;
      const double own = error(curve.rows.back());
      if (near_floor * own < error(of_state->rows.back()) && own < error(found->rows.back()))
        found = &curve;
    }
    return found;
  }

  static bool is_as_fine(const Curve& a, const Curve& b) {
    return a.rows.back()->budget == b.rows.back()->budget &&
           a.rows.back()->tolerance == b.rows.back()->tolerance;
  }

  std::vector<std::pair<double, const Row*>> rows_against(std::string_view x,
                                                          std::size_t method) const {
    std::vector<std::pair<double, const Row*>> rows;
    const Curve* own = best(method);
    if (own == nullptr) return rows;
    for (const Curve& curve : curves_) {
      if (x == "k" && curve.method == method && curve.k && is_as_fine(curve, *own))
        rows.emplace_back(*curve.k, curve.rows.back());
    }
    for (const Row* row : own->rows) {
      if (x == (row->step ? "step" : "tolerance")) rows.emplace_back(resolution(row), row);
    }
    return rows;
  }

  const Study& study_;
  std::size_t name_;
  const Sensitivity& truth_;
  std::vector<Curve> curves_;  // with the rows whose derivative was measured
};

/// The places of the names by which the reference has a derivative.
std::vector<std::size_t> differentiable_names(const Study& study) {
  const std::vector<Sensitivity>& all =
      study.variants[study.shown_variant()].truth.solution.sensitivities;
  std::vector<std::size_t> names;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (all[i].exists()) names.push_back(i);
  }
  return names;
}

}  // namespace

std::vector<std::string> derivative_sentences(const Study& study,
                                              const std::vector<Curve>& curves) {
  std::vector<std::string> sentences;
  for (const std::size_t name : differentiable_names(study)) {
    const DerivativeCurves by(study, curves, name);
    for (std::size_t method = 0; method < study.options.methods.size(); ++method)
      sentences.push_back(by.sentence(method));
  }
  return sentences;
}

std::vector<Figure> derivative_figures(const Study& study, const std::vector<Curve>& curves) {
  std::vector<Figure> figures;
  for (const std::size_t name : differentiable_names(study))
    figures.push_back(DerivativeCurves(study, curves, name).figure());
  return figures;
}

}  // namespace carom::compare
