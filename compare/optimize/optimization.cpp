#include <fmt/format.h>

#include <algorithm>

#include "carom/optimize.hpp"
#include "compare/measure/measures.hpp"
#include "compare/optimize/replay.hpp"
#include "compare/output/repeat.hpp"
#include "lib/base/error.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/parser.hpp"

namespace carom::compare {
namespace {

namespace control = timefreeze::control;

/// A refined result whose replay ends further off than this, relative to how far its path goes, has
/// other impacts than the optimiser thinks.
constexpr double faithful = 1e-5;
constexpr double least_move = 1e-4;  // of the size of a start, which carries the solver's tolerance

constexpr const char* unrefined = "; that is the error of the steps, which refinement removes";

std::vector<Expression> read_guess(const Model& model, const Overrides& guess) {
  std::vector<Expression> formulas;
  std::vector<std::string> names;
  for (const Control& each : model->controls) {
    formulas.push_back(each.value.value);
    names.push_back(each.name);
  }
  const auto only_time = [&](const std::string& name) {
    if (name != "t")
      throw InputError(fmt::format("a guess is a formula in t alone, without '{}'", name));
    return model->start_time + Expression::time();
  };
  for (const auto& [name, text] : guess) {
    const std::string place = fmt::format("{} {}={}", option("guess"), name, text);
    const auto index = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
    if (index == names.size())
      throw InputError(place,
                       fmt::format("no control is named '{}'{}", name, suggestion(name, names)));
    try {
      const Control& bounded = model->controls[index];
      formulas[index] =
          min(max(parse_expression(text, only_time), bounded.min.value), bounded.max.value);
    } catch (const InputError& error) {
      throw InputError(place, error.what());
    }
  }
  return formulas;
}

/// Why a replay does not bear out its candidate, if it does not.
std::string objection(const Replay& replayed, const control::Candidate& candidate,
                      bool is_refined) {
  if (!replayed.problem.empty() || !is_refined) return replayed.problem;
  const Trajectory<double>& path = replayed.solution.trajectory;
  std::vector<double> origin = path.sample_piece(0, 0);
  origin.resize(candidate.final_state.size());
  double size = least_move * distance(origin, std::vector<double>(origin.size()), Norm::two);
  for (std::size_t i = 0; i < path.piece_count(); ++i) {
    const auto state = path.sample_piece(i, path.start_of(i));
    size = std::max(size, distance(std::span(state).first(origin.size()), origin, Norm::two));
  }
  if (replayed.error <= faithful * size) return "";
  return fmt::format("the replay ends {:.2g} from where the optimiser does, with {} for its {}",
                     replayed.error, counted(replayed.solution.impact_count, "impact"),
                     candidate.contacts.size());
}

/// A replay also has the cost and the controls among its states.
Solution with_first_states(Solution solution, std::size_t count) {
  solution.state.resize(count);
  for (Impact& impact : solution.impacts) {
    impact.before.resize(count);
    impact.after.resize(count);
  }
  Trajectory<double> path;
  for (std::size_t i = 0; i < solution.trajectory.piece_count(); ++i) {
    Segment<double> piece = solution.trajectory.piece(i);
    piece.coefficients.resize(count * (piece.degree + 1));
    path.add(piece);
  }
  solution.trajectory = std::move(path);
  return solution;
}

void take_numbers(const control::Outcome& outcome, const Replay& replayed, Optimization& result) {
  const Model& model = result.model;
  const control::Candidate& best = outcome.best;
  result.objective = replayed.cost;
  result.optimizer_objective = best.cost;
  result.end_time = physical_time(model, best.duration);
  result.replay_error = replayed.error;
  result.constraint_violation = replayed.violation;
  result.complementarity = best.complementarity;
  for (std::size_t i = 0; i < best.times.size(); ++i)
    result.controls.push_back({physical_time(model, best.times[i]), best.controls[i]});
  result.solution = with_first_states(replayed.solution, model.size());
  result.first_guess = best.origin;
  for (const auto& [guess, stage] : outcome.history) {
    result.homotopy.push_back({guess, stage.mu, stage.cost, stage.complementarity,
                               stage.result.iterations, stage.result.cause});
  }
}

void take_status(const control::Outcome& outcome, const Replay& replayed, Optimization& result) {
  const control::Candidate& best = outcome.best;
  result.warnings = outcome.warnings;
  for (const std::string& warning : replayed.solution.warnings)
    result.warnings.push_back("replay: " + warning);
  if (outcome.is_accepted) {
    result.status = "solved";
    if (const std::string drift = objection(replayed, best, true); !drift.empty()) {
      result.warnings.push_back(drift + unrefined);
    }
  } else if (best.has_converged()) {
    result.status = "replay_failed";
    result.message = objection(replayed, best, result.refined);
    if (!result.refined) result.message += unrefined;
  } else {
    const bool is_infeasible = best.result.ending == control::NlpResult::Ending::infeasible;
    result.status = is_infeasible ? "infeasible" : "solver_failed";
    result.message =
        fmt::format("no first guess led to a solution; from the best, {}{}{}", best.result.cause,
                    replayed.problem.empty() ? "" : ", and ", replayed.problem);
    if (result.model->objective->free_end_time)
      result.message += "; an end_time nearer the optimum may help";
  }
}

/// The formulas that the user wrote and that the optimiser differentiates.
std::vector<Formula> written_formulas(const ModelDefinition& definition) {
  std::vector<Formula> all = definition.rates;
  const auto add = [&](const std::vector<Formula>& more) {
    all.insert(all.end(), more.begin(), more.end());
  };
  if (const auto& mechanics = definition.mechanics) {
    add(mechanics->force);
    for (const auto& energy : {mechanics->kinetic, mechanics->potential}) {
      if (energy) all.push_back(*energy);
    }
    for (const auto& entry : mechanics->mass) all.push_back({entry.value, mechanics->mass_origin});
  }
  for (const ModelDefinition::Surface& surface : definition.surfaces) {
    all.push_back(surface.gap);
    add(surface.auxiliary);
    for (const auto& assignment : surface.reset) all.push_back(assignment.second);
  }
  if (const auto& objective = definition.objective) {
    add({objective->terminal_cost, objective->running_cost});
    add(objective->terminal_equalities);
    add(objective->path_inequalities);
  }
  return all;
}

/// The optimiser follows derivatives, which say nothing of where a formula or a mode switches.
void require_no_switches(const Model& model) {
  if (!model->modes.empty() || !model->events.empty()) {
    throw InputError(
        model->events.empty() ? model->modes.front().place : model->events.front().place,
        "optimal control cannot handle modes or events; it needs one flow, with "
        "contacts or with jumps that have an 'auxiliary' field");
  }
  for (const Contact& jump : model->contacts) {
    if (timefreeze::has_own_field(model, jump)) continue;
    throw InputError(
        fmt::format("{} has no 'auxiliary' field, which optimal control needs in the general form",
                    jump.gap.origin));
  }
  // With their values, conditions on the parameters alone are gone.
  const ModelDefinition definition = bound(definition_of(model), {.is_live = false});
  for (const Formula& formula : written_formulas(definition)) {
    const auto switches = [](const Expression& node) { return is_step(node->operation); };
    if (std::ranges::none_of(nodes_in_order({formula.value}), switches)) continue;
    throw InputError(formula.origin,
                     "has a comparison, if, sign, floor or mod, which optimal control cannot "
                     "handle; write it smoothly, for example with tanh");
  }
}

}  // namespace

bool can_optimize() { return control::has_solver(); }

Optimization optimize(const Model& model, const OptimizeOptions& options) {
  require_no_switches(model);
  control::Options settings{.k = options.k,
                            .auxiliary = options.auxiliary,
                            .intervals = options.intervals,
                            .refine = options.refine,
                            .progress = options.progress};
  if (!options.guess.empty()) settings.guess = read_guess(model, options.guess);
  // One yes is remembered: a candidate that was refused for an interrupted replay must not let a
  // worse one pass for the optimum.
  bool is_stopped = false;
  settings.should_stop = [&] {
    is_stopped = is_stopped || (options.should_stop && options.should_stop());
    return is_stopped;
  };
  // Terms that a parameter of zero switches off would only fill Ipopt's matrices.
  const Model plain = with_plain_constants(model);
  const control::Outcome outcome =
      control::optimize(plain, settings, [&](const control::Candidate& candidate) {
        return objection(replay(plain, candidate, settings.should_stop), candidate, options.refine)
            .empty();
      });
  const Replay replayed = is_stopped ? Replay() : replay(plain, outcome.best, settings.should_stop);

  Optimization result{.model = model,
                      .k = outcome.k,
                      .auxiliary = outcome.auxiliary,
                      .intervals = options.intervals,
                      .refined = options.refine,
                      .repeat = optimize_command(model, options, outcome.k)};
  for (const Control& each : model->controls) result.control_names.push_back(each.name);
  if (is_stopped) {
    result.status = "interrupted";
    result.message = "interrupted before the search ended, so there is no result";
    result.solution.end_with(Status::interrupted, result.message);
  } else {
    take_numbers(outcome, replayed, result);
    take_status(outcome, replayed, result);
  }
  return result;
}

}  // namespace carom::compare
