#include <fmt/format.h>

#include "compare/verify/evidence.hpp"
#include "reference/solver.hpp"

namespace carom::compare {

Standard::Standard(const Model& checked, const Precision<Wide>& finest, std::size_t impact_limit,
                   std::function<bool()> stop)
    : model(checked), precision(finest), should_stop(std::move(stop)) {
  const auto solve = [&](const Precision<Wide>& wanted) {
    auto found = reference::EventSolver<Wide>(model, Engine::taylor, wanted)
                     .solve({.keep = Keep::trajectory,
                             .max_impacts = impact_limit,
                             .should_stop = should_stop});
    stop_if_interrupted(found);
    return found;
  };
  solution = solve(precision);
  // Rounding then falls by far more than chance could make up for. The arithmetic ends at 1e-128.
  constexpr double finer_by = 1e-8, finest_epsilon = 1e-126;
  const Wide finer = std::max<Wide>(precision.epsilon * finer_by, finest_epsilon);
  scales = scales_of_states(model, solution, precision.epsilon,
                            [&] { return solve({.epsilon = finer}); });
}

std::string Standard::describe_impact(std::size_t index) const {
  const auto& impact = solution.impacts.at(index);
  return fmt::format("impact {} (t = {:.15g}, '{}')", index + 1, static_cast<double>(impact.time),
                     model->contacts[impact.contacts.front()].name);
}

template <class Real>
double reference_error(const Standard& standard, const Precision<Real>& precision) {
  const auto& exact = standard.solution;
  const auto solution =
      reference::EventSolver<Real>(standard.model, Engine::taylor, precision)
          .solve({.max_impacts = std::max(exact.impact_count, exact.event_count) + 1,
                  .should_stop = standard.should_stop});
  stop_if_interrupted(solution);
  if (solution.status != exact.status || solution.impact_count != exact.impact_count ||
      solution.event_count != exact.event_count)
    return 1;
  double worst = standard.difference(exact.state, solution.state);
  for (std::size_t j = 0; j < exact.impact_count; ++j) {
    worst = std::max(worst, standard.difference(exact.impacts[j].after, solution.impacts[j].after));
  }
  return worst;
}

template double reference_error(const Standard&, const Precision<double>&);
template double reference_error(const Standard&, const Precision<Wide>&);

Wide expected_duration(const Model& model, const std::vector<std::size_t>& contacts, double k) {
  Expression least = 1;  // the phase is longest where the restitution is least
  for (const std::size_t i : contacts) least = min(least, model->contacts[i].restitution);
  return timefreeze::jump_duration(least, k).value<Wide>();
}

}  // namespace carom::compare
