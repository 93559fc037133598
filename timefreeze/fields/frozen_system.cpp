#include "timefreeze/fields/frozen_system.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "lib/base/error.hpp"
#include "lib/base/precision.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/graph/smooth_form.hpp"
#include "lib/model/contact_geometry.hpp"
#include "lib/model/held_states.hpp"
#include "timefreeze/fields/by_halves.hpp"
#include "timefreeze/fields/impulse_scale.hpp"
#include "timefreeze/fields/ticks.hpp"

namespace carom::timefreeze {
namespace {

SparseVector user_field(const Model& model, const Contact& contact, const Expression& k) {
  const auto rates = substitute(contact.auxiliary, [&](const Expression& leaf) {
    return leaf->operation == Operation::variable && leaf->index == model->shown_size() ? k : leaf;
  });
  SparseVector field;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (!rates[i].is_zero()) field.push_back({i, rates[i]});
  }
  return field;
}

/// `depth` is the index of p for the lifted field, and nothing for the projected one.
SparseVector spring_field(const Model& model, const Contact& contact, const Expression& k,
                          const Expression& switching, std::optional<std::size_t> depth) {
  const Expression push = -k * switching - damping(contact.restitution, k) * contact.rate;
  SparseVector field;
  for (const auto& [q, response] : contact.response) {
    const Expression w = response / contact.inverse_mass;
    if (!depth) field.push_back({q, w * contact.rate});
    field.push_back({model->position_count + q, w * push});
  }
  if (depth) field.push_back({*depth, contact.rate});
  return field;
}

void move_to_clock(FrozenSystem& system) {
  const auto flight = on_clock(values_of(system.flight), system.clock());
  for (std::size_t i = 0; i < flight.size(); ++i) system.flight[i].value = flight[i];
  for (Formula& gap : system.switches)
    gap.value = on_clock(std::vector{gap.value}, system.clock()).front();
  for (SparseVector& field : system.contact_fields) field = on_clock(field, system.clock());
}

void add_springs(const Model& model, const Expression& k, bool forget_depth, FrozenSystem& system) {
  for (const Contact& contact : model->contacts) {
    Formula& switching = system.switches.emplace_back(contact.gap);
    std::optional<std::size_t> depth;
    if (system.auxiliary == "lifted") {
      depth = system.flight.size();
      const Expression p = graph::variable(*depth);
      switching.value += p;
      system.flight.push_back({forget_depth ? -sqrt(k) * p : Expression(),
                               fmt::format("the depth of '{}'", contact.name)});
    }
    system.contact_fields.push_back(model->is_mechanical()
                                        ? spring_field(model, contact, k, switching.value, depth)
                                        : user_field(model, contact, k));
  }
}

void add_impulses(const Model& model, const Expression& k, FrozenSystem& system) {
  system.impulses = impulse_contacts(model, k);
  system.contact_fields = impulse_fields(system.impulses);
  for (std::size_t i = 0; i < system.impulses.size(); ++i) {
    const Contact& contact = model->contacts[i];
    system.switches.push_back({impulse_switch(system.impulses[i]), contact.gap.origin});
    system.flight.push_back({0, fmt::format("the store of '{}'", contact.name)});
  }
}

/// A spring always gives something back, and acts along the normal only.
void require_spring_law(const Model& model, std::string_view field) {
  for (const Contact& contact : model->contacts) {
    const bool has_friction = !contact.tangents.empty();
    if (!has_friction && !graph::is_zero_now(contact.restitution)) continue;
    throw InputError(
        place_of(model),
        fmt::format("'{}' has {}, which the {} field cannot give; use {} impulse", contact.name,
                    has_friction ? "friction" : "a restitution of 0", field, option("auxiliary")));
  }
}

std::string choose_field(const Model& model, Auxiliary wanted, std::vector<std::string>& warnings) {
  if (!model->is_mechanical()) {
    if (wanted == Auxiliary::automatic) return needs_resets(model) ? "reset" : "user";
    throw InputError(
        place_of(model),
        option("auxiliary") + " chooses the field of a mechanical model; this one has its own");
  }
  if (uses_impulses(model, wanted)) return "impulse";
  if (model->contacts.empty() && needs_resets(model)) return "reset";
  require_spring_law(model, wanted == Auxiliary::lifted ? "lifted" : "projected");
  const auto flaw = why_projected_is_inexact(model);
  if (wanted == Auxiliary::lifted || (wanted == Auxiliary::automatic && flaw)) return "lifted";
  if (flaw) {
    warnings.push_back(fmt::format(
        "the projected field is not exact here, since {}; its error has a floor that no step "
        "removes, and {} lifted has none",
        *flaw, option("auxiliary")));
  }
  return "projected";
}

/// A model with no event stays in the mode that it starts in.
void prepare_for_blind_steps(const Model& model, const Expression& k, FrozenSystem& system) {
  if (is_hybrid(model)) {
    const std::vector<Expression> flight = with_signs(values_of(system.flight));
    for (std::size_t i = 0; i < flight.size(); ++i) system.flight[i].value = flight[i];
    system.flight_jumps = std::ranges::any_of(
        nodes_in_order(flight), [](const Expression& node) { return is_step(node->operation); });
  }
  if (needs_resets(model)) return add_resets(model, k, system);
  if (model->modes.empty()) return;
  system.substitute([&](const Expression& leaf) {
    return leaf->index == mode_variable ? static_cast<double>(model->start_mode) : leaf;
  });
}

}  // namespace

