#include "lib/model/definition.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/base/error.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/pruning.hpp"

namespace carom {
namespace {

/// Parameters are resolved recursively, so a chain of them must fit on the stack.
constexpr std::size_t longest_chain = 100;

/// Calls `visit(expression, origin)` for each formula but those of the parameters.
template <class Visit>
void for_each_formula(ModelDefinition& model, Visit visit) {
  const auto one = [&](Formula& formula) { visit(formula.value, formula.origin); };
  const auto all = [&](std::vector<Formula>& formulas) { std::ranges::for_each(formulas, one); };
  const auto any = [&](std::optional<Formula>& formula) {
    if (formula) one(*formula);
  };
  one(model.start_time);
  one(model.end_time);
  all(model.rates);
  if (model.mechanics) {
    all(model.mechanics->force);
    any(model.mechanics->kinetic);
    any(model.mechanics->potential);
    for (auto& entry : model.mechanics->mass) visit(entry.value, model.mechanics->mass_origin);
  }
  for (ModelDefinition::Surface& surface : model.surfaces) {
    one(surface.gap);
    one(surface.restitution);
    any(surface.friction);
    all(surface.slip);
    for (auto& assignment : surface.reset) one(assignment.second);
    all(surface.auxiliary);
  }
  for (Mode& mode : model.modes) all(mode.rates);
  for (EventDefinition& event : model.events) {
    for (auto* formula : {&event.when, &event.condition, &event.every}) any(*formula);
    all(event.at);
    for (auto& assignment : event.reset) one(assignment.second);
  }
  all(model.initial);
  for (Control& control : model.controls) {
    for (Formula* formula : {&control.min, &control.max, &control.value}) one(*formula);
  }
  if (model.objective) {
    one(model.objective->terminal_cost);
    one(model.objective->running_cost);
    all(model.objective->terminal_equalities);
    all(model.objective->path_inequalities);
  }
  any(model.stiffness);
}

class Binder {
 public:
  Binder(ModelDefinition& model, const Binding& binding)
      : model_(model), binding_(binding), is_resolved_(model.parameters.size()) {}

  void run() {
    const std::size_t parameters = model_.parameters.size();
    // All of them, so that a fault in an unused one is reported too.
    for (std::size_t i = 0; i < parameters; ++i) resolve(i, "");
    for_each_formula(model_,
                     [&](Expression& value, const std::string& origin) { bind(value, origin); });
    // Of the other settings only the controls stand in native code.
    const std::size_t controls = parameters + model_.initial.size();
    const std::size_t times = controls + model_.controls.size();
    for (std::size_t i = parameters; i < times + 2; ++i) {
      if (binding_.table != nullptr || (i >= controls && i < times)) make_live(i);
    }
  }

 private:
  void bind(Expression& value, const std::string& origin) {
    if (!value->has_placeholder) return;
    const auto leaf = [&](const Expression& node) {
      return node->operation == Operation::placeholder ? resolve(node->index, origin) : node;
    };
    try {
      value = substitute_values({value}, leaf).front();
    } catch (const graph::TooLarge& error) {
      throw InputError(origin, error.what());
    }
  }

  /// `user` is the origin of the formula that needs it.
  Expression resolve(std::size_t index, const std::string& user) {
    auto& [name, formula] = model_.parameters[index];
    if (is_resolved_[index]) return formula.value;
    if (const auto first = std::ranges::find(resolving_, name); first != resolving_.end()) {
      throw InputError(user, fmt::format("parameters refer to each other in a circle: {} -> {}",
                                         fmt::join(first, resolving_.end(), " -> "), name));
    }
    if (resolving_.size() >= longest_chain) {
      throw InputError(user, fmt::format("a chain of more than {} parameters", longest_chain));
    }
    resolving_.push_back(name);
    bind(formula.value, formula.origin);
    resolving_.pop_back();
    require_finite_parameter(formula);
    make_live(index);
    is_resolved_[index] = true;
    return formula.value;
  }

  /// A setting that is a formula in the parameters is live already, and follows them.
  void make_live(std::size_t setting) {
    Expression& value = Settings::formula(model_, setting).value;
    if (binding_.is_live && value.is_constant() && !value->is_live)
      value = graph::parameter(setting, value, binding_.table);
    if (std::ranges::count(binding_.varied, setting) > 0) value = varied(value, setting);
  }

