#include <fmt/format.h>

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <map>

#include "compare/methods/rivals.hpp"
#include "lib/base/error.hpp"
#include "timefreeze/fields/impulse_scale.hpp"
#include "timefreeze/integrators/equal_steps.hpp"

namespace carom::compare {
namespace {

using timefreeze::FrozenSystem;

/// The projected field's velocity part is the spring and damper.
FrozenSystem linear_system(const Model& model, std::optional<double> k) {
  auto system = timefreeze::freeze(model, {k, timefreeze::Auxiliary::projected});
  for (SparseVector& field : system.contact_fields) {
    std::erase_if(field, [&](const Entry& entry) { return entry.index < model->position_count; });
  }
  return system;
}

/// -ln e, for a spring and damper of this damping ratio that let go when their force is zero.
double loss_without_pulling(double ratio) {
  if (ratio == 1) return 2;
  const double angle = ratio < 1 ? std::acos(ratio) : std::acosh(ratio);
  return 2 * ratio * angle / std::sqrt(std::abs((1 - ratio) * (1 + ratio)));
}

/// The c that gives such a contact its restitution. None gives e = 0, since e is about k / c^2. So
/// e is raised to 1 / (sqrt(k) T), an error of the same order as the length of a contact.
double penalty_damping(const Model& model, const Contact& contact, double k) {
  constexpr double highest_floor = 0.1;  // for a spring so soft that a contact fills the run
  const double floor = std::min(highest_floor, 1 / (std::sqrt(k) * model.duration()));
  const double e = std::max(contact.restitution.value(), floor);
  if (e == 1) return 0;
  const auto ratio = boost::math::tools::bisect(
      [&](double z) { return loss_without_pulling(z) + std::log(e); }, 0.0, 1 / std::sqrt(e),
      boost::math::tools::eps_tolerance<double>());
  return 2 * ratio.first * std::sqrt(k);
}

/// A number that leaves the native code as it is, whatever its value.
Expression tunable(double value) {
  return graph::parameter(std::numeric_limits<std::size_t>::max(), value);
}

/// For lasting contact: N = max(0, -k gap - c r), and friction mu N slip / sqrt(slip^2 + s^2).
///
/// s is the speed that the model's forces give in a tenth of the time 1 / sqrt(k). A stuck contact
/// creeps at about that speed, which is of the order of the spring's other errors. Under a steady
/// load the friction then has a rate of about 10 mu sqrt(k), which a step for the spring resolves.
FrozenSystem penalty_system(const Model& model, std::optional<double> k) {
  // The impulse field has the directions, times k.
  FrozenSystem system = timefreeze::freeze(
      model, {k.value_or(timefreeze::default_stiffness(model)), timefreeze::Auxiliary::impulse});
  const double moment = 0.1 / std::sqrt(system.k);
  const Expression creep = tunable(timefreeze::acceleration_scale(model) * moment);
  for (std::size_t i = 0; i < system.impulses.size(); ++i) {
    const timefreeze::ImpulseContact& contact = system.impulses[i];
    const Expression lag = tunable(penalty_damping(model, model->contacts[i], system.k) / system.k);
    const Expression depth = max(-contact.gap - lag * contact.rate, 0);
    Expression squares = creep * creep;
    for (const Expression& slip : contact.slips) squares += slip * slip;
    std::map<std::size_t, Expression> directions;
    for (const auto& [v, push] : contact.push) directions[v] = push;
    for (std::size_t j = 0; j < contact.slips.size(); ++j) {
      const Expression share = contact.slips[j] / sqrt(squares);
      for (const auto& [v, drag] : contact.drags[j]) directions[v] -= share * drag;
    }
    system.switches[i].value = contact.gap;
    system.contact_fields[i].clear();
    for (const auto& [v, direction] : directions)
      system.contact_fields[i].push_back({v, depth * direction});
  }
  system.impulses.clear();
  return system;
}

/// A force that cannot pull stays bounded where the step is unstable, so nothing else would tell.
void warn_of_stiff_damper(const Model& model, Solution& solution) {
  constexpr double longest_step = 1;  // in 1 / c; RK4 is stable to 2.8, but c adds up over contacts
  double damping = 0;
  for (const Contact& contact : model->contacts)
    damping = std::max(damping, penalty_damping(model, contact, solution.k.value()));
  if (damping * solution.step.value() <= longest_step) return;
  solution.warnings.push_back(
      fmt::format("the step does not resolve the damper at this k, so contacts may bounce too "
                  "much; {} {:.2g} does",
                  option("step"), longest_step / damping / 2));
}

}  // namespace

std::optional<std::string> needs_plain_mechanics(const Model& model) {
  if (!model->modes.empty() || !model->events.empty())
    return place_of(model) + ": this method has no modes or events; stepend-rk4 has them";
  if (model->is_mechanical()) return std::nullopt;
  return place_of(model) + ": this method needs a model in the mechanical form, with [mechanics]";
}

std::vector<Solution> solve_with_springs(const std::vector<Job>& jobs) {
  std::vector<timefreeze::EqualStepJob> runs;
  for (const auto& [model, options] : jobs) {
    if (const auto reason = needs_plain_mechanics(*model)) throw InputError(*reason);
    auto system = (*model)->has_lasting_contact ? penalty_system(*model, options.k)
                                                : linear_system(*model, options.k);
    system.suspends_flight = false;
    system.auxiliary.clear();
    system.warnings.clear();
    runs.push_back({model,
                    std::move(system),
                    {.step = options.step, .step_count = options.step_count, .run = options.run}});
  }
  std::vector<Solution> solutions = run_equal_steps(runs);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const Model& model = *jobs[i].model;
    if (model->has_lasting_contact) warn_of_stiff_damper(model, solutions[i]);
  }
  return solutions;
}

}  // namespace carom::compare
