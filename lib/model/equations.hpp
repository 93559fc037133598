#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "carom/model.hpp"
#include "lib/model/events.hpp"

namespace carom {

/// A direction in which friction acts. Indices count positions.
struct Tangent {
  Formula slip;             ///< The speed along it, affine in the velocities.
  SparseVector direction;   ///< b = d slip / dv
  SparseVector response;    ///< M^-1 b
  Expression inverse_mass;  ///< b' M^-1 b
};

/// A surface psi = 0 of a checked model, with what happens on it.
struct Contact {
  std::string name;
  Formula gap;      ///< psi
  Expression rate;  ///< d psi / dt in flight

  // The mechanical form. Indices count positions.
  Expression restitution;
  SparseVector normal;      ///< n = d psi / dq
  SparseVector response;    ///< M^-1 n
  Expression inverse_mass;  ///< n' M^-1 n
  Expression friction;
  std::vector<Tangent> tangents;  ///< Two for a round cone, and none if `friction` is zero.

  // The general form. Indices count states.
  Reset reset;
  std::vector<Expression> auxiliary;
};

struct HeldStates;

/// In every expression here the time is the time elapsed since `start_time`.
struct Model::Equations {
  std::string name;
  ModelSource source;
  /// What all this was derived from. There is none for equations that were changed afterwards.
  std::shared_ptr<const ModelDefinition> definition;
  std::vector<std::string> state_names;
  std::vector<Expression> initial;
  Expression start_time, duration;
  std::vector<Formula> rates;
  std::vector<Contact> contacts;
  std::size_t position_count = 0;  ///< Zero in the general form.
  bool has_constant_mass = true;
  /// Contacts may stay closed. If not, a run ends where one would.
  bool has_lasting_contact = false;
  std::vector<Expression> mass_pivots;  ///< Of M = L D L'.
  std::string mass_origin;
  std::vector<Formula> energies;  ///< Those that the user gave.
  std::optional<double> stiffness;

  std::vector<Control> controls;
  /// `rates` with the controls left in; those have them at their values.
  std::vector<Expression> controlled_rates;
  std::optional<Objective> objective;

  // Both are in the order of their names. With modes, the rates and the gaps' rates read
  // `mode_variable`.
  std::vector<Mode> modes;
  std::size_t start_mode = 0;
  std::vector<EventRule> events;

  // Only after `with_held_states`.
  std::shared_ptr<const HeldStates> held;
  std::optional<std::size_t> first_held;

  /// The states that a result shows.
  std::size_t shown_size() const { return first_held.value_or(size()); }
  bool is_mechanical() const { return position_count > 0; }
  bool has_friction() const;
  std::size_t size() const { return state_names.size(); }
  std::vector<Expression> flow() const { return values_of(rates); }
  std::vector<Formula> gaps() const;
  /// What must stay positive for the equations to mean anything: the pivots that vary. Each origin
  /// says what is wrong otherwise.
  std::vector<Formula> conditions() const;

  template <class Real = double>
  std::vector<Real> initial_state() const {
    std::vector<Real> state;
    state.reserve(size());
    for (const Expression& value : initial) state.push_back(value.value<Real>());
    return state;
  }
};

/// The limits of a model. A chain of 5,000 balls is within them.
inline constexpr std::size_t most_states = 10'000;
inline constexpr std::size_t most_contacts = 10'000;
inline constexpr std::size_t most_graph_operations = 4'000'000;

/// Gives the parameters their values, derives the equations and checks them.
/// Throws InputError, with the origin of the formula at fault.
Model build_model(ModelDefinition definition, const ModelSource& source = {},
                  const Binding& binding = {});

/// A definition that has been bound, and the first-order flow, the normals and the gap rates that
/// follow from it. Only what holds for any values has been checked; `ValueChecks` has the rest.
struct Derived {
  ModelDefinition definition;
  Model::Equations equations;
};
Derived derive(const ModelDefinition& definition, const ModelSource& source,
               const Binding& binding);

const ModelDefinition& definition_of(const Model& model);

/// `model` with its parameters folded into plain constants, which makes its graph the sparsest.
Model with_plain_constants(const Model& model);

/// `roots` with `values[j]` in place of control j.
std::vector<Expression> with_controls(const std::vector<Expression>& roots,
                                      const std::vector<Expression>& values);

/// `model` with `values` in place of its controls: constants, or formulas in the time or in states.
Model with_controls(const Model& model, const std::vector<Expression>& values);

/// `model`, ending `elapsed` after its start.
Model with_duration(const Model& model, double elapsed);

/// What messages call the model: its file, or else its name.
const std::string& place_of(const Model& model);

}  // namespace carom