  Expression varied(const Expression& value, std::size_t setting) const {
    const Expression lean = value.is_constant() ? value : pruned(value);
    if (setting < model_.parameters.size() && !lean.is_constant()) {
      throw InputError(model_.parameters[setting].value.origin,
                       "depends on the states or on t, so nothing can be differentiated by it");
    }
    return value + graph::variation(setting, *binding_.table);
  }

  ModelDefinition& model_;
  const Binding& binding_;
  std::vector<bool> is_resolved_;
  std::vector<std::string> resolving_;  // the parameters being worked out, outermost first
};

}  // namespace

std::vector<Expression> values_of(const std::vector<Formula>& formulas) {
  std::vector<Expression> values;
  values.reserve(formulas.size());
  for (const Formula& formula : formulas) values.push_back(formula.value);
  return values;
}

std::vector<std::string> Settings::names(const ModelDefinition& definition) {
  std::vector<std::string> all;
  all.reserve(definition.parameters.size() + definition.state_names.size());
  for (const auto& parameter : definition.parameters) all.push_back(parameter.name);
  all.insert(all.end(), definition.state_names.begin(), definition.state_names.end());
  for (const Control& control : definition.controls) all.push_back(control.name);
  all.insert(all.end(), {"start_time", "end_time"});
  return all;
}

std::string Settings::role(const ModelDefinition& definition, std::size_t number) {
  const std::size_t states = definition.parameters.size();
  const std::size_t controls = states + definition.state_names.size();
  const std::size_t times = controls + definition.controls.size();
  if (number < states) return "parameter " + definition.parameters[number].name;
  if (number < controls) return "initial " + definition.state_names[number - states];
  if (number < times) return "value of " + definition.controls[number - controls].name;
  return number == times ? "start_time" : "end_time";
}

std::size_t Settings::number(const std::vector<std::string>& names, const std::string& name,
                             const std::string& model, const std::string& place) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  throw InputError(place, fmt::format("{} has no parameter or state '{}'{}", model, name,
                                      suggestion(name, names)));
}

void resolve_initial_values(ModelDefinition& definition) {
  std::vector<Formula>& initial = definition.initial;
  // A value is ready once all that it reads are. No recursion: each of 5,000 balls may be placed by
  // the one before it.
  std::vector<std::size_t> waits_for(initial.size(), 0), ready;
  std::vector<std::vector<std::size_t>> readers(initial.size());
  for (std::size_t i = 0; i < initial.size(); ++i) {
    if (!initial[i].value.is_constant()) {
      initial[i].value = pruned(initial[i].value);
      for (const std::size_t read : variables_of(initial[i].value)) {
        if (read >= initial.size())
          throw InputError(initial[i].origin, "must not depend on a control");
        readers[read].push_back(i);
        ++waits_for[i];
      }
    }
    if (waits_for[i] == 0) ready.push_back(i);
  }
  const auto at_start = [&](const Expression& leaf) {
    return (leaf->operation == Operation::time ? definition.start_time : initial[leaf->index])
        .value;
  };
  for (std::size_t next = 0; next < ready.size(); ++next) {
    Expression& value = initial[ready[next]].value;
    if (!value.is_constant()) value = substitute_values({value}, at_start).front();
    for (const std::size_t reader : readers[ready[next]]) {
      if (--waits_for[reader] == 0) ready.push_back(reader);
    }
  }
  if (ready.size() == initial.size()) return;
  const auto stuck = std::ranges::max_element(waits_for) - waits_for.begin();
  throw InputError(initial[static_cast<std::size_t>(stuck)].origin,
                   "has no value, since initial values refer to each other in a circle");
}

void require_finite_parameter(const Formula& parameter) {
  if (!parameter.value.is_constant() || std::isfinite(parameter.value.value())) return;
  throw InputError(parameter.origin, fmt::format("is {}", parameter.value.value()));
}

ModelDefinition bound(ModelDefinition definition, const Binding& binding) {
  Binder(definition, binding).run();
  return definition;
}

}  // namespace carom