std::vector<Expression> on_clock(const std::vector<Expression>& roots, std::size_t clock) {
  const Expression variable = graph::variable(clock);
  return substitute(roots, [&](const Expression& leaf) {
    return leaf->operation == Operation::time ? variable : leaf;
  });
}

SparseVector on_clock(SparseVector field, std::size_t clock) {
  const auto values = on_clock(values_of(field), clock);
  for (std::size_t i = 0; i < values.size(); ++i) field[i].value = values[i];
  return field;
}

bool FrozenSystem::has_springs() const {
  const auto acts = [](const SparseVector& field) { return !field.empty(); };
  return impulses.empty() && std::ranges::any_of(contact_fields, acts);
}

void FrozenSystem::substitute(const std::function<Expression(const Expression&)>& variable) {
  std::vector<Expression*> formulas;
  const auto add = [&](auto& entries) {
    for (auto& entry : entries) formulas.push_back(&entry.value);
  };
  add(flight);
  add(switches);
  for (SparseVector& field : contact_fields) add(field);
  for (ImpulseContact& contact : impulses) {
    formulas.insert(formulas.end(), {&contact.gap, &contact.rate});
    for (Expression& slip : contact.slips) formulas.push_back(&slip);
    add(contact.push);
    for (SparseVector& drag : contact.drags) add(drag);
  }
  std::vector<Expression> roots;
  roots.reserve(formulas.size());
  for (const Expression* formula : formulas) roots.push_back(*formula);
  roots = carom::substitute(roots, variable);
  for (std::size_t i = 0; i < roots.size(); ++i) *formulas[i] = roots[i];
}

std::vector<Term> FrozenSystem::terms(const std::vector<Expression>& alphas,
                                      const Expression& clock_runs) const {
  std::vector<Term> all{{suspends_flight ? clock_runs * product_of(alphas)
                         : resets        ? alphas.back()
                                         : 1}};
  for (std::size_t i = 0; i < size(); ++i) {
    if (!flight[i].value.is_zero()) all.front().rates.push_back({i, flight[i].value});
  }
  for (std::size_t i = 0; i < contact_fields.size(); ++i)
    all.push_back({1 - alphas.at(i), contact_fields[i]});
  return all;
}

std::vector<Term> FrozenSystem::terms_in_alphas(const Expression& clock_runs) const {
  std::vector<Expression> alphas;
  while (alphas.size() < switches.size()) alphas.push_back(graph::variable(alphas.size()));
  return terms(alphas, clock_runs);
}

