#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "carom/section.hpp"
#include "compare/measure/measures.hpp"
#include "lib/model/equations.hpp"

// What the results of all commands share. docs/commands.md has the keys.
namespace carom::compare {

using Json = nlohmann::ordered_json;

/// The version of the layout of results.json.
inline constexpr int results_format = 1;

/// `format`, `command`, `version` and `commit`.
Json json_header(std::string_view command);

/// Its name, path, text and overrides: enough to repeat the run.
Json to_json(const Model& model);

/// {period, name}, of which one is null.
Json to_json(const Section& section);

/// The keys of the measures beside the terminal error; null where there are none.
Json to_json(const std::optional<Measures>& measures);
Json to_json(const ContactMeasures& measures);

/// The same for the model's own events. Only a model that has some gets these keys.
Json event_measures_json(const std::optional<ImpactMatch>& match);

std::string to_string(const Json& json);

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// {name: value} for a state.
template <class Value>
Json by_name(const std::vector<std::string>& names, const std::vector<Value>& values) {
  std::vector<std::pair<std::string, Json>> pairs;
  pairs.reserve(names.size());
  for (std::size_t i = 0; i < names.size(); ++i) pairs.emplace_back(names[i], values[i]);
  // Inserting one by one would search all the keys before each.
  return Json::object_t(pairs.begin(), pairs.end());
}

std::vector<std::string> contact_names(const Model& model, const Impact& impact);

/// The impacts of `solution`, with their numbers from `source`: itself, or its decimal form.
template <class Source>
Json impacts_json(const Model& model, const Solution& solution, const Source& source) {
  Json impacts = Json::array();
  for (std::size_t i = 0; i < source.impacts.size(); ++i) {
    impacts.push_back({{"time", source.impacts[i].time},
                       {"contacts", contact_names(model, solution.impacts[i])},
                       {"coupled", solution.impacts[i].coupled},
                       {"before", by_name(model.state_names(), source.impacts[i].before)},
                       {"after", by_name(model.state_names(), source.impacts[i].after)}});
  }
  return impacts;
}

}  // namespace carom::compare
