#include "compare/measure/truth.hpp"

#include <fmt/format.h>

#include "carom/reference.hpp"
#include "compare/measure/firings.hpp"
#include "lib/base/ascii.hpp"
#include "lib/base/precision.hpp"
#include "lib/base/wording.hpp"

namespace carom::compare {
namespace {

/// Beyond this amplification of rounding, no method with equal steps has a correct digit at any
/// budget that can be run.
constexpr double chaotic_amplification = 1e8;

/// A round end time a little before the point where the reference stopped, checked by a solve.
std::optional<double> find_working_end_time(const Model& model, double reached,
                                            RunSettings settings) {
  if (!(reached > 0)) return std::nullopt;
  settings.keep = Keep::final_state;
  for (const double share : {0.9, 0.5, 0.1}) {
    const double grid = std::pow(10, std::floor(std::log10(share * reached)) - 1);
    const double elapsed =
        read_formatted(fmt::format("{:.2g}", std::floor(share * reached / grid) * grid));
    const Solution shorter = reference::solve(with_duration(model, elapsed), {.run = settings});
    stop_if_interrupted(shorter);
    if (shorter.succeeded()) return (model->start_time + elapsed).value();
  }
  return std::nullopt;
}

constexpr double near_end = 1e-3;  // of a mean flight: about what equal steps shift a jump by

void warn_of_jump_near_end(const std::string& jump, double time, Truth& truth) {
  truth.warnings.push_back(fmt::format(
      "the {} at t = {:.15g} is at or just before end_time, so a method that is slightly late "
      "has the whole jump as its terminal error; read trajectory_error, or move end_time",
      jump, time));
}

void warn_of_impact_near_end(const Model& model, Truth& truth) {
  const auto& impacts = truth.solution.impacts;
  if (impacts.empty()) return;
  const double flight = model.duration() / static_cast<double>(impacts.size());
  if (model.duration() - impacts.back().elapsed <= near_end * flight)
    warn_of_jump_near_end("impact", impacts.back().time, truth);
}

/// A tick there is no trouble: every method knows its time.
void warn_of_reset_near_end(const Model& model, Truth& truth) {
  const std::vector<Impact> firings = firings_of(model, truth.solution);
  const double flight = model.duration() / static_cast<double>(firings.size() + 1);
  for (const Impact& firing : firings) {
    const EventRule& event = model->events[firing.contacts.front()];
    if (!event.when || event.reset.empty() || model.duration() - firing.elapsed > near_end * flight)
      continue;
    return warn_of_jump_near_end(fmt::format("event '{}'", event.name), firing.time, truth);
  }
}

}  // namespace

Truth find_truth(const Model& model, Norm norm, const RunSettings& settings,
                 double raising_budget) {
  reference::Options options{
      .estimate_error = true, .run = settings, .raising_budget = raising_budget};
  options.run.keep = Keep::trajectory;
  Truth truth{.solution = reference::solve(model, options)};
  const Solution& solution = truth.solution;
  stop_if_interrupted(solution);
  for (const std::string& warning : solution.warnings) {
    truth.warnings.push_back("reference: " + warning);
  }
  for (std::string& warning : idle_events(model)) truth.warnings.push_back(std::move(warning));
  truth.scale = scale_of(solution.trajectory, norm);
  if (const double reach = model->has_lasting_contact ? free_reach(model) : 0;
      truth.scale.size < Precision<double>().epsilon * reach) {
    truth.scale.size = reach;
  }
  if (!solution.succeeded()) {
    truth.working_end_time = find_working_end_time(model, solution.elapsed, settings);
    truth.problem = fmt::format(
        "the reference ends early, as {}: {}. {}", name_of(solution.status), solution.message,
        truth.working_end_time
            ? fmt::format("{} end_time={} works", option("override"), *truth.working_end_time)
            : "No earlier end_time was found that works");
    return truth;
  }
  // With no estimate, the finer solve took another course, and nothing is known.
  // An error at a stop includes its time, at the speed of the path.
  const double length = solution.completed() ? 0 : truth.scale.speed * solution.elapsed;
  const double rounding = Precision<double>().epsilon * std::max(truth.scale.size, length);
  truth.floor = std::max(solution.error_estimate.value_or(truth.scale.size), rounding);
  // The methods that are measured work in double, even where the reference has not.
  const double in_double = solution.error_in_double.value_or(truth.floor);
  truth.is_chaotic = in_double > chaotic_amplification * rounding;
  if (truth.is_chaotic) {
    truth.warnings.push_back(fmt::format(
        "the model is too chaotic for a terminal error to mean anything over this horizon: it "
        "amplifies rounding by a factor of {:.0e}{}. Shorten end_time",
        in_double / rounding, in_double > 1e-3 * truth.scale.size ? " or more" : ""));
  }
  warn_of_impact_near_end(model, truth);
  warn_of_reset_near_end(model, truth);
  return truth;
}

std::optional<std::string> difference_in_ending(const Solution& truth, const Solution& other) {
  const bool is_same = truth.completed() || truth.message == other.message;
  if (truth.status == other.status && is_same) return std::nullopt;
  if (truth.completed()) return "no event stops the reference, so it ends at another time";
  return fmt::format("the reference ends otherwise, at t = {:.15g}: {}", truth.time, truth.message);
}

}  // namespace carom::compare
