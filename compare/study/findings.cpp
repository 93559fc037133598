#include "compare/study/findings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/stretches.hpp"
#include "compare/output/table.hpp"
#include "compare/study/derivative_findings.hpp"

namespace carom::compare {
namespace {

std::string at_k(const std::optional<double>& k) {
  return k ? fmt::format(" at k = {}", compact(*k)) : "";
}

MethodFinding examine(const Study& study, const std::vector<Curve>& curves, const Curve& best) {
  MethodFinding finding{.method = study.options.methods[best.method].name,
                        .best_k = best.k,
                        .final_error = best.final_error(),
                        .has_stalled = best.has_stalled()};
  if (!finding.has_stalled) finding.order = best.order();
  // A spring ends at a floor, however straight its errors fall before that.
  const bool has_floor =
      best.has_impacts && study.options.methods[best.method].stiffness == Stiffness::compliant;
  if (finding.order && has_floor) finding.order->is_asymptotic = false;
  std::vector<std::pair<double, double>> floors;
  for (const Curve& curve : curves) {
    if (curve.method != best.method) continue;
    // A floor as large as the path is no small perturbation, and follows no law.
    if (curve.k && curve.has_stalled() && curve.final_error() < curve.size / 3) {
      floors.emplace_back(*curve.k, curve.rows.back()->nearby_error.value().median);
    }
    const auto cost = curve.cost_of(study.options.target.value());
    if (cost && (!finding.target_cost || *cost < *finding.target_cost)) {
      finding.target_cost = cost;
      finding.target_k = curve.k;
    }
  }
  constexpr double level = 0.05;  // a smaller exponent says that the floor does not depend on k
  if (const auto fit = fit_limit_law(floors, 0);
      fit && std::abs(fit->exponent) > std::max(fit->margin, level)) {
    finding.floor_against_k = fit;
  }
  return finding;
}

std::string floor_sentence(const LimitLaw& fit) {
  const std::string law = fmt::format("k^({:.2f} ± {:.2f})", fit.exponent, fit.margin);
  if (fit.is_asymptotic) return fmt::format(" That floor goes as {}.", law);
  return fmt::format(
      " That floor goes as {} over these k, which are not yet asymptotic: the last two give "
      "k^({:.2f}).",
      law, fit.last_exponent);
}

/// Why a curve that has not stalled has no order, if that needs saying.
const char* lack_of_order(const Curve& curve) {
  if (curve.final_error() <= floor_margin * curve.floor) return "";
  if (curve.is_at_rounding()) return "; rounding explains that error, so no order is fitted";
  return curve.is_as_good_as_asked() ? "" : "; its rows show no clear order";
}

std::string convergence_sentence(const MethodFinding& finding, const Curve& best) {
  const std::size_t cost = best.rows.back()->evaluations;
  const std::string reach =
      fmt::format("{:.1e} with {}", finding.final_error, counted(cost, "evaluation"));
  const std::string subject = finding.method + at_k(finding.best_k);
  if (finding.has_stalled) {
    const std::string law = finding.floor_against_k ? floor_sentence(*finding.floor_against_k) : "";
    return fmt::format("{} does not converge: its error stalls at {:.1e}.{}", subject,
                       finding.final_error, law);
  }
  if (!finding.order) return fmt::format("{} reaches {}{}.", subject, reach, lack_of_order(best));
  const LimitLaw& order = *finding.order;
  std::string text = fmt::format("{} shows order {:.2f} ± {:.2f}, and reaches {}.", subject,
                                 order.exponent, order.margin, reach);
  if (!order.is_asymptotic) {
    text += fmt::format(" That range is not yet asymptotic: its two finest rows give {:.2f}.",
                        order.last_exponent);
  }
  if (best.is_at_rounding() && best.final_error() > floor_margin * best.floor)
    text += " That error is rounding, which the fit leaves out.";
  return text;
}

/// Whether another k does worse than the best by more than rounding.
bool k_matters(const std::vector<Curve>& curves, const Curve& best, std::size_t k_count) {
  constexpr double same = 1.01;  // a last step that is cut short changes an error by less
  const auto ties = std::ranges::count_if(curves, [&](const Curve& curve) {
    return curve.method == best.method && curve.reaches_finest &&
           (curve.is_at_rounding() || curve.final_error() <= same * best.final_error());
  });
  return static_cast<std::size_t>(ties) < k_count;
}

std::optional<std::string> best_k_sentence(const Study& study, const std::vector<Curve>& curves) {
  if (study.options.ks.size() < 2) return std::nullopt;
  const auto [lowest, highest] = std::ranges::minmax(study.options.ks);
  std::vector<std::string> parts;
  for (std::size_t m = 0; m < study.options.methods.size(); ++m) {
    const Curve* best = best_curve(curves, m);
    if (best == nullptr || !best->k || !best->rows.back()->budget || !best->reaches_finest)
      continue;
    if (!k_matters(curves, *best, study.options.ks.size())) continue;
    const char* edge = best->k == highest  ? " (the largest tried)"
                       : best->k == lowest ? " (the smallest tried)"
                                           : "";
    parts.push_back(
        fmt::format("{}{} for {}", compact(*best->k), edge, study.options.methods[m].name));
  }
  if (parts.empty()) return std::nullopt;
  return fmt::format("At a budget of {} the best k is {}.",
                     counted(std::ranges::max(study.options.budgets), "evaluation"),
                     fmt::join(parts, ", "));
}

std::string cheapest_sentence(double target, std::vector<MethodFinding> findings) {
  const auto cost = [](const MethodFinding& finding) {
    return finding.target_cost.value_or(std::numeric_limits<double>::infinity());
  };
  std::ranges::stable_sort(findings, {}, cost);
  std::vector<std::string> reached, missed;
  for (const MethodFinding& finding : findings) {
    if (finding.target_cost) {
      reached.push_back(fmt::format("{}{} with {}", finding.method, at_k(finding.target_k),
                                    grouped(static_cast<std::size_t>(std::ceil(cost(finding))))));
    } else {
      missed.push_back(finding.method);
    }
  }
  if (reached.empty()) {
    return fmt::format("No method reaches an error of {} in this study.", compact(target));
  }
  std::string text = fmt::format("The cheapest way to an error of {} is {} evaluations",
                                 compact(target), reached[0]);
  if (reached.size() > 1)
    text += fmt::format("; then {}", fmt::join(reached.begin() + 1, reached.end(), ", "));
  if (!missed.empty()) text += fmt::format(". Not reached by {}", fmt::join(missed, ", "));
  return text + ".";
}

std::string impacts_in_words(const Variant& variant) {
  const Solution& truth = variant.truth.solution;
  const ImpactSieve sieve(variant.model, truth);
  const std::size_t limits = sieve.all_tails().size();
  if (limits == 0) return counted(truth.impact_count, "impact");
  return fmt::format("{} apart from the last bounces of {}",
                     counted(sieve.sift(truth.impacts).size(), "impact"),
                     counted(limits, "Zeno sequence"));
}

std::string jumps_in_words(const Variant& variant) {
  if (variant.model->events.empty()) return impacts_in_words(variant);
  const std::string events = counted(variant.truth.solution.event_count, "event");
  return variant.model->contacts.empty() ? events : events + " and " + impacts_in_words(variant);
}

/// A small terminal error does not show that the events were right.
std::optional<std::string> events_sentence(const MethodFinding& finding, const Curve& best) {
  const auto& match = best.rows.back()->event_measures;
  if (!match || match->missed + match->extra == 0) return std::nullopt;
  return fmt::format("The finest run of {} has {} and {}.", finding.method,
                     counted(match->missed, "missed event"), counted(match->extra, "extra event"));
}

}  // namespace

Findings findings_of(const Study& study) {
  Findings findings;
  if (study.rows.empty()) return findings;
  if (study.was_interrupted) {
    return {.sentences = {"The methods of an interrupted study have had unequal budgets, so no "
                          "findings are drawn."}};
  }
  const Variant& variant = study.variants[study.shown_variant()];
  const std::vector<Curve> curves = curves_of(study, study.shown_variant());
  std::vector<std::string>& sentences = findings.sentences;
  for (const auto& [name, value] : variant.values) {
    sentences.push_back(fmt::format("These findings are for {} = {}.", name, value));
  }
  for (std::size_t m = 0; m < study.options.methods.size(); ++m) {
    if (const Curve* best = best_curve(curves, m)) {
      findings.methods.push_back(examine(study, curves, *best));
      sentences.push_back(convergence_sentence(findings.methods.back(), *best));
      if (auto sentence = events_sentence(findings.methods.back(), *best))
        sentences.push_back(std::move(*sentence));
    } else {
      sentences.push_back(study.options.methods[m].name + " has no row whose runs all completed.");
    }
  }
  if (auto sentence = best_k_sentence(study, curves)) sentences.push_back(std::move(*sentence));
  sentences.push_back(cheapest_sentence(study.options.target.value(), findings.methods));
  for (std::string& sentence : derivative_sentences(study, curves))
    sentences.push_back(std::move(sentence));
  sentences.push_back(fmt::format("The reference has {}, and its own error is about {:.0e}.",
                                  jumps_in_words(variant), variant.truth.floor));
  return findings;
}

}  // namespace carom::compare
