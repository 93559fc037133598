#include "carom/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/measure/truth.hpp"
#include "compare/methods/method.hpp"
#include "compare/study/derivative_meter.hpp"
#include "compare/study/row_runner.hpp"
#include "compare/study/study_plan.hpp"
#include "compare/study/study_schedule.hpp"
#include "lib/base/error.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::compare {
namespace {

/// Each combination of swept values, with its reference solution.
void add_variants(Study& study) {
  constexpr std::size_t most_bytes = std::size_t{2} << 30U;
  constexpr std::size_t bytes_per_state = 2000;  // of a model's graph, roughly
  const StudyOptions& options = study.options;
  std::size_t bytes = 0;
  const auto count = [&](std::size_t more) {
    if ((bytes += more) <= most_bytes) return;
    throw InputError(
        fmt::format("the swept models and their references are over the limit of {} "
                    "GiB; sweep fewer values at a time",
                    most_bytes >> 30U));
  };
  const std::vector<Overrides> all = combinations(options.sweeps);
  count(all.size() * study.model.size() * bytes_per_state);
  for (const Overrides& values : all) {
    stop_if_asked(options);
    study.variants.push_back({values, values.empty() ? study.model : study.model.with(values)});
  }
  RunSettings settings{.should_stop = options.should_stop};
  settings.progress = [&](double /*share*/) {
    if (options.progress) options.progress(0, "reference");
  };
  // However long a sweep is, raising the precision adds no more than ten full budgets to it.
  const double raising_budget = std::min(1.0, 10.0 / static_cast<double>(all.size()));
  for (Variant& variant : study.variants) {
    variant.truth = find_truth(variant.model, options.norm, settings, raising_budget);
    add_true_derivatives(options, variant);
    count(variant.truth.solution.trajectory.bytes());
  }
}

bool ends_at_rest(const Variant& variant) {
  const Solution& truth = variant.truth.solution;
  const auto velocities = std::span(truth.state).subspan(variant.model->position_count);
  return !truth.forces.empty() && truth.impact_count > 0 &&
         std::ranges::all_of(velocities,
                             [&](double v) { return std::abs(v) <= variant.truth.floor; });
}

void collect_warnings(Study& study) {
  constexpr std::size_t most_warnings = 12;  // a long sweep may have one for each value
  std::vector<std::string>& all = study.warnings;
  for (const Variant& variant : study.variants) {
    std::string prefix;
    for (const auto& [name, value] : variant.values)
      prefix += fmt::format("{} = {}: ", name, value);
    for (const std::string& warning : variant.truth.warnings) all.push_back(prefix + warning);
    if (!variant.truth.problem.empty()) all.push_back(prefix + variant.truth.problem);
  }
  if (const std::size_t count = all.size(); count > most_warnings) {
    all.resize(most_warnings);
    all.push_back(
        fmt::format("and {} more; results.json has those of each variant", count - most_warnings));
  }
  const auto ends_like_the_first = [&](const Variant& variant) {
    return variant.truth.solution.state == study.variants.front().truth.solution.state;
  };
  if (study.variants.size() > 1 && std::ranges::all_of(study.variants, ends_like_the_first)) {
    all.emplace_back("the sweep does not change the reference's final state");
  }
  const Model& model = study.variants[study.shown_variant()].model;
  if (ends_at_rest(study.variants[study.shown_variant()])) {
    all.emplace_back(
        "the reference ends at rest, so a method may have a small terminal error and still be "
        "wrong on the way; read trajectory_error and closing_time_error");
  }
  bool freezes = false;
  for (const Method& method : study.options.methods) {
    const auto reason = obstacle_for(method, model);
    if (reason) all.push_back(fmt::format("{} does not apply: {}", method.name, *reason));
    freezes = freezes || (!reason && method.stiffness == Stiffness::frozen);
  }
  if (!freezes) return;
  for (std::string& warning :
       timefreeze::freeze(model, {.auxiliary = study.options.auxiliary}).warnings) {
    all.push_back(std::move(warning));
  }
}

}  // namespace

std::size_t Study::shown_variant() const {
  for (std::size_t i = 0; i < variants.size(); ++i) {
    if (variants[i].truth.solution.succeeded()) return i;
  }
  return 0;
}

Study run_study(const Model& model, const StudyOptions& options) {
  check_options(options);
  Study study{model, options};
  try {
    add_variants(study);
  } catch (const Interruption&) {
    return {.model = model,
            .options = options,
            .problem = "interrupted before the references were solved, so there are no rows",
            .was_interrupted = true};
  }
  const Variant& shown = study.variants[study.shown_variant()];
  study.problem = shown.truth.problem;
  if (!study.problem.empty()) return study;

  choose_defaults(shown, study.options);
  study.rows = planned_rows(study.options, study.variants.size());
  collect_warnings(study);
  if (const auto reason = timefreeze::obstacle(shown.model); reason && options.methods.empty()) {
    study.warnings.push_back("time-freezing is left out: " + *reason);
  }
  const std::size_t planned = study.rows.size();
  run_rows(study);
  if (study.was_interrupted) {
    study.problem = fmt::format("interrupted: the {} of {} {} kept{}",
                                counted(study.rows.size(), "finished row"), planned,
                                study.rows.size() == 1 ? "is" : "are",
                                options.errors_only ? "" : ", and some have no seconds");
  }
  return study;
}

}  // namespace carom::compare
