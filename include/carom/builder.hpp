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
  std::string start_mode = {};       ///< Needed if there is more than one mode.
};

/// Pairs of a state and a formula for it.
using Assignments = std::vector<std::pair<Expression, Expression>>;

/// The keys of an [[event]]. It needs `when`, or else `at`, `every` or both.
struct EventOptions {
  std::optional<Condition> when = {};  ///< One comparison.
  std::vector<Expression> at = {};
  std::optional<Expression> every = {};
  std::optional<Condition> only_if = {};
  std::vector<std::string> in = {};  ///< With none, it fires in any mode.
  std::optional<std::string> go_to = {};
  Assignments reset = {};
  bool stop = false;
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

  /// `forces` pairs positions with their forces in this mode. The others keep those of `set_force`.
  void add_mode(const std::string& name, const Assignments& forces = {});
  void add_event(const std::string& name, const EventOptions& event);

  Model build(const BuildOptions& options) const;

 private:
  struct Draft;
  std::unique_ptr<Draft> draft_;
};

/// x' = rates(x, t), with a reset where a guard falls to zero.
class FlowBuilder {
 public:
  using Assignments = carom::Assignments;

  explicit FlowBuilder(std::string name);
  FlowBuilder(FlowBuilder&& other) noexcept;
  FlowBuilder& operator=(FlowBuilder&& other) noexcept;
  ~FlowBuilder();

  /// As in MechanicsBuilder.
  Expression add_parameter(const std::string& name, const Expression& value);

  /// Every state needs a rate, from `set_rate` or from each mode.
  Expression add_state(const std::string& name, const Expression& initial);
  void set_rate(const Expression& state, const Expression& rate);
  /// States that `reset` leaves out keep their values. `auxiliary` has the rates behind the
  /// guard, for time-freezing; states that it leaves out stand still. Without it, Carom builds a
  /// field.
  void add_jump(const std::string& name, const Expression& guard, const Assignments& reset,
                const Assignments& auxiliary = {});
  /// States that `rates` leaves out keep those of `set_rate`.
  void add_mode(const std::string& name, const Assignments& rates = {});
  void add_event(const std::string& name, const EventOptions& event);
  /// The k of the run, for auxiliary fields.
  Expression k() const;

  Model build(const BuildOptions& options) const;

 private:
  struct Draft;
  std::unique_ptr<Draft> draft_;
};

}  // namespace carom
