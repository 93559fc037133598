#include "carom/reference.hpp"
#include "lib/model/equations.hpp"

namespace carom::reference {

std::vector<std::string> sensitivity_names(const Model& model) {
  const ModelDefinition definition = bound(definition_of(model), {});
  std::vector<std::string> names;
  for (const auto& [name, formula] : definition.parameters) {
    if (formula.value.is_constant()) names.push_back(name);
  }
  names.insert(names.end(), definition.state_names.begin(), definition.state_names.end());
  return names;
}

}  // namespace carom::reference
