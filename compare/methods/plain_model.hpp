#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lib/graph/smooth_form.hpp"
#include "lib/graph/tape.hpp"
#include "lib/hybrid/instant_values.hpp"
#include "lib/model/equations.hpp"
#include "lib/stepping/runge_kutta.hpp"

namespace carom::compare {

/// A model's flow and events as a plain program would use them: nothing is located, and `if`,
/// `sign` and `floor` are evaluated as they come. Each part is compiled when it is first needed.
class PlainModel {
 public:
  using State = std::vector<double>;

  /// `model` must outlive this.
  explicit PlainModel(const Model& model) : model_(model), whens_(arguments_of_whens(model)) {}

  /// One step of the classical Runge-Kutta scheme.
  void step(std::size_t mode, State& state, double elapsed, double length) {
    auto flow = flows_.find(mode);
    if (flow == flows_.end()) {
      const auto rates = in_mode(model_->flow(), static_cast<double>(mode));
      flow = flows_.emplace(mode, with_signs(pruned(rates))).first;
    }
    scheme_.step(state, length, [&](std::size_t stage, const State& point, State& slope) {
      flow->second.run(point, elapsed + rk4_tableau[stage].reach * length, slope);
    });
  }

  /// For each event, the u of its `when`; zero for a timed one.
  void read_whens(const State& state, double elapsed, std::vector<double>& values) {
    values.resize(whens_.size());
    whens_.run(state, elapsed, values);
  }

  /// The event's `if`: 1, 0 or NaN.
  double condition(std::size_t event, const State& state, double elapsed) {
    const auto& test = model_->events[event].condition;
    if (!test) return 1;
    return values(conditions_, event, state, elapsed, [&] { return std::vector{test->value}; })[0];
  }

  /// Applies the event's reset. If a value is not finite it says so, and changes nothing.
  std::string reset(std::size_t event, State& state, double elapsed) {
    const Reset& assignments = model_->events[event].reset;
    if (assignments.empty()) return {};
    const auto& after =
        values(resets_, event, state, elapsed, [&] { return values_of(assignments); });
    std::string cause = why_not_finite(assignments, after);
    for (std::size_t i = 0; i < assignments.size() && cause.empty(); ++i)
      state[assignments[i].first] = after[i];
    return cause;
  }

 private:
  using Compiled = std::map<std::size_t, InstantValues<double>>;

  static std::vector<Expression> arguments_of_whens(const Model& model) {
    std::vector<Expression> arguments;
    for (const EventRule& event : model->events)
      arguments.push_back(event.when ? event.when->u : Expression(0));
    return with_signs(pruned(arguments));
  }

  template <class Formulas>
  const InstantValues<double>& values(Compiled& compiled, std::size_t event, const State& state,
                                      double elapsed, Formulas formulas) {
    auto place = compiled.find(event);
    if (place == compiled.end())
      place = compiled.try_emplace(event, formulas(), Precision<double>()).first;
    position_.start_at(state, {});
    position_.time.set(elapsed);
    place->second.run(position_);
    return place->second;
  }

  const Model& model_;
  RungeKutta scheme_{rk4_tableau};
  std::map<std::size_t, Evaluator<double>> flows_;
  Evaluator<double> whens_;
  Compiled conditions_, resets_;
  Position<double> position_;
};

}  // namespace carom::compare
