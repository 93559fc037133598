#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "carom/model.hpp"
#include "lib/graph/parameter.hpp"

namespace carom {

/// An expression, and how messages refer to it: `ball.toml:12: force of v "-g"`.
struct Formula {
  Expression value;
  std::string origin;
};

std::vector<Expression> values_of(const std::vector<Formula>& formulas);

template <class Item>
std::vector<std::string> names_of(const std::vector<Item>& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Item& item : items) names.push_back(item.name);
  return names;
}

/// New values for some of the states, by their indices. All are worked out from the old state.
using Reset = std::vector<std::pair<std::size_t, Formula>>;

/// An input that `carom optimize` chooses, between constant bounds.
struct Control {
  std::string name;
  Formula min, max;  ///< May be infinite.
  Formula value;     ///< In a plain simulation.
};

/// Control j is the variable `first_control + j`, clear of any state that a method may add.
inline constexpr std::size_t first_control = std::size_t{1} << 30U;

inline bool is_control(const Expression& leaf) {
  return leaf->operation == Operation::variable && leaf->index >= first_control;
}

/// Minimise terminal_cost + the integral of running_cost over physical time.
struct Objective {
  bool free_end_time = false;  ///< The model's end time is then the first guess.
  Formula terminal_cost, running_cost;
  std::vector<Formula> terminal_equalities;  ///< Each = 0.
  std::vector<Formula> path_inequalities;    ///< Each >= 0, in flight.
};

/// The name of a mode, and where it stands.
struct Mention {
  std::string name, place;
};

struct Mode {
  std::string name, place;
  std::vector<Formula> rates;  ///< In the mechanical form, the forces.
};

struct EventDefinition {
  std::string name, place;
  std::optional<Formula> when, condition, every;
  std::vector<Formula> at;
  std::vector<Mention> in;
  std::optional<Mention> target;
  Reset reset;
  bool stops = false;
};

/// A model as its author states it. State i is `graph::variable(i)`; the mechanical form has
/// the positions first and then the velocities. In an auxiliary field, the variable after the
/// last state is the stiffness k. Parameter i is `graph::placeholder(i)`.
struct ModelDefinition {
  struct MassEntry {
    std::size_t row, column;
    Expression value;
  };
  /// M(q) v' = force(q, v, t), q' = v.
  struct Mechanics {
    std::vector<MassEntry> mass;  ///< Both triangles; entries left out are zero.
    std::string mass_origin;
    std::vector<Formula> force;
    /// The energies. A kinetic one takes the place of `mass`, and both add to the force.
    std::optional<Formula> kinetic, potential;
    bool lasting_contact = false;  ///< As asked for; friction or a restitution of 0 implies it.
  };
  struct Surface {
    std::string name;
    Formula gap;
    Formula restitution;              ///< Mechanical form.
    Reset reset;                      ///< General form.
    std::vector<Formula> auxiliary;   ///< General form; may be empty.
    std::optional<Formula> friction;  ///< Mechanical form.
    std::vector<Formula> slip;        ///< With friction: one speed, or two.
  };

  struct Parameter {
    std::string name;
    Formula value;  ///< A constant, or an abbreviation for any formula.
  };

  std::string name;
  std::vector<Parameter> parameters;
  std::vector<std::string> state_names;
  std::vector<Formula> initial;
  Formula start_time, end_time;
  std::optional<Mechanics> mechanics;
  std::vector<Formula> rates;  ///< General form.
  std::vector<Surface> surfaces;
  std::optional<Formula> stiffness;
  std::vector<Control> controls;
  std::optional<Objective> objective;
  std::vector<Mode> modes;  ///< If there are any, they have the rates or the forces.
  std::optional<Mention> start_mode;
  std::vector<EventDefinition> events;
};

/// What a caller may give another value, numbered from zero: the parameters, the initial values,
/// the controls' values, start_time and end_time.
struct Settings {
  static std::vector<std::string> names(const ModelDefinition& definition);
  /// `Definition` is ModelDefinition, const or not.
  template <class Definition>
  static auto& formula(Definition& definition, std::size_t number) {
    if (number < definition.parameters.size()) return definition.parameters[number].value;
    number -= definition.parameters.size();
    if (number < definition.initial.size()) return definition.initial[number];
    number -= definition.initial.size();
    if (number < definition.controls.size()) return definition.controls[number].value;
    return number == definition.controls.size() ? definition.start_time : definition.end_time;
  }
  /// "parameter g", "initial q"
  static std::string role(const ModelDefinition& definition, std::size_t number);
  /// The place of `name` in `names`. Throws InputError, at `place`, if it has none in `model`.
  static std::size_t number(const std::vector<std::string>& names, const std::string& name,
                            const std::string& model, const std::string& place);
};

/// How the settings that are numbers enter the formulas.
struct Binding {
  bool is_live = true;                     ///< If not, they are plain constants.
  graph::ParameterTable* table = nullptr;  ///< Gets each of them, under its number.
  std::vector<std::size_t> varied = {};    ///< Those to differentiate by. They need a table.
};

/// `definition` with values in place of its placeholders. Parameters may refer to each other in any
/// order. Throws InputError for a circle of them, or one that is not finite.
ModelDefinition bound(ModelDefinition definition, const Binding& binding);

/// In the initial values of a bound definition, puts the initial value of each state in its place,
/// and start_time in that of t. Throws InputError for a circle.
void resolve_initial_values(ModelDefinition& definition);

/// Throws InputError if a bound parameter is a constant and is not finite.
void require_finite_parameter(const Formula& parameter);

}  // namespace carom
