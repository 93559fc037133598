#include "lib/model/held_states.hpp"

#include <map>
#include <set>
#include <unordered_map>

#include "lib/graph/calculus.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/graph/smooth_form.hpp"
#include "lib/graph/surfaces.hpp"
#include "lib/graph/tape.hpp"

namespace carom {
namespace {

class Holding {
 public:
  explicit Holding(const Model& model) : model_(*model) {
    model_.definition.reset();
    model_.first_held = model.size();
  }

  Model model() {
    if (!model_.modes.empty()) held_.mode = add_state(static_cast<double>(model_.start_mode));
    const Expression mode = graph::variable(held_.mode.value_or(0));
    add_whens(mode);
    change_all(formulas(), [&](const auto& roots) {
      return graph::with_smooth_arguments(with_signs(pruned(in_mode(roots, mode))),
                                          held_.signals.size());
    });
    hold_switches();
    const std::vector<Expression> flow = model_.flow();
    for (Contact& contact : model_.contacts) contact.rate = rate_along(contact.gap.value, flow);
    describe_signals();
    model_.held = std::make_shared<const HeldStates>(std::move(held_));
    return Model(std::move(model_));
  }

 private:
  std::size_t add_state(const Expression& initial) {
    model_.state_names.emplace_back();
    model_.initial.push_back(initial);
    model_.rates.push_back({0, "a held state"});
    return model_.size() - 1;
  }

  void add_whens(const Expression& mode) {
    for (std::size_t i = 0; i < model_.events.size(); ++i) {
      const EventRule& event = model_.events[i];
      if (!event.when) continue;
      held_.watching_events.push_back(i);
      held_.signals.push_back({{event.when->u, event.when_origin}, event.fires_in(mode)});
    }
  }

  /// The gaps, the slips and the masses.
  std::vector<Formula> geometry() const {
    std::vector<Formula> all = model_.gaps();
    for (const Contact& contact : model_.contacts) {
      for (const Tangent& tangent : contact.tangents) all.push_back(tangent.slip);
    }
    for (const Expression& pivot : model_.mass_pivots) all.push_back({pivot, model_.mass_origin});
    return all;
  }

  /// What the user wrote. The signs in the derivatives of abs, min and max are no switches.
  std::vector<Formula> sources() const {
    std::vector<Formula> all = geometry();
    all.insert(all.end(), model_.rates.begin(), model_.rates.end());
    all.insert(all.end(), model_.energies.begin(), model_.energies.end());
    for (const Signal& when : held_.signals)
      all.push_back({graph::gate(when.is_used, when.u.value), when.u.origin});
    return all;
  }

  /// Those, and all that follows from them. The signals come first.
  std::vector<Expression*> formulas() {
    std::vector<Expression*> all;
    const auto add = [&](auto& entries) {
      for (auto& entry : entries) all.push_back(&entry.value);
    };
    for (Signal& signal : held_.signals) all.push_back(&signal.u.value);
    for (Signal& signal : held_.signals) all.push_back(&signal.is_used);
    add(model_.rates);
    add(model_.energies);
    for (Mode& mode : model_.modes) add(mode.rates);
    for (Expression& pivot : model_.mass_pivots) all.push_back(&pivot);
    for (Contact& contact : model_.contacts) {
      all.insert(all.end(), {&contact.gap.value, &contact.inverse_mass});
      add(contact.normal);
      add(contact.response);
      for (Tangent& tangent : contact.tangents) {
        all.insert(all.end(), {&tangent.slip.value, &tangent.inverse_mass});
        add(tangent.direction);
        add(tangent.response);
      }
    }
    return all;
  }

  /// For each step of the graph, the origin of the first formula that has it. A mode's rates come
  /// first, since they name their own line.
  std::unordered_map<const void*, std::string> origins(const std::vector<Formula>& written) const {
    std::vector<Formula> named;
    for (const Mode& mode : model_.modes)
      named.insert(named.end(), mode.rates.begin(), mode.rates.end());
    named.insert(named.end(), written.begin(), written.end());
    std::unordered_map<const void*, std::string> found;
    auto owner = named.begin();
    for (const Expression& node : nodes_in_order(values_of(named))) {
      found[node->identity()] = is_step(node->operation) ? "a switch in " + owner->origin : "";
      while (owner + 1 != named.end() && found.contains(owner->value->identity())) ++owner;
    }
    return found;
  }

