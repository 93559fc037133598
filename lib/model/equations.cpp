#include "lib/model/equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "lib/base/error.hpp"
#include "lib/base/sparse_ldl.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/model/lagrange.hpp"
#include "lib/model/value_checks.hpp"

namespace carom {
namespace {

using MassFactors = SparseLdl<Expression>;

class Derivation {
 public:
  /// Formulas that must be constants are replaced by those constants.
  explicit Derivation(ModelDefinition& definition) : definition_(definition) {}

  Model::Equations derive() {
    model_.name = definition_.name;
    model_.state_names = definition_.state_names;
    read_constants();
    model_.start_mode = merge_modes(definition_);
    model_.modes = definition_.modes;
    if (definition_.mechanics) {
      add_mechanics(*definition_.mechanics);
    } else {
      for (const Formula& rate : definition_.rates) model_.rates.push_back(shifted(rate));
    }
    if (model_.rates.size() != model_.size() || model_.initial.size() != model_.size()) {
      throw InputError("a model needs one rate and one initial value for each state");
    }
    add_controls();
    flow_ = model_.flow();
    for (auto& surface : definition_.surfaces) add_contact(surface);
    std::ranges::sort(model_.contacts, {}, &Contact::name);
    const auto twin = std::ranges::adjacent_find(model_.contacts, {}, &Contact::name);
    if (twin != model_.contacts.end()) {
      throw InputError(twin->gap.origin, fmt::format("two contacts are named '{}'", twin->name));
    }
    model_.events = derive_events(
        definition_, {[this](const Formula& formula) { return uncontrolled(formula); }, constant});
    return std::move(model_);
  }

 private:
  static const Expression& constant(Formula& formula) {
    if (!formula.value.is_constant()) formula.value = pruned(formula.value);
    if (formula.value.is_constant()) return formula.value;
    throw InputError(formula.origin, "must be a constant, but depends on the states or on t");
  }

  void read_constants() {
    model_.start_time = constant(definition_.start_time);
    model_.duration = constant(definition_.end_time) - model_.start_time;
    resolve_initial_values(definition_);
    for (Formula& initial : definition_.initial) model_.initial.push_back(constant(initial));
    if (definition_.stiffness) model_.stiffness = constant(*definition_.stiffness).value();
  }

  void add_controls() {
    for (Control& control : definition_.controls) {
      for (Formula* formula : {&control.min, &control.max, &control.value}) constant(*formula);
    }
    model_.controls = definition_.controls;
    model_.controlled_rates = model_.flow();
    if (!model_.controls.empty()) {
      const auto rates = substitute_values(model_.controlled_rates, [&](const Expression& leaf) {
        return is_control(leaf) ? model_.controls.at(leaf->index - first_control).value.value
                                : leaf;
      });
      for (std::size_t i = 0; i < rates.size(); ++i) model_.rates[i].value = rates[i];
    }
    model_.objective = definition_.objective;
    if (!model_.objective) return;
    Objective& objective = *model_.objective;
    objective.terminal_cost = uncontrolled(objective.terminal_cost);
    objective.running_cost = shifted(objective.running_cost);
    for (Formula& formula : objective.terminal_equalities) formula = uncontrolled(formula);
    for (Formula& formula : objective.path_inequalities) formula = shifted(formula);
  }

  /// What a formula may read: states below `states`, and perhaps the time. Controls act in flight
  /// only, so none of these formulas may read one.
  struct Reach {
    std::size_t states;
    bool has_time;
  };

  std::optional<std::string> first_beyond(const Expression& value, const Reach& reach) const {
    const std::vector<std::size_t> variables = variables_of(value);
    if (!variables.empty() && variables.back() >= first_control)
      return fmt::format("the control '{}'",
                         definition_.controls.at(variables.back() - first_control).name);
    const auto velocity = std::ranges::lower_bound(variables, reach.states);
    if (velocity != variables.end())
      return fmt::format("the velocity '{}'", model_.state_names.at(*velocity));
    if (!reach.has_time && contains(value, Operation::time)) return "t";
    return std::nullopt;
  }

