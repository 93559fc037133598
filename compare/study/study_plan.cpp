#include "compare/study/study_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <set>

#include "compare/measure/stretches.hpp"
#include "compare/measure/workers.hpp"
#include "compare/methods/method.hpp"
#include "lib/base/ascii.hpp"
#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/model/held_states.hpp"

namespace carom::compare {
namespace {

/// A row takes about 0.4 kB, and a variant holds a model and its reference trajectory.
constexpr double most_planned_rows = 1e6;
constexpr double most_variants = 1e4;
constexpr int most_runs_per_row = 1000;

double power_of_ten(double exponent) { return read_formatted(fmt::format("1e{:.0f}", exponent)); }

/// The impacts and the events, without the last bounces of Zeno sequences, which no equal steps
/// resolve.
std::size_t separate_impacts(const Variant& variant) {
  const Solution& truth = variant.truth.solution;
  return ImpactSieve(variant.model, truth).sift(truth.impacts).size() + truth.event_count;
}

/// The impulse field's k is an acceleration. Below the model's own, the frozen phases take most of
/// the steps; above it, each step kicks a closed contact harder. A spring needs the larger ones.
std::vector<double> default_impulse_ks(const Model& model, const StudyOptions& options,
                                       double best_decade_of_spring) {
  const double own = timefreeze::default_k(model, options.auxiliary);
  if (!options.sweeps.empty()) return {own};
  constexpr int decades_each_way = 2;
  const int centre = static_cast<int>(std::round(std::log10(own)));
  std::set<double> ks;
  for (int i = -decades_each_way; i <= decades_each_way; ++i) ks.insert(power_of_ten(centre + i));
  if (model->stiffness == own) ks.insert(own);
  if (std::ranges::count(options.methods, Stiffness::compliant, &Method::stiffness) > 0)
    ks.insert({power_of_ten(best_decade_of_spring + 1), power_of_ten(best_decade_of_spring + 3)});
  return {ks.begin(), ks.end()};
}

std::vector<double> default_ks(const Variant& variant, const StudyOptions& options) {
  // The best k is usually near the one whose frozen phase is a third of a flight: a softer spring
  // wastes steps on the frozen phases, and a stiffer one is not resolved.
  const Solution& truth = variant.truth.solution;
  const double flights = static_cast<double>(separate_impacts(variant) + 1);
  const double flight = (truth.elapsed > 0 ? truth.elapsed : variant.model.duration()) / flights;
  const double centre = std::round(2 * std::log10(3 * std::numbers::pi / flight));
  if (timefreeze::uses_impulses(variant.model, options.auxiliary))
    return default_impulse_ks(variant.model, options, centre);
  if (!options.sweeps.empty()) return {variant.model->stiffness.value_or(power_of_ten(centre))};
  constexpr int decades_each_way = 3;
  std::vector<double> ks;
  for (int i = -decades_each_way; i <= decades_each_way; ++i)
    ks.push_back(power_of_ten(centre + i));
  if (const auto own = variant.model->stiffness; own && std::ranges::count(ks, *own) == 0) {
    ks.insert(std::ranges::upper_bound(ks, *own), *own);
  }
  return ks;
}

std::vector<std::size_t> default_budgets(const Variant& variant) {
  // Three decades in half steps: up to 1e5 for a few impacts and 1e6 for more, and less on a model
  // so large that this would take many minutes.
  constexpr std::size_t few_impacts = 10;
  constexpr std::size_t most_work = 10'000'000;  // evaluations times states, in one run
  std::size_t top = separate_impacts(variant) <= few_impacts ? 100'000 : 1'000'000;
  while (top > 10'000 && top * variant.model.size() > most_work) top /= 10;
  std::vector<std::size_t> budgets;
  for (std::size_t budget = top / 1000; budget < top; budget *= 10) {
    budgets.insert(budgets.end(), {budget, 3 * budget});
  }
  budgets.push_back(top);
  return budgets;
}

double count_of_variants(const std::vector<Sweep>& sweeps) {
  double count = 1;
  for (const Sweep& sweep : sweeps) count *= static_cast<double>(sweep.values.size());
  return count;
}

}  // namespace

void check_options(const StudyOptions& options) {
  for (const double k : options.ks) require_positive(k, option("k"));
  for (const std::size_t budget : options.budgets) {
    require_positive(static_cast<double>(budget), option("budgets"));
  }
  for (const double tolerance : options.tolerances) {
    require_tolerance(tolerance, Precision<double>().epsilon);
  }
  if (options.target) require_positive(*options.target, option("target"));
  for (const auto& [count, name] :
       {std::pair(options.nearby, option("nearby")), {options.repeats, option("repeats")}}) {
    if (count >= 1 && count <= most_runs_per_row) continue;
    throw InputError(
        fmt::format("{} must be from 1 to {}, but is {}", name, most_runs_per_row, count));
  }
  check_threads(options.threads);
  for (const Method& method : options.methods) {
    if (method.solve && method.stages >= 1) continue;
    throw InputError(
        fmt::format("the method '{}' needs a solve function and stages >= 1", method.name));
  }
  for (const Sweep& sweep : options.sweeps) {
    if (sweep.values.empty()) {
      throw InputError(fmt::format("{} {} has no values", option("sweep"), sweep.name));
    }
    if (std::ranges::count(options.sweeps, sweep.name, &Sweep::name) > 1) {
      throw InputError(fmt::format("{} names '{}' twice", option("sweep"), sweep.name));
    }
  }
  if (const double count = count_of_variants(options.sweeps); count > most_variants) {
    throw InputError(
        fmt::format("the sweeps have {} combinations; the limit is {}", count, most_variants));
  }
}

std::vector<Overrides> combinations(const std::vector<Sweep>& sweeps) {
  std::vector<Overrides> all(1);
  for (const Sweep& sweep : sweeps) {
    std::vector<Overrides> longer;
    for (const Overrides& start : all) {
      for (const std::string& value : sweep.values) {
        longer.emplace_back(start).emplace_back(sweep.name, value);
      }
    }
    all = std::move(longer);
  }
  return all;
}

void choose_defaults(const Variant& variant, StudyOptions& options) {
  if (options.methods.empty()) {
    // A sweep has one k, which cannot be both an acceleration and a stiffness.
    const bool suits_spring = options.sweeps.empty() || !options.ks.empty() ||
                              !timefreeze::uses_impulses(variant.model, options.auxiliary);
    for (const char* name :
         {"freeze-euler", "freeze-rk4", "freeze-located", "spring-rk4", "moreau", "event-dopri5"}) {
      const Method& method = method_named(name);
      if (method.stiffness == Stiffness::compliant && !suits_spring) continue;
      if (!obstacle_for(method, variant.model)) options.methods.push_back(method);
    }
    const Method& rival = method_named("stepend-rk4");
    if (is_hybrid(variant.model) && !obstacle_for(rival, variant.model))
      options.methods.push_back(rival);
  }
  if (options.ks.empty()) options.ks = default_ks(variant, options);
  if (options.budgets.empty()) options.budgets = default_budgets(variant);
  if (options.tolerances.empty()) options.tolerances = {1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13};
  if (!options.target) {
    // Two or three digits: what first-order methods reach within the default budgets.
    const double size = variant.truth.scale.size;
    options.target = power_of_ten(size > 0 ? std::round(std::log10(size)) - 2 : -2);
  }
}

std::vector<Row> planned_rows(const StudyOptions& options, std::size_t variant_count) {
  std::vector<Row> rows;
  const auto add = [&](const Row& row) {
    if (static_cast<double>(rows.size() + 1) * static_cast<double>(variant_count) >
        most_planned_rows) {
      throw InputError(
          fmt::format("the study has more than {} rows, which is the limit", most_planned_rows));
    }
    rows.push_back(row);
  };
  for (std::size_t m = 0; m < options.methods.size(); ++m) {
    const Method& method = options.methods[m];
    std::vector<std::optional<double>> ks(options.ks.begin(), options.ks.end());
    if (method.stiffness == Stiffness::unused) ks.assign(1, std::nullopt);
    for (const auto& k : ks) {
      if (method.resolution == Resolution::step) {
        for (const std::size_t budget : options.budgets)
          add({.method = m, .k = k, .budget = budget});
      } else {
        for (const double tol : options.tolerances) add({.method = m, .k = k, .tolerance = tol});
      }
    }
  }
  const std::size_t per_variant = rows.size();
  rows.reserve(per_variant * variant_count);
  for (std::size_t i = per_variant; i < per_variant * variant_count; ++i) {
    rows.emplace_back(rows[i % per_variant]).variant = i / per_variant;
  }
  return rows;
}

}  // namespace carom::compare
