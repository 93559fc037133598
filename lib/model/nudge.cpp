#include "lib/model/nudge.hpp"

#include "lib/graph/pruning.hpp"

namespace carom {

std::vector<Wide> scales_of(const Model& model, const std::vector<std::string>& names) {
  ModelDefinition definition = bound(definition_of(model), {});
  resolve_initial_values(definition);
  const std::vector<std::string> settings = Settings::names(definition);
  std::vector<Wide> scales;
  for (const std::string& name : names) {
    const std::size_t setting = Settings::number(settings, name, place_of(model), "");
    const Wide value = pruned(Settings::formula(definition, setting).value).value<Wide>();
    scales.emplace_back(value.is_zero() ? Wide(1) : abs(value));
  }
  return scales;
}

std::optional<Model> nudged(const Model& model, const std::string& name, const Wide& change) {
  ModelDefinition definition = definition_of(model);
  const std::size_t setting =
      Settings::number(Settings::names(definition), name, place_of(model), "");
  Settings::formula(definition, setting).value += graph::exactly(change);
  if (definition.mechanics) definition.mechanics->lasting_contact = model->has_lasting_contact;
  try {
    return build_model(std::move(definition), model.source());
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace carom
