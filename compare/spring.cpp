#include "compare/rivals.hpp"
#include "lib/error.hpp"
#include "timefreeze/blind_run.hpp"
#include "timefreeze/timefreeze.hpp"

namespace carom::compare {

std::optional<std::string> needs_mechanics(const Model& model) {
  if (model.is_mechanical()) return std::nullopt;
  return model.source.path + ": this method needs a model in the mechanical form, with [mechanics]";
}

Solution solve_with_springs(const Model& model, const MethodOptions& options) {
  if (const auto reason = needs_mechanics(model)) throw InputError(*reason);
  // The projected field's velocity part is the spring and damper.
  auto system = timefreeze::freeze(model, {options.k, timefreeze::Auxiliary::projected});
  for (SparseVector& field : system.contact_fields) {
    std::erase_if(field, [&](const Entry& entry) { return entry.index < model.position_count; });
  }
  system.suspends_flight = false;
  system.auxiliary.clear();
  system.warnings.clear();

  const double step = options.step.value_or(timefreeze::default_step(model, system.k));
  require_positive(step, "--step");
  Solution solution = timefreeze::run_blind(model, system, *timefreeze::make_rk4(step),
                                            options.step_count, options.run);
  solution.step = step;
  timefreeze::warn_if_too_stiff(solution);
  return solution;
}

}  // namespace carom::compare
