#include <algorithm>

#include "lib/graph/calculus.hpp"
#include "lib/model/equations.hpp"
#include "lib/model/scope.hpp"

namespace carom {

Model::Model(Equations equations)
    : equations_(std::make_shared<const Equations>(std::move(equations))) {}

const std::string& Model::name() const { return equations_->name; }
const ModelSource& Model::source() const { return equations_->source; }
const std::vector<std::string>& Model::state_names() const { return equations_->state_names; }
std::size_t Model::size() const { return equations_->size(); }
std::vector<double> Model::initial_state() const { return equations_->initial_state(); }
double Model::start_time() const { return equations_->start_time.value(); }
double Model::duration() const { return equations_->duration.value(); }

std::vector<std::string> Model::contact_names() const { return names_of(equations_->contacts); }
std::vector<std::string> Model::mode_names() const { return names_of(equations_->modes); }
std::vector<std::string> Model::event_names() const { return names_of(equations_->events); }
std::vector<std::string> Model::parameter_names() const {
  return names_of(definition_of(*this).parameters);
}

Model Model::with(const Overrides& overrides) const {
  ModelDefinition definition = definition_of(*this);
  const Scope scope(definition);
  const std::vector<std::string> settings = Settings::names(definition);
  for (const auto& [name, value] : overrides) {
    if (override_start_mode(name, value, definition)) continue;
    const std::size_t setting = overridden_setting(settings, name, value, place_of(*this));
    const graph::Allowance allowance(most_graph_operations);
    Settings::formula(definition, setting) =
        scope.read(override_text(name, value, Settings::role(definition, setting)));
  }
  ModelSource changed = source();
  changed.overrides.insert(changed.overrides.end(), overrides.begin(), overrides.end());
  return build_model(std::move(definition), changed);
}

bool Model::has_lasting_contact() const { return equations_->has_lasting_contact; }

Model Model::with_lasting_contact() const {
  ModelSource changed = source();
  changed.lasting_contact = true;
  return build_model(definition_of(*this), changed);
}

const ModelDefinition& definition_of(const Model& model) {
  if (model->definition) return *model->definition;
  throw std::logic_error("equations that were changed have no definition");
}

Model with_plain_constants(const Model& model) {
  return build_model(definition_of(model), model.source(), {.is_live = false});
}

bool Model::Equations::has_friction() const {
  return std::ranges::any_of(contacts, [](const Contact& one) { return !one.tangents.empty(); });
}

std::vector<Formula> Model::Equations::gaps() const {
  std::vector<Formula> formulas;
  formulas.reserve(contacts.size());
  for (const Contact& contact : contacts) formulas.push_back(contact.gap);
  return formulas;
}

std::vector<Formula> Model::Equations::conditions() const {
  std::vector<Formula> formulas;
  for (std::size_t i = 0; i < mass_pivots.size() && !has_constant_mass; ++i) {
    if (mass_pivots[i].is_constant()) continue;
    formulas.push_back({mass_pivots[i], mass_origin +
                                            " stops being positive definite, at its pivot for '" +
                                            state_names[i] + "'"});
  }
  return formulas;
}

std::vector<Expression> with_controls(const std::vector<Expression>& roots,
                                      const std::vector<Expression>& values) {
  return substitute(roots, [&](const Expression& leaf) {
    return is_control(leaf) ? values.at(leaf->index - first_control) : leaf;
  });
}

Model with_controls(const Model& model, const std::vector<Expression>& values) {
  Model::Equations changed = *model;
  changed.definition.reset();
  const std::vector<Expression> flow = with_controls(changed.controlled_rates, values);
  for (std::size_t i = 0; i < flow.size(); ++i) changed.rates[i].value = flow[i];
  for (Contact& contact : changed.contacts) contact.rate = rate_along(contact.gap.value, flow);
  return Model(std::move(changed));
}

Model with_duration(const Model& model, double elapsed) {
  Model::Equations changed = *model;
  changed.definition.reset();
  changed.duration = elapsed;
  return Model(std::move(changed));
}

const std::string& place_of(const Model& model) {
  return model.source().path.empty() ? model.name() : model.source().path;
}

}  // namespace carom