std::vector<Expression> FrozenSystem::field(const std::vector<Expression>& alphas) const {
  std::vector<Expression> sum(size());
  for (const auto& [weight, rates] : terms(alphas)) {
    if (weight.is_zero()) continue;
    for (const auto& [i, rate] : rates) sum[i] += weight * rate;
  }
  return sum;
}

std::vector<Expression> FrozenSystem::field_behind(const std::vector<std::size_t>& contacts) const {
  std::vector<Expression> alphas(switches.size(), 1);
  for (const std::size_t contact : contacts) alphas[contact] = 0;
  return field(alphas);
}

std::vector<Expression> weights_of(const std::vector<Term>& terms) {
  std::vector<Expression> weights;
  weights.reserve(terms.size());
  for (const Term& term : terms) weights.push_back(term.weight);
  return weights;
}

Expression damping(const Expression& restitution, const Expression& k) {
  return 2 * abs(log(restitution)) / jump_duration(restitution, k);
}

Expression jump_duration(const Expression& restitution, const Expression& k) {
  return sqrt((pow(log(restitution), 2) + pow(Expression::pi(), 2)) / k);
}

double default_stiffness(const Model& model) {
  constexpr double phases_per_time_scale = 10;
  return model->stiffness.value_or(
      square(phases_per_time_scale * std::numbers::pi / model.duration()));
}

bool uses_impulses(const Model& model, Auxiliary auxiliary) {
  return model->is_mechanical() &&
         (auxiliary == Auxiliary::impulse ||
          (auxiliary == Auxiliary::automatic && model->has_lasting_contact));
}

double default_k(const Model& model, Auxiliary auxiliary) {
  // Against a load a, equal steps have an error like k + a and a cost like 1 + a / k. The product
  // is least at k = a, and the scale is more often too low than too high.
  constexpr double margin = 2;
  if (!uses_impulses(model, auxiliary)) {
    const bool is_set = model->stiffness || has_contact_fields(model);
    return std::max(default_stiffness(model),
                    is_set ? 0 : square(tick_count(model) / model.duration()));
  }
  // The k of a model that was written for a spring is a stiffness.
  if (model->stiffness && model->has_lasting_contact && !model->source.lasting_contact)
    return *model->stiffness;
  return margin * acceleration_scale(model);
}

std::optional<std::string> why_projected_is_inexact(const Model& model) {
  if (!model->has_constant_mass && !model->contacts.empty()) return "the mass matrix varies";
  ContactGeometry<double> geometry(model);
  const std::vector<double> state = model.initial_state();
  std::vector<std::size_t> all;
  for (const Contact& contact : model->contacts) {
    if (contains(pruned(contact.gap.value), Operation::time)) {
      return fmt::format("'{}' moves", contact.name);
    }
    if (!std::ranges::all_of(pruned(values_of(contact.normal)), &Expression::is_constant)) {
      return fmt::format("the gap of '{}' is not affine", contact.name);
    }
    geometry.update(all.emplace_back(all.size()), state, 0);
  }
  const auto w = geometry.delassus(all, Precision<double>().rounding());
  for (std::size_t i = 0; i < w.size(); ++i) {
    for (const auto& [j, entry] : w[i]) {
      if (j == i || entry <= 0) continue;
      return fmt::format("'{}' and '{}' form an obtuse corner", model->contacts[i].name,
                         model->contacts[j].name);
    }
  }
  return std::nullopt;
}

FrozenSystem freeze(const Model& model, const FieldOptions& options) {
  FrozenSystem system{.flight = model->rates,
                      .k = options.k ? *options.k : default_k(model, options.auxiliary)};
  require_positive(system.k, option("k"));
  system.auxiliary = choose_field(model, options.auxiliary, system.warnings);
  // Like a parameter, so that every k has the same native code.
  const Expression k = graph::parameter(std::numeric_limits<std::size_t>::max(), system.k);
  if (system.auxiliary == "impulse") {
    add_impulses(model, k, system);
  } else {
    add_springs(model, k, options.forget_depth, system);
  }
  system.flight.push_back({1, "the clock"});
  move_to_clock(system);
  if (!options.resets_apart) prepare_for_blind_steps(model, k, system);
  return system;
}

}  // namespace carom::timefreeze
