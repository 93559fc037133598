#include "carom/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "lib/model/builder_variables.hpp"

namespace carom {

struct MechanicsBuilder::Draft {
  struct Wall {
    std::string name;
    Expression gap, restitution, friction;
    std::vector<Expression> slip;  // empty with no friction
  };

  std::size_t coordinate_of(const Expression& position, std::string_view role) const {
    const std::size_t number = variables.number_of(position, role);
    if (number % 2 == 0) return number / 2;
    variables.fail(fmt::format("{} must be a position, not '{}'", role, variables.name(number)));
  }

  BuilderVariables variables;
  std::vector<Expression> forces;
  std::map<std::pair<std::size_t, std::size_t>, Expression> masses;
  bool has_set_mass = false;
  std::optional<Expression> kinetic, potential;
  std::vector<Wall> walls;
  std::vector<std::pair<std::string, BuilderVariables::ByState>> modes;
};

MechanicsBuilder::MechanicsBuilder(std::string name) : draft_(new Draft{{std::move(name), true}}) {}
MechanicsBuilder::MechanicsBuilder(MechanicsBuilder&& other) noexcept = default;
MechanicsBuilder& MechanicsBuilder::operator=(MechanicsBuilder&& other) noexcept = default;
MechanicsBuilder::~MechanicsBuilder() = default;

Expression MechanicsBuilder::add_parameter(const std::string& name, const Expression& value) {
  return draft_->variables.add_parameter(name, value);
}

MechanicsBuilder::Coordinate MechanicsBuilder::add_coordinate(const std::string& position,
                                                              const std::string& velocity,
                                                              const Expression& initial_position,
                                                              const Expression& initial_velocity) {
  // Both names are checked before either is added, so that a refusal leaves no half of a pair.
  draft_->variables.require_free({position, velocity});
  draft_->masses[{draft_->forces.size(), draft_->forces.size()}] = 1;
  draft_->forces.emplace_back();
  return {draft_->variables.add(position, initial_position),
          draft_->variables.add(velocity, initial_velocity)};
}

void MechanicsBuilder::set_force(const Expression& position, const Expression& force) {
  draft_->forces[draft_->coordinate_of(position, "what a force acts on")] = force;
}

void MechanicsBuilder::set_mass(const Expression& position, const Expression& mass) {
  set_mass(position, position, mass);
}

void MechanicsBuilder::set_mass(const Expression& row, const Expression& column,
                                const Expression& mass) {
  const std::size_t i = draft_->coordinate_of(row, "the row of a mass");
  const std::size_t j = draft_->coordinate_of(column, "the column of a mass");
  draft_->masses[{i, j}] = draft_->masses[{j, i}] = mass;
  draft_->has_set_mass = true;
}

void MechanicsBuilder::add_contact(const std::string& name, const Expression& gap,
                                   const Expression& restitution) {
  draft_->walls.push_back({name, gap, restitution});
}

void MechanicsBuilder::set_friction(const std::string& contact, const Expression& coefficient,
                                    const std::vector<Expression>& slip) {
  const auto wall = std::ranges::find(draft_->walls, contact, &Draft::Wall::name);
  if (wall == draft_->walls.end())
    draft_->variables.fail(fmt::format("there is no contact '{}'", contact));
  if (slip.empty() || slip.size() > 2)
    draft_->variables.fail(fmt::format("the slip of '{}' needs one speed or two", contact));
  wall->friction = coefficient;
  wall->slip = slip;
}

void MechanicsBuilder::set_kinetic_energy(const Expression& energy) { draft_->kinetic = energy; }

void MechanicsBuilder::set_potential_energy(const Expression& energy) {
  draft_->potential = energy;
}

void MechanicsBuilder::add_mode(const std::string& name, const Assignments& forces) {
  for (const auto& force : forces) draft_->coordinate_of(force.first, "what a force acts on");
  draft_->modes.emplace_back(name, draft_->variables.by_state(forces, "a mode"));
}

void MechanicsBuilder::add_event(const std::string& name, const EventOptions& event) {
  draft_->variables.add_event(name, event);
}

Model MechanicsBuilder::build(const BuildOptions& options) const {
  const BuilderVariables& variables = draft_->variables;
  ModelDefinition model = variables.definition(options);
  auto& mechanics = model.mechanics.emplace(ModelDefinition::Mechanics{});
  for (std::size_t i = 0; i < draft_->forces.size(); ++i) {
    mechanics.force.push_back(
        variables.formula(draft_->forces[i], "force of " + model.state_names[i]));
  }
  for (const auto& [name, forces] : draft_->modes) {
    Mode& mode = model.modes.emplace_back(Mode{name, model.name, mechanics.force});
    for (const auto& [number, force] : forces)
      mode.rates[number / 2] = variables.formula(force, "force of " + variables.name(number));
  }
  mechanics.lasting_contact = options.lasting_contact;
  if (draft_->potential)
    mechanics.potential = variables.formula(*draft_->potential, "the potential energy");
  if (draft_->kinetic) {
    if (draft_->has_set_mass) variables.fail("give either masses or a kinetic energy");
    mechanics.kinetic = variables.formula(*draft_->kinetic, "the kinetic energy");
  } else {
    for (const auto& [at, value] : draft_->masses)
      mechanics.mass.push_back(
          {at.first, at.second, variables.formula(value, "the mass matrix").value});
  }
  mechanics.mass_origin = model.name + ": the mass matrix";
  for (const Draft::Wall& wall : draft_->walls) {
    const auto formula = [&](const Expression& value, const char* role) {
      return variables.formula(value, fmt::format("{} of '{}'", role, wall.name));
    };
    ModelDefinition::Surface surface{wall.name, formula(wall.gap, "gap"),
                                     formula(wall.restitution, "restitution")};
    if (!wall.slip.empty()) surface.friction = formula(wall.friction, "friction");
    for (const Expression& speed : wall.slip) surface.slip.push_back(formula(speed, "slip"));
    model.surfaces.push_back(std::move(surface));
  }
  return build_model(std::move(model));
}

struct FlowBuilder::Draft {
  using ByState = BuilderVariables::ByState;
  struct Jump {
    std::string name;
    Expression guard;
    ByState reset, auxiliary;
  };

