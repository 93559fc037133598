#include "compare/study/derivative_meter.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "carom/reference.hpp"
#include "compare/measure/interruption.hpp"
#include "compare/measure/measures.hpp"
#include "lib/model/nudge.hpp"

namespace carom::compare {
namespace {

/// A derivative of one run, and how far rounding or bending may have moved it.
struct Measured {
  double error, floor;
};

class Nudger {
 public:
  Nudger(const Method& method, const Variant& variant, const Sensitivity& truth, Norm norm)
      : method_(method),
        variant_(variant),
        truth_(truth),
        norm_(norm),
        scale_(static_cast<double>(scales_of(variant.model, {truth.name}).front())) {}

  /// Fills in those of `found` that are missing, if a nudge of this share resolves them.
  void measure(double share, std::span<const Job> jobs,
               std::vector<std::optional<Measured>>& found) const {
    const double nudge = share * scale_;
    // Three values in a row, which lie to one side if the model cannot have the other.
    std::vector<Model> models;
    for (const int steps : {-1, 0, 1, 2, -2}) {
      if (models.size() == 3) break;
      if (auto model = nudged(variant_.model, truth_.name, Wide(nudge) * steps))
        models.insert(steps == -2 ? models.begin() : models.end(), std::move(*model));
    }
    if (models.size() < 3) return;
    std::vector<Job> runs;
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      for (std::size_t m = 0; m < models.size() && !found[i]; ++m)
        runs.push_back({&models[m], jobs[i].options});
    }
    const std::vector<Solution> solutions = solve_all(method_, runs);
    for (const Solution& solution : solutions) stop_if_interrupted(solution);
    for (std::size_t next = 0; std::optional<Measured> & one : found) {
      if (!one)
        one = slope_of(std::span(solutions).subspan(std::exchange(next, next + 3), 3), nudge);
    }
  }

 private:
  std::optional<Measured> slope_of(std::span<const Solution> three, double nudge) const {
    constexpr double agreement = 1e-3;
    if (!std::ranges::all_of(three, &Solution::succeeded)) return std::nullopt;
    const std::size_t count = truth_.state.size();
    std::vector<double> below(count), above(count), mean(count);
    for (std::size_t i = 0; i < count; ++i) {
      below[i] = (three[1].state[i] - three[0].state[i]) / nudge;
      above[i] = (three[2].state[i] - three[1].state[i]) / nudge;
      mean[i] = (below[i] + above[i]) / 2;
    }
    const double usual = variant_.truth.scale.size / scale_;
    const double apart = distance(below, above, norm_);
    if (!(apart <= agreement * (usual + distance(mean, std::vector<double>(count, 0), norm_))))
      return std::nullopt;
    return Measured{distance(mean, truth_.state, norm_), apart + variant_.truth.floor / nudge};
  }

  const Method& method_;
  const Variant& variant_;
  const Sensitivity& truth_;
  Norm norm_;
  double scale_;
};

}  // namespace

void add_true_derivatives(const StudyOptions& options, Variant& variant) {
  if (options.sensitivity.empty()) return;
  Truth& truth = variant.truth;
  Solution solution = reference::solve(
      variant.model, {.estimate_error = true,
                      .run = {.keep = Keep::final_state, .should_stop = options.should_stop},
                      .sensitivity = options.sensitivity});
  stop_if_interrupted(solution);
  for (const std::string& warning : solution.warnings) {
    if (std::ranges::count(truth.solution.warnings, warning) == 0)
      truth.warnings.push_back("reference: " + warning);
  }
  for (const Sensitivity& by : solution.sensitivities) {
    if (!by.exists() && solution.succeeded())
      truth.warnings.push_back(fmt::format("no derivative by {}: {}", by.name, by.obstacle));
  }
  truth.solution.sensitivities = std::move(solution.sensitivities);
}

std::vector<DerivativeError> measure_derivatives(const Method& method, const Variant& variant,
                                                 const StudyOptions& options,
                                                 std::span<const Job> jobs) {
  std::vector<DerivativeError> errors;
  for (const Sensitivity& truth : variant.truth.solution.sensitivities) {
    DerivativeError& result = errors.emplace_back();
    if (!truth.exists()) continue;
    const Nudger nudger(method, variant, truth, options.norm);
    std::vector<std::optional<Measured>> found(jobs.size());
    for (const double share : {1e-6, 3e-8, 1e-9}) {
      if (!std::ranges::all_of(found, &std::optional<Measured>::has_value))
        nudger.measure(share, jobs, found);
    }
    if (const std::optional<Measured>& own = found.front()) result.error = own->error;
    std::vector<Measured> all;
    for (const std::optional<Measured>& one : found) {
      if (one) all.push_back(*one);
    }
    if (2 * all.size() <= jobs.size()) continue;
    std::ranges::sort(all, {}, &Measured::error);
    result.median = all[all.size() / 2].error;
    result.floor = all[all.size() / 2].floor;
  }
  return errors;
}

}  // namespace carom::compare
