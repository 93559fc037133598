#include "compare/method.hpp"

#include <fmt/format.h>

#include "compare/rivals.hpp"
#include "lib/error.hpp"
#include "reference/reference.hpp"
#include "timefreeze/equal_steps.hpp"

namespace carom::compare {
namespace {

using timefreeze::Scheme;

Method event_based(std::string name, std::string summary, Engine engine) {
  const auto translate = [engine](const MethodOptions& options) {
    return reference::Options{engine, options.tolerance, options.estimate_error, options.run};
  };
  return {.name = std::move(name),
          .summary = std::move(summary),
          .resolution = Resolution::tolerance,
          .solve =
              [=](const Model& model, const MethodOptions& options) {
                return reference::solve(model, translate(options));
              },
          .solve_to_digits =
              [=](const Model& model, int digits, const MethodOptions& options) {
                return reference::solve_to_digits(model, digits, translate(options));
              },
          .estimates_its_error = true,
          .has_native_code = engine == Engine::taylor};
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
  Method method{std::move(name), std::move(summary), resolution, stages, Stiffness::frozen};
  method.obstacle = timefreeze::obstacle;
  method.solve = [=](const Model& model, const MethodOptions& options) {
    return timefreeze::solve(model, translate(options));
  };
  method.has_native_code = scheme != Scheme::implicit_euler && scheme != Scheme::dopri5;
  if (scheme == Scheme::euler || scheme == Scheme::rk4) {
    method.solve_many = [=](const std::vector<Job>& jobs) {
      std::vector<timefreeze::EqualStepJob> frozen_jobs;
      frozen_jobs.reserve(jobs.size());
      for (const Job& job : jobs)
        frozen_jobs.push_back(frozen_job(*job.model, translate(job.options)));
      return run_equal_steps(frozen_jobs);
    };
  }
  if (scheme == Scheme::located) {
    method.solve_to_digits = [=](const Model& model, int digits, const MethodOptions& options) {
      return timefreeze::solve_to_digits(model, digits, translate(options));
    };
  }
  return method;
}

}  // namespace

std::vector<Solution> Method::solve_all(const std::vector<Job>& jobs) const {
  if (solve_many) return solve_many(jobs);
  std::vector<Solution> solutions;
  solutions.reserve(jobs.size());
  for (const Job& job : jobs) solutions.push_back(solve(*job.model, job.options));
  return solutions;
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
       .solve =
           [](const Model& model, const MethodOptions& options) {
             return std::move(solve_with_springs({{&model, options}}).front());
           },
       .obstacle = needs_mechanics,
       .has_native_code = true,
       .solve_many = solve_with_springs},
      {.name = "moreau",
       .summary = "Moreau-Jean time stepping, theta = 1/2",
       .solve = solve_moreau_jean,
       .obstacle = needs_mechanics},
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