  /// A term that a parameter of zero switches off may read anything, and is then left out.
  Formula restricted(Formula formula, const Reach& reach) const {
    if (first_beyond(formula.value, reach)) {
      formula.value = pruned(formula.value);
      if (const auto beyond = first_beyond(formula.value, reach))
        throw InputError(formula.origin, "must not depend on " + *beyond);
    }
    return formula;
  }

  Formula within(const Formula& formula, const Reach& reach) const {
    return shifted(restricted(formula, reach));
  }

  Formula uncontrolled(const Formula& formula) const {
    return within(formula, {first_control, true});
  }

  Formula shifted(const Formula& formula) const {
    return {in_elapsed_time({formula.value}, model_.start_time).front(), formula.origin};
  }

  void add_mechanics(ModelDefinition::Mechanics& mechanics) {
    const std::size_t count = model_.position_count = mechanics.force.size();
    model_.has_lasting_contact = mechanics.lasting_contact;
    if (auto& energy = mechanics.kinetic) energy = restricted(*energy, {first_control, true});
    if (auto& energy = mechanics.potential) energy = restricted(*energy, {count, true});
    for (const auto& energy : {mechanics.kinetic, mechanics.potential}) {
      if (energy) model_.energies.push_back(shifted(*energy));
    }
    add_lagrange_terms(mechanics);
    factorise_mass(mechanics);
    MassFactors::Vector force;
    for (std::size_t i = 0; i < count; ++i) {
      force[i] = shifted(mechanics.force[i]).value;
      model_.rates.push_back({graph::variable(count + i),
                              fmt::format("the velocity '{}'", model_.state_names.at(count + i))});
    }
    for (const auto& [i, acceleration] : mass_->solve(force)) {
      const std::string& origin = mechanics.force[i].origin;
      model_.rates.push_back(
          {acceleration, model_.has_constant_mass ? origin : origin + " over the mass matrix"});
    }
  }

  void factorise_mass(ModelDefinition::Mechanics& mechanics) {
    std::vector<MassFactors::Vector> lower(model_.position_count);
    for (auto& [row, column, value] : mechanics.mass) {
      // Only a kinetic energy says what force goes with a mass that changes in time.
      const Reach reach{model_.position_count, mechanics.kinetic.has_value()};
      if (!value.is_constant()) value = within({value, mechanics.mass_origin}, reach).value;
      model_.has_constant_mass = model_.has_constant_mass && pruned(value).is_constant();
      if (row >= column && !value.is_zero()) lower.at(column)[row] = value;
    }
    model_.mass_origin = mechanics.mass_origin;
    model_.mass_pivots = mass_.emplace(std::move(lower)).pivots();
  }

  void add_contact(ModelDefinition::Surface& surface) {
    Contact contact{
        .name = surface.name,
        .gap = within(surface.gap, {mass_ ? model_.position_count : first_control, true})};
    contact.rate = rate_along(contact.gap.value, flow_);
    if (mass_) {
      add_impact_law(surface, contact);
      add_friction(surface, contact);
      model_.has_lasting_contact =
          model_.has_lasting_contact || surface.friction || is_plastic(contact.restitution);
    } else {
      for (const auto& [i, value] : surface.reset)
        contact.reset.emplace_back(i, uncontrolled(value));
      for (const Formula& rate : surface.auxiliary) {
        contact.auxiliary.push_back(uncontrolled(rate).value);
        if (contains(rate.value, Operation::floor))
          throw InputError(rate.origin,
                           "cannot have floor or mod; without 'auxiliary', Carom builds a field");
      }
    }
    model_.contacts.push_back(std::move(contact));
  }

  void add_impact_law(ModelDefinition::Surface& surface, Contact& contact) const {
    contact.restitution = constant(surface.restitution);
    contact.normal = gradient(contact.gap.value);
    if (vanishes(contact.normal)) {
      throw InputError(surface.gap.origin, "depends on no position, so no impulse can act on it");
    }
    std::tie(contact.response, contact.inverse_mass) = response_to(contact.normal);
  }

