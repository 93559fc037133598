#include "compare/methods/method.hpp"

#include <fmt/format.h>

#include "carom/reference.hpp"
#include "compare/methods/rivals.hpp"
#include "lib/base/error.hpp"
#include "timefreeze/integrators/equal_steps.hpp"

namespace carom::compare {
namespace {

using timefreeze::Scheme;

Method event_based(std::string name, std::string summary, Engine engine) {
  const auto translate = [engine](const MethodOptions& options) {
    return reference::Options{.engine = engine,
                              .tolerance = options.tolerance,
                              .estimate_error = options.estimate_error,
                              .run = options.run,
                              .sensitivity = options.sensitivity};
  };
  Abilities solver{.estimates_its_error = true,
                   .has_native_code = engine == Engine::taylor,
                   .differentiates = true};
  solver.solve = [=](const Model& model, const MethodOptions& options) {
    return reference::solve(model, translate(options));
  };
  solver.solve_to_digits = [=](const Model& model, int digits, const MethodOptions& options) {
    return reference::solve_to_digits(model, digits, translate(options));
  };
  return {std::move(name), std::move(summary), Resolution::tolerance, 1, Stiffness::unused, solver};
}

Method frozen(std::string name, std::string summary, Scheme scheme, Resolution resolution,
              int stages = 1) {
  const auto translate = [scheme](const MethodOptions& options) {
    return timefreeze::Options{scheme,
                               options.k,
                               options.step,
                               options.tolerance,
                               options.auxiliary,
                               options.step_count,
                               options.run};
  };
  Abilities solver{.has_native_code = scheme != Scheme::implicit_euler && scheme != Scheme::dopri5};
  solver.solve = [=](const Model& model, const MethodOptions& options) {
    return timefreeze::solve(model, translate(options));
  };
  if (scheme == Scheme::euler || scheme == Scheme::rk4) {
    solver.solve_many = [=](const std::vector<Job>& jobs) {
      std::vector<timefreeze::EqualStepJob> frozen_jobs;
      frozen_jobs.reserve(jobs.size());
      for (const Job& job : jobs)
        frozen_jobs.push_back(frozen_job(*job.model, translate(job.options)));
      return run_equal_steps(frozen_jobs);
    };
  }
  if (scheme == Scheme::located) {
    solver.solve_to_digits = [=](const Model& model, int digits, const MethodOptions& options) {
      return timefreeze::solve_to_digits(model, digits, translate(options));
    };
  }
  return {std::move(name),
          std::move(summary),
          resolution,
          stages,
          Stiffness::frozen,
          solver,
          scheme == Scheme::dopri5    ? timefreeze::adaptive_obstacle
          : scheme == Scheme::located ? nullptr
                                      : timefreeze::obstacle};
}

Solution solve_one_with_springs(const Model& model, const MethodOptions& options) {
  return std::move(solve_with_springs({{&model, options}}).front());
}

}  // namespace

const Abilities& abilities_of(const Method& method) {
  static const Abilities none;
  const auto* abilities = method.solve.target<Abilities>();
  return abilities != nullptr ? *abilities : none;
}

std::vector<Solution> solve_all(const Method& method, const std::vector<Job>& jobs) {
  if (const auto& solve_many = abilities_of(method).solve_many) return solve_many(jobs);
  std::vector<Solution> solutions;
  solutions.reserve(jobs.size());
  for (const Job& job : jobs) {
    const Solution& solution = solutions.emplace_back(method.solve(*job.model, job.options));
    if (!solution.succeeded() || solution.state.size() == job.model->size()) continue;
    throw InputError(fmt::format("the method '{}' returned {}, but the model has {}", method.name,
                                 counted(solution.state.size(), "state"), job.model->size()));
  }
  return solutions;
}

std::optional<std::string> obstacle_for(const Method& method, const Model& model) {
  return method.obstacle ? method.obstacle(model) : std::nullopt;
}

void check_method_options(const MethodOptions& options) {
  if (options.k) require_positive(*options.k, option("k"));
  if (options.step) require_positive(*options.step, option("step"));
  if (options.tolerance) require_positive(*options.tolerance, option("tolerance"));
}

void warn_of_unused(const Method& method, const MethodOptions& options,
                    std::vector<std::string>& warnings) {
  const auto check = [&](bool is_given, bool is_used, const std::string& name) {
    if (!is_given || is_used) return;
    warnings.push_back(fmt::format("{} has no effect on {}", name, method.name));
  };
  check(options.k.has_value(), method.stiffness != Stiffness::unused, option("k"));
  check(options.step.has_value(), method.resolution == Resolution::step, option("step"));
  check(options.tolerance.has_value(), method.resolution == Resolution::tolerance,
        option("tolerance"));
  check(options.auxiliary != timefreeze::Auxiliary::automatic,
        method.stiffness == Stiffness::frozen, option("auxiliary"));
}

const std::vector<Method>& methods() {
  static const std::vector<Method> table{
      event_based("reference",
                  "The ground truth: event-taylor, with Dormand-Prince where no series exists",
                  Engine::taylor),
      event_based("event-dopri5", "Event-based, Odeint's dense Dormand-Prince", Engine::dopri5),
      event_based("event-taylor", "Event-based, Taylor series", Engine::taylor),
      frozen("freeze-euler", "Time-freezing, explicit Euler", Scheme::euler, Resolution::step),
      frozen("freeze-rk4", "Time-freezing, classical Runge-Kutta", Scheme::rk4, Resolution::step,
             4),
      frozen("freeze-implicit-euler", "Time-freezing as a complementarity system",
             Scheme::implicit_euler, Resolution::step),
      frozen("freeze-dopri5", "Time-freezing, adaptive, blind to the switches", Scheme::dopri5,
             Resolution::tolerance),
      frozen("freeze-located", "Time-freezing at high order, with the switches located",
             Scheme::located, Resolution::tolerance),
      {.name = "spring-rk4",
       .summary = "A compliant contact: the same spring and damper with the clock running",
       .stages = 4,
       .stiffness = Stiffness::compliant,
       .solve = Abilities{.solve = solve_one_with_springs,
                          .solve_many = solve_with_springs,
                          .has_native_code = true},
       .obstacle = needs_plain_mechanics},
      {.name = "moreau",
       .summary = "Moreau-Jean time stepping, theta = 1/2",
       .solve = Abilities{solve_moreau_jean},
       .obstacle = needs_plain_mechanics},
      {.name = "stepend-rk4",
       .summary = "Classical Runge-Kutta, testing gaps and events at the end of each step",
       .stages = 4,
       .solve = Abilities{solve_at_step_ends},
       .obstacle = needs_brief_contacts},
  };
  return table;
}

const Method& method_named(const std::string& name) {
  std::vector<std::string> known;
  for (const Method& method : methods()) {
    if (method.name == name) return method;
    known.push_back(method.name);
  }
  throw InputError(fmt::format("unknown method '{}'{}", name, suggestion(name, known)));
}

}  // namespace carom::compare
