#pragma once

#include <fmt/format.h>

#include <algorithm>

#include "lib/base/error.hpp"
#include "lib/model/scope.hpp"
#include "lib/model/toml_document.hpp"

namespace carom {

/// Reads the formulas of a model file, each with its origin, in the names that `scope` has.
class FormulaReader {
 public:
  /// `given` must outlive this.
  explicit FormulaReader(const ModelSource& given) : source(given), file(given.text, given.path) {}

  /// The last override of `name`, if there is one.
  std::optional<FormulaText> override_of(const std::string& name, const std::string& role) const {
    std::optional<FormulaText> found;
    for (const auto& [key, value] : source.overrides) {
      if (key == name) found = override_text(name, value, role);
    }
    return found;
  }

  FormulaText text(const toml::node& node, const std::string& role) const {
    return {file.formula_text(node, role), file.place(node), role};
  }

  FormulaText settable_text(const std::string& name, const toml::node& node,
                            const std::string& role) const {
    return override_of(name, role).value_or(text(node, role));
  }

  Formula formula(const toml::node& node, const std::string& role) const {
    return scope.read(text(node, role));
  }

  const toml::array& list_of(const toml::node& node, const std::string& what,
                             std::size_t size) const {
    const toml::array& list = file.list(node, what);
    if (list.size() != size) {
      file.fail(node, fmt::format("{} has {}, but needs {}", what,
                                  counted(list.size(), "entry", "entries"), size));
    }
    return list;
  }

  /// The list under `key`, with one formula for each of `names`.
  std::vector<Formula> formulas(const toml::table& table, const std::string& key, const char* where,
                                const char* role, const std::vector<std::string>& names) const {
    const toml::array& list = list_of(file.required(table, key, where), key, names.size());
    std::vector<Formula> result;
    for (std::size_t i = 0; i < names.size(); ++i) {
      result.push_back(
          scope.read(text(list[i], fmt::format("{} of {}", role, names[i])), key == "auxiliary"));
    }
    return result;
  }

  bool is_true(const toml::table& table, const std::string& key) const {
    const toml::node* node = table.get(key);
    if (node != nullptr && !node->is_boolean()) file.fail(*node, key + " must be true or false");
    return node != nullptr && node->as_boolean()->get();
  }

  std::optional<Formula> formula_if(const toml::table& table, const char* key,
                                    const std::string& role) const {
    return table.contains(key) ? std::optional(formula(*table.get(key), role)) : std::nullopt;
  }

  Formula formula_or(const toml::table& table, const char* key, const std::string& role,
                     const Expression& absent) const {
    return table.contains(key) ? formula(*table.get(key), role)
                               : Formula{absent, file.place(table) + ": " + role};
  }

  Reset reset(const toml::node& node, const std::vector<std::string>& states) const {
    if (!node.is_table()) file.fail(node, "reset must be a table, such as { v = \"-v\" }");
    const toml::table& table = *node.as_table();
    for (const auto& [key, value] : table) {
      if (!file.root()["parameters"][key.str()]) continue;
      file.fail(value,
                fmt::format("'{}' is a parameter; to reset it, make it a state with the rate 0",
                            key.str()));
    }
    file.allow_keys(table, states, "reset");
    Reset result;
    for (const auto& [key, value] : table) {
      const auto index = std::ranges::find(states, key.str()) - states.begin();
      result.emplace_back(index, formula(value, fmt::format("reset of {}", key.str())));
    }
    return result;
  }

  const ModelSource& source;
  TomlDocument file;
  Scope scope;
};

}  // namespace carom
