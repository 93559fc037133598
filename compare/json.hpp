#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "compare/measures.hpp"
#include "lib/model.hpp"

// What the results of all commands share. docs/results.md has the keys.
namespace carom::compare {

using Json = nlohmann::ordered_json;

/// The version of the layout of results.json.
inline constexpr int results_format = 1;

/// `format`, `command`, `version` and `commit`.
Json json_header(std::string_view command);

/// Its name, path, text and overrides: enough to repeat the run.
Json to_json(const Model& model);

/// The keys of the measures beside the terminal error; null where there are none.
Json to_json(const std::optional<Measures>& measures);

std::string to_string(const Json& json);

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// {name: value} for a state.
template <class Value>
Json by_name(const std::vector<std::string>& names, const std::vector<Value>& values) {
  std::vector<std::pair<std::string, Json>> pairs;
  pairs.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) pairs.emplace_back(names[i], values[i]);
  // Inserting one by one would search all the keys before each.
  return Json::object_t(pairs.begin(), pairs.end());
}

}  // namespace carom::compare