  void hold_switches() {
    const std::vector<Formula> written = sources();
    std::vector<Expression> steps = nodes_in_order(values_of(written));
    std::erase_if(steps, [](const Expression& node) { return !is_step(node->operation); });
    // A floor is the same switch only as an equal floor, so it stands for itself.
    std::vector<Expression> surfaces;
    surfaces.reserve(steps.size());
    for (const Expression& step : steps)
      surfaces.push_back(step->operation == Operation::floor ? exp(step) : step->operand(0));
    const std::vector<Multiple> multiples = first_multiples(surfaces);
    const std::vector<Expression> uses = graph::conditions_of_use(values_of(written), steps);
    const auto origin_of = origins(written);

    std::vector<Signal> switches;
    std::vector<std::size_t> switch_of(steps.size());
    std::unordered_map<const void*, Expression> values;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Expression& step = steps[i];
      switch_of[i] = multiples[i].first == i ? switches.size() : switch_of[multiples[i].first];
      if (multiples[i].first == i) {
        switches.push_back({.u = {step->operand(0), origin_of.at(step->identity())},
                            .is_used = 0,
                            .held = add_state(0),
                            .is_floor = step->operation == Operation::floor});
      }
      Signal& signal = switches[switch_of[i]];
      signal.is_used = graph::either(signal.is_used, uses[i]);
      values[step->identity()] = multiples[i].sign * graph::variable(signal.held);
    }
    held_.signals.insert(held_.signals.begin(), switches.begin(), switches.end());
    change_all(formulas(), [&](const auto& roots) {
      return rewrite(roots, [&](const Expression& node, const Expression& a, const Expression& b) {
        const auto value = values.find(node->identity());
        return value == values.end() ? rebuilt(node, a, b) : value->second;
      });
    });
  }

  /// The switches whose held states a formula reads.
  std::vector<std::size_t> switches_in(const Expression& formula) const {
    std::vector<std::size_t> found;
    const std::size_t first =
        held_.switch_count() == 0 ? model_.size() : held_.signals.front().held;
    for (const std::size_t state : variables_of(formula)) {
      if (state >= first) found.push_back(state - first);
    }
    return found;
  }

  void describe_signals() {
    std::vector<Signal>& signals = held_.signals;
    for (const Formula& formula : geometry()) {
      for (const std::size_t read : switches_in(formula.value)) signals[read].moves_gaps = true;
    }
    for (std::size_t i = 0; i < signals.size(); ++i) {
      for (const std::size_t read : switches_in(signals[i].is_used))
        signals[read].has_dependents = true;
      for (const std::size_t read : switches_in(signals[i].u.value)) {
        signals[read].has_dependents = true;
        signals[read].readers.push_back(i);
      }
      const std::vector<std::size_t> states = variables_of(signals[i].u.value);
      signals[i].moves =
          contains(signals[i].u.value, Operation::time) ||
          std::ranges::any_of(states, [&](std::size_t j) { return is_moved(model_, j); });
      if (i < held_.switch_count()) add_steering(i, states);
    }
  }

  /// `states` are those that the switch's u reads.
  void add_steering(std::size_t index, const std::vector<std::size_t>& states) {
    std::set<std::size_t> steering;
    for (const std::size_t state : states) {
      auto [known, is_new] = switches_of_rates_.try_emplace(state);
      if (is_new) known->second = switches_in(model_.rates[state].value);
      steering.insert(known->second.begin(), known->second.end());
      // It may act on any velocity by way of a contact force.
      if (model_.has_lasting_contact && state / model_.position_count == 1) steering.insert(index);
    }
    held_.signals[index].steered_by.assign(steering.begin(), steering.end());
    if (steering.contains(index)) held_.signals[index].slides = add_state(0);
  }

  Model::Equations model_;
  HeldStates held_;
  std::map<std::size_t, std::vector<std::size_t>> switches_of_rates_;
};

}  // namespace

bool is_hybrid(const Model& model) {
  if (!model->modes.empty() || !model->events.empty() || model->held) return true;
  std::vector<Expression> written = model->flow();
  for (const Formula& energy : model->energies) written.push_back(energy.value);
  for (const Contact& contact : model->contacts) {
    written.push_back(contact.gap.value);
    for (const Tangent& tangent : contact.tangents) written.push_back(tangent.slip.value);
  }
  const auto has_step = [](const std::vector<Expression>& roots) {
    return std::ranges::any_of(nodes_in_order(with_signs(roots)),
                               [](const Expression& node) { return is_step(node->operation); });
  };
  return has_step(written) && has_step(pruned(written));
}

Model with_held_states(const Model& model) {
  return model->held || !is_hybrid(model) ? model : Holding(model).model();
}

}  // namespace carom