  void add_friction(ModelDefinition::Surface& surface, Contact& contact) const {
    if (!surface.friction) return;
    contact.friction = constant(*surface.friction);
    const std::size_t count = model_.position_count;
    for (const Formula& slip : surface.slip) {
      Tangent tangent{uncontrolled(slip)};
      for (const auto& [i, slope] : gradient(tangent.slip.value)) {
        if (i < count) continue;
        const Expression entry = first_beyond(slope, {count, true}) ? pruned(slope) : slope;
        if (first_beyond(entry, {count, true}))
          throw InputError(slip.origin, "must be affine in the velocities, as vx + r*w is");
        tangent.direction.push_back({i - count, entry});
      }
      if (vanishes(tangent.direction))
        throw InputError(slip.origin, "depends on no velocity, so no friction can act on it");
      std::tie(tangent.response, tangent.inverse_mass) = response_to(tangent.direction);
      if (!graph::is_zero_now(contact.friction)) contact.tangents.push_back(std::move(tangent));
    }
  }

  /// Also if it is varied.
  static bool is_plastic(const Expression& restitution) {
    const graph::Classifier is_zero = [](const Expression& e) { return e.value() == 0 ? 1 : 0; };
    return graph::classify(restitution, is_zero) == 1;
  }

  static bool vanishes(const SparseVector& vector) {
    return std::ranges::all_of(
        vector, [](const Entry& entry) { return graph::is_zero_now(pruned(entry.value)); });
  }

  /// M^-1 n and n' M^-1 n
  std::pair<SparseVector, Expression> response_to(const SparseVector& direction) const {
    MassFactors::Vector n;
    for (const auto& [i, value] : direction) n[i] = value;
    SparseVector response;
    Expression inverse_mass;
    for (const auto& [i, value] : mass_->solve(n)) {
      if (value.is_zero()) continue;
      response.push_back({i, value});
      if (n.contains(i)) inverse_mass += n[i] * value;
    }
    return {response, inverse_mass};
  }

  ModelDefinition& definition_;
  Model::Equations model_;
  std::vector<Expression> flow_;
  std::optional<MassFactors> mass_;
};

}  // namespace

Derived derive(const ModelDefinition& definition, const ModelSource& source,
               const Binding& binding) {
  const std::string place = source.path.empty() ? definition.name : source.path;
  require_at_most(definition.state_names.size(), most_states, "states", place);
  require_at_most(definition.surfaces.size(), most_contacts, "contacts", place);
  require_at_most(definition.modes.size(), most_modes, "modes", place);
  require_at_most(definition.events.size(), most_events, "events", place);
  require_possible_conditions(definition);
  Derived derived;
  {
    // It visits each operation of the formulas, and then applies it.
    const graph::Allowance allowance(4 * most_graph_operations);
    derived.definition = bound(definition, binding);
  }
  try {
    const graph::Allowance allowance(most_graph_operations);
    derived.equations = Derivation(derived.definition).derive();
  } catch (const graph::TooLarge& error) {
    throw InputError(place, error.what());
  }
  derived.equations.source = source;
  return derived;
}

Model build_model(ModelDefinition definition, const ModelSource& source, const Binding& binding) {
  if (source.lasting_contact) {
    if (!definition.mechanics) {
      throw InputError(source.path.empty() ? definition.name : source.path,
                       option("lasting_contact") + " needs a model with [mechanics]");
    }
    definition.mechanics->lasting_contact = true;
  }
  Derived derived = derive(definition, source, binding);
  ValueChecks checks(derived);
  checks.check_constants();
  checks.check_start(derived.equations.initial_state());
  derived.equations.definition = std::make_shared<const ModelDefinition>(std::move(definition));
  return Model(std::move(derived.equations));
}

}  // namespace carom
