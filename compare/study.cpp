#include "compare/study.hpp"

#include <fmt/format.h>

#include "compare/study_plan.hpp"
#include "compare/study_schedule.hpp"
#include "lib/error.hpp"

namespace carom::compare {
namespace {

std::vector<Variant> load_variants(const Model& model, const std::vector<Sweep>& sweeps) {
  if (sweeps.empty()) return {{.model = model}};
  if (model.source.text.empty()) throw InputError("a sweep needs a model that was read from text");
  std::vector<Variant> variants;
  for (const Overrides& values : combinations(sweeps)) {
    ModelSource source = model.source;
    source.overrides.insert(source.overrides.end(), values.begin(), values.end());
    variants.push_back({values, parse_model(source)});
  }
  return variants;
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
  const Model& model = study.variants[study.shown_variant()].model;
  bool freezes = false;
  for (const Method& method : study.options.methods) {
    const auto reason = method.obstacle_for(model);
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

Spread spread_of(std::vector<double> values) {
  std::ranges::sort(values);
  const std::size_t count = values.size();
  return {values.at(0), (values[(count - 1) / 2] + values[count / 2]) / 2, values.back()};
}

std::size_t Study::shown_variant() const {
  for (std::size_t i = 0; i < variants.size(); ++i) {
    if (variants[i].truth.solution.completed()) return i;
  }
  return 0;
}

Study run_study(const Model& model, const StudyOptions& options) {
  check_options(options);
  Study study{model, options, load_variants(model, options.sweeps)};
  for (Variant& variant : study.variants) {
    RunSettings settings;
    if (options.progress) settings.progress = [&](double) { options.progress(0, "reference"); };
    variant.truth = find_truth(variant.model, options.norm, settings);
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
  run_rows(study);
  return study;
}

}  // namespace carom::compare
