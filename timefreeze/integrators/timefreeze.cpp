#include "timefreeze/integrators/timefreeze.hpp"

#include <fmt/format.h>

#include <numbers>

#include "lib/base/error.hpp"
#include "lib/base/wide.hpp"
#include "lib/model/held_states.hpp"
#include "lib/run/decimal.hpp"
#include "timefreeze/fields/impulse_scale.hpp"
#include "timefreeze/fields/ticks.hpp"
#include "timefreeze/integrators/blind_run.hpp"
#include "timefreeze/integrators/equal_steps.hpp"
#include "timefreeze/integrators/located_solver.hpp"

namespace carom::timefreeze {
namespace {

/// A user's field has no formula for its duration, so it is followed from some of the impacts.
double measured_frozen_time(const Model& model, double k, const std::vector<Impact>& impacts) {
  constexpr std::size_t most_followed = 64;  // the result only sets a step, so a sample will do
  const FrozenSystem system = freeze(model, {.k = k});
  FrozenPhases<double> phases(model, system, {});
  const std::size_t followed = std::min(impacts.size(), most_followed);
  double sum = 0;
  for (std::size_t i = 0; i < followed; ++i) {
    const Impact& impact = impacts[i * impacts.size() / followed];
    auto position = position_at_start(impact.before, {});
    position.time.set(impact.elapsed);
    const auto excursion = phases.run(position, impact.contacts);
    // If it fails, the runs will say so; they still need a step.
    const bool returned = excursion.status == Status::completed;
    sum += returned ? excursion.duration : std::numbers::pi / std::sqrt(k);
  }
  return sum * (static_cast<double>(impacts.size()) / static_cast<double>(followed));
}

/// The pseudo time of a coarse run. If that gives up, the rest of the run is taken to be alike.
double surveyed_pseudo_time(const Model& model, double k, Auxiliary auxiliary) {
  constexpr double coarsening = 10;  // of the default step; the result only sets a step
  const RunSettings settings{.keep = Keep::final_state, .max_steps = 1'000'000};
  const FrozenSystem system = freeze(model, {k, auxiliary, true});
  const auto scheme = make_explicit(rk4_tableau, coarsening * default_step(model, system));
  BlindRun run(model, system, *scheme, std::nullopt, settings);
  run.take_quarters_whole();
  const Solution survey = run.finish();
  const double length = survey.pseudo.value().final_pseudo_time;
  if (survey.succeeded()) return length;
  return survey.elapsed > 0 ? length * model.duration() / survey.elapsed
                            : length + model.duration();
}

template <class Real>
BasicSolution<Real> solve_located(const Model& model, const Options& options,
                                  const Precision<Real>& working) {
  const FrozenSystem system =
      freeze(model, {.k = options.k, .auxiliary = options.auxiliary, .resets_apart = true});
  const auto precision = precision_with(working, Engine::taylor, options.tolerance);
  return solve_with_switches(model, system, precision, options.run);
}

/// Whether bounces collapse can take more digits to tell than a double has. Under the impulse field
/// a run is to go on from there, so it is repeated with more. So is one with events or switches.
Solution solve_located_in_double(const Model& model, Options options) {
  Solution first = solve_located(model, options, Precision<double>());
  // A motion that is not unique stays so, and its message does not ask for digits.
  const bool asks_for_digits = first.message.find(option("digits")) != std::string::npos;
  if (first.status != Status::undecided || !asks_for_digits || options.tolerance ||
      (first.auxiliary != "impulse" && !is_hybrid(model)))
    return first;
  constexpr std::size_t most_steps = 20'000;  // some seconds of software arithmetic
  options.run.max_steps = std::min(options.run.max_steps, most_steps);
  options.run.on_point = {};
  for (const int digits : {30, 60}) {
    Solution raised = to_double(solve_located(model, options, precision_for<Wide>(digits)));
    if (raised.status == Status::step_limit) break;
    if (raised.status == Status::undecided) continue;
    raised.raised_digits = digits;
    raised.warnings.push_back(fmt::format(
        "double precision is not enough for this model, so the run was repeated with {} digits",
        digits));
    return raised;
  }
  return first;
}

Solution solve_adaptive(const Model& model, const Options& options) {
  constexpr double default_tolerance = 1e-10;  // a switch needs a step about this short
  if (const auto reason = obstacle(model)) throw InputError(*reason);
  const FrozenSystem system = freeze(model, {options.k, options.auxiliary});
  const double tolerance = options.tolerance.value_or(default_tolerance);
  require_tolerance(tolerance, Precision<double>().epsilon);
  double time_scale = std::min(model.duration(), 1 / std::sqrt(system.k));
  // The reset field's phases are exact, so their length says nothing of what must be resolved.
  if (system.resets && !system.has_springs())
    time_scale = std::min(model.duration(), 1 / std::sqrt(default_stiffness(model)));
  if (!system.impulses.empty()) {
    if (const auto reason = adaptive_obstacle(model)) throw InputError(*reason);
    constexpr double impacts_per_run = 100;  // a guess, which only weighs the tolerance
    time_scale =
        model.duration() / impacts_per_run * std::min(1.0, acceleration_scale(model) / system.k);
  }
  // A flight that is a polynomial would take one step, and no stage might meet a condition in it.
  constexpr double fewest_steps = 100;
  const auto scheme = system.resets || system.flight_jumps
                          ? make_dopri5(tolerance, time_scale, model.duration() / fewest_steps)
                          : make_dopri5(tolerance, time_scale);
  BlindRun run(model, system, *scheme, std::nullopt, options.run);
  run.take_quarters_whole();
  Solution solution = run.finish();
  solution.tolerance = tolerance;
  return solution;
}

}  // namespace

std::optional<std::string> adaptive_obstacle(const Model& model) {
  if (!model->has_lasting_contact) return obstacle(model);
  return place_of(model) +
         ": lasting contact and sticking are sliding modes, in which blind adaptive steps shrink "
         "to nothing; use freeze-rk4 or freeze-located";
}

double default_step(const Model& model, const FrozenSystem& system) {
  constexpr double steps_per_run = 1e5;
  constexpr double steps_per_phase = 1e3;
  constexpr double steps_per_tick = 10;
  const double step =
      model.duration() / std::max(steps_per_run, steps_per_tick * tick_count(model));
  if (system.impulses.empty()) {
    // A phase of the reset field is exact at any step.
    if (system.resets && !system.has_springs()) return step;
    return std::min(step, std::numbers::pi / std::sqrt(system.k) / steps_per_phase);
  }
  constexpr double most_k = 20;  // in the model's accelerations; beyond it k h stays as it is
  return step * std::min(1.0, most_k * acceleration_scale(model) / system.k);
}

double pseudo_duration(const Model& model, double k, const std::vector<Impact>& impacts,
                       Auxiliary auxiliary) {
  if (needs_resets(model)) return surveyed_pseudo_time(model, k, auxiliary);
  double total = model.duration();
  if (uses_impulses(model, auxiliary)) return total * (1 + acceleration_scale(model) / k);
  if (impacts.empty()) return total;
  if (!model->is_mechanical()) return total + measured_frozen_time(model, k, impacts);
  std::vector<double> durations;
  for (const Contact& contact : model->contacts) {
    durations.push_back(jump_duration(contact.restitution, k).value());
  }
  for (const Impact& impact : impacts) {
    double longest = 0;
    for (const std::size_t i : impact.contacts) longest = std::max(longest, durations[i]);
    total += longest;
  }
  return total;
}

Solution solve(const Model& model, const Options& options) {
  switch (options.scheme) {
    case Scheme::located: return solve_located_in_double(model, options);
    case Scheme::dopri5: return solve_adaptive(model, options);
    default: return std::move(run_equal_steps({frozen_job(model, options)}).front());
  }
}

DecimalSolution solve_to_digits(const Model& model, int digits, const Options& options) {
  require_digits(digits);
  if (options.scheme != Scheme::located) {
    throw InputError("only the located scheme works above double precision");
  }
  return to_decimal(solve_located(model, options, precision_for<Wide>(digits)), digits);
}

}  // namespace carom::timefreeze
