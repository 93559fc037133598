#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "carom/timefreeze.hpp"
#include "lib/model/equations.hpp"
#include "timefreeze/fields/impulse_field.hpp"
#include "timefreeze/fields/model_needs.hpp"
#include "timefreeze/fields/reset_system.hpp"

namespace carom::timefreeze {

/// One summand of the frozen field. Where its weight is zero its rates are not to be evaluated: a
/// force may be undefined behind a wall.
struct Term {
  Expression weight;
  SparseVector rates;
};

/// y' = prod(alpha_i) flight + sum((1 - alpha_i) contact_fields_i), alpha_i = (1 + sign switch_i)/2
/// (Nurkanovic, Sartor, Albrecht and Diehl, Definition 2).
///
/// y holds the model's states, then one p for each contact if the field is lifted or the impulse
/// field, then some books of the reset field, and last the clock: the elapsed physical time. No
/// expression here depends on the pseudo time.
struct FrozenSystem {
  std::vector<Formula> flight;
  /// One for each contact. With `resets` there is one more, behind which the flight stops for a
  /// phase.
  std::vector<Formula> switches;
  std::vector<SparseVector> contact_fields;
  /// What the switches and the fields were made from, if this is the impulse field.
  std::vector<ImpulseContact> impulses;
  /// False for a compliant contact, whose field is added to the flight and does not replace it.
  bool suspends_flight = true;
  std::optional<ResetSystem> resets;
  /// Whether the flight has a sign or a floor of the user's, and so may jump or slide.
  bool flight_jumps = false;

  double k = 0;
  std::string auxiliary;  ///< "projected", "lifted", "impulse", "user" or "reset"
  std::vector<std::string> warnings;

  std::size_t size() const { return flight.size(); }
  std::size_t clock() const { return flight.size() - 1; }
  /// Whether a contact has a spring, or a field of the user's.
  bool has_springs() const;

  /// Replaces the variables in all its formulas. It has no `resets` yet.
  void substitute(const std::function<Expression(const Expression&)>& variable);

  /// The frozen field, from which every method takes it: the flight, and then each contact's field.
  /// `alphas` may be numbers or variables. With `clock_runs` zero, a phase can end with no flight.
  std::vector<Term> terms(const std::vector<Expression>& alphas,
                          const Expression& clock_runs = 1) const;
  /// The same, with the variable i for alpha_i.
  std::vector<Term> terms_in_alphas(const Expression& clock_runs = 1) const;

  /// The sum of the terms, for each state.
  std::vector<Expression> field(const std::vector<Expression>& alphas) const;
  /// The field behind the surfaces of these contacts, and of no other.
  std::vector<Expression> field_behind(const std::vector<std::size_t>& contacts) const;
};

struct FieldOptions {
  std::optional<double> k;  ///< By default `default_k`.
  Auxiliary auxiliary = Auxiliary::automatic;
  /// Lets p decay in flight. Exact solutions have p = 0 there and do not change, but the O(h) that
  /// an equal step leaves in p no longer adds up from impact to impact.
  bool forget_depth = false;
  /// For the located solver, which finds events itself and follows each reset's field on its own.
  /// The system then has no phase and no register, and a jump with no `auxiliary` has an empty
  /// field.
  bool resets_apart = false;
};

/// Replaces the time by the clock, which is the state `clock` of a frozen system.
std::vector<Expression> on_clock(const std::vector<Expression>& roots, std::size_t clock);
SparseVector on_clock(SparseVector field, std::size_t clock);

std::vector<Expression> weights_of(const std::vector<Term>& terms);

/// Throws InputError if k is not positive, or if the field cannot give the model's law.
FrozenSystem freeze(const Model& model, const FieldOptions& options);

/// Why the projected field does not satisfy Assumption 1 on a mechanical model, if it does not.
std::optional<std::string> why_projected_is_inexact(const Model& model);

/// c = 2 |ln e| sqrt(k / (ln^2 e + pi^2)), which makes the spring return at e times the speed.
Expression damping(const Expression& restitution, const Expression& k);

/// tau_jump = sqrt((ln^2 e + pi^2) / k), the length of a frozen phase.
Expression jump_duration(const Expression& restitution, const Expression& k);

/// The k of the model file, or else one whose frozen phases are a tenth of the model's time scale.
double default_stiffness(const Model& model);

/// Whether this choice gives the model the impulse field.
bool uses_impulses(const Model& model, Auxiliary auxiliary);

/// `default_stiffness` for a spring. For the impulse field it is an acceleration: the k of a model
/// file that asks for lasting contact, or else twice the model's `acceleration_scale`. For the
/// reset field alone it is also so large that the phases of all ticks last no longer than the run.
double default_k(const Model& model, Auxiliary auxiliary);

}  // namespace carom::timefreeze
