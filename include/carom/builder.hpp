#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "carom/expression.hpp"
#include "carom/model.hpp"

// Models with no file. Misuse throws InputError, at the latest in `build`.
namespace carom {

struct BuildOptions {
  Expression start_time = 0;
  Expression end_time = 0;
  std::optional<Expression> k = {};  ///< For time-freezing; by default from the duration.
  bool lasting_contact = false;      ///< Let the contacts of a MechanicsBuilder stay closed.
};

/// M(q) v' = force(q, v, t) and q' = v, with every gap(q, t) >= 0.
class MechanicsBuilder {
 public:
  struct Coordinate {
    Expression position, velocity;
  };

  explicit MechanicsBuilder(std::string name);
  MechanicsBuilder(MechanicsBuilder&& other) noexcept;
  MechanicsBuilder& operator=(MechanicsBuilder&& other) noexcept;
  ~MechanicsBuilder();

  /// A value that a sweep, `Model::with` or a `reference::Solver` can change by its name. It may be
  /// a formula in earlier parameters, and may stand wherever a number does.
  Expression add_parameter(const std::string& name, const Expression& value);

  /// It starts with a unit mass and no force.
  Coordinate add_coordinate(const std::string& position, const std::string& velocity,
                            const Expression& initial_position, const Expression& initial_velocity);
  void set_force(const Expression& position, const Expression& force);
  void set_mass(const Expression& position, const Expression& mass);
  /// Sets both of the entries of M that couple two positions.
  void set_mass(const Expression& row, const Expression& column, const Expression& mass);
  void add_contact(const std::string& name, const Expression& gap, const Expression& restitution);
  /// Coulomb friction on a contact that has been added. `slip` has the speed along the surface, or
  /// two such speeds for a round cone. Each is affine in the velocities.
  void set_friction(const std::string& contact, const Expression& coefficient,
                    const std::vector<Expression>& slip);

  /// For Lagrange's equations; the forces are then what acts besides. A kinetic energy takes the
  /// place of the masses, so it cannot go with `set_mass`.
  void set_kinetic_energy(const Expression& energy);
  void set_potential_energy(const Expression& energy);

  Model build(const BuildOptions& options) const;

 private:
  struct Draft;
  std::unique_ptr<Draft> draft_;
};

/// x' = rates(x, t), with a reset where a guard falls to zero.
class FlowBuilder {
 public:
  /// Pairs of a state and a formula for it.
  using Assignments = std::vector<std::pair<Expression, Expression>>;

  explicit FlowBuilder(std::string name);
  FlowBuilder(FlowBuilder&& other) noexcept;
  FlowBuilder& operator=(FlowBuilder&& other) noexcept;
  ~FlowBuilder();

  /// As in MechanicsBuilder.
  Expression add_parameter(const std::string& name, const Expression& value);

  /// Every state needs a rate.
  Expression add_state(const std::string& name, const Expression& initial);
  void set_rate(const Expression& state, const Expression& rate);
  /// States that `reset` leaves out keep their values. Time-freezing needs `auxiliary`, the rates
  /// behind the guard; states that it leaves out stand still.
  void add_jump(const std::string& name, const Expression& guard, const Assignments& reset,
                const Assignments& auxiliary = {});
  /// The k of the run, for auxiliary fields.
  Expression k() const;

  Model build(const BuildOptions& options) const;

 private:
  struct Draft;
  std::unique_ptr<Draft> draft_;
};

}  // namespace carom