  /// `own` are those of a mode, which come before the common ones.
  std::vector<Formula> rates_with(ByState own) const {
    own.insert(rates.begin(), rates.end());
    std::vector<Formula> all;
    for (std::size_t i = 0; i < variables.size(); ++i) {
      if (!own.contains(i)) variables.fail(fmt::format("'{}' has no rate", variables.name(i)));
      all.push_back(variables.formula(own.at(i), "rate of " + variables.name(i)));
    }
    return all;
  }

  BuilderVariables variables;
  ByState rates;
  std::vector<Jump> jumps;
  std::vector<std::pair<std::string, ByState>> modes;
};

FlowBuilder::FlowBuilder(std::string name) : draft_(new Draft{{std::move(name), false}}) {}
FlowBuilder::FlowBuilder(FlowBuilder&& other) noexcept = default;
FlowBuilder& FlowBuilder::operator=(FlowBuilder&& other) noexcept = default;
FlowBuilder::~FlowBuilder() = default;

Expression FlowBuilder::add_parameter(const std::string& name, const Expression& value) {
  return draft_->variables.add_parameter(name, value);
}

Expression FlowBuilder::add_state(const std::string& name, const Expression& initial) {
  draft_->variables.require_free({name});
  return draft_->variables.add(name, initial);
}

void FlowBuilder::set_rate(const Expression& state, const Expression& rate) {
  draft_->rates[draft_->variables.number_of(state, "what a rate is set for")] = rate;
}

void FlowBuilder::add_jump(const std::string& name, const Expression& guard,
                           const Assignments& reset, const Assignments& auxiliary) {
  draft_->jumps.push_back({name, guard, draft_->variables.by_state(reset, "a reset"),
                           draft_->variables.by_state(auxiliary, "an auxiliary field")});
}

void FlowBuilder::add_mode(const std::string& name, const Assignments& rates) {
  draft_->modes.emplace_back(name, draft_->variables.by_state(rates, "a mode"));
}

void FlowBuilder::add_event(const std::string& name, const EventOptions& event) {
  draft_->variables.add_event(name, event);
}

Expression FlowBuilder::k() const { return draft_->variables.k(); }

Model FlowBuilder::build(const BuildOptions& options) const {
  const BuilderVariables& variables = draft_->variables;
  ModelDefinition model = variables.definition(options);
  if (options.lasting_contact) variables.fail("lasting contact needs a MechanicsBuilder");
  const auto& names = model.state_names;
  if (draft_->modes.empty()) model.rates = draft_->rates_with({});
  for (const auto& [name, rates] : draft_->modes)
    model.modes.push_back({name, model.name, draft_->rates_with(rates)});
  for (const Draft::Jump& jump : draft_->jumps) {
    ModelDefinition::Surface surface{
        jump.name, variables.formula(jump.guard, fmt::format("guard of '{}'", jump.name))};
    surface.reset = variables.reset(jump.reset);
    for (const auto& [i, value] : jump.auxiliary) {
      surface.auxiliary.resize(names.size());
      surface.auxiliary[i] = variables.formula(value, "auxiliary rate of " + names[i], true);
    }
    model.surfaces.push_back(std::move(surface));
  }
  return build_model(std::move(model));
}

}  // namespace carom
