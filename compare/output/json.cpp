#include "compare/output/json.hpp"

#include "compare/output/provenance.hpp"

namespace carom::compare {

Json json_header(std::string_view command) {
  return {{"format", results_format},
          {"command", command},
          {"version", version()},
          {"commit", commit()}};
}

Json to_json(const Model& model) {
  Json overrides = Json::object();
  for (const auto& [name, value] : model.source().overrides) overrides[name] = value;
  return {{"name", model.name()},
          {"path", model.source().path},
          {"text", model.source().text},
          {"set", overrides},
          {"lasting_contact", model.has_lasting_contact()}};
}

Json to_json(const std::optional<Measures>& measures) {
  const Measures known = measures.value_or(Measures());
  return {{"trajectory_error", or_null(known.trajectory_error)},
          {"impact_time_error", or_null(known.impacts.time_error)},
          {"missed_impacts", measures ? Json(known.impacts.missed) : Json()},
          {"extra_impacts", measures ? Json(known.impacts.extra) : Json()},
          {"penetration", or_null(known.penetration)}};
}

Json to_json(const ContactMeasures& measures) {
  return {{"closing_time_error", or_null(measures.closing_time_error)},
          {"release_time_error", or_null(measures.release_time_error)},
          {"drift", or_null(measures.drift)},
          {"creep", or_null(measures.creep)}};
}

Json event_measures_json(const std::optional<ImpactMatch>& match) {
  return {{"event_time_error", match ? or_null(match->time_error) : Json()},
          {"missed_events", match ? Json(match->missed) : Json()},
          {"extra_events", match ? Json(match->extra) : Json()}};
}

std::vector<std::string> contact_names(const Model& model, const Impact& impact) {
  std::vector<std::string> names;
  names.reserve(impact.contacts.size());
  for (const std::size_t i : impact.contacts) names.push_back(model->contacts[i].name);
  return names;
}

Json to_json(const Section& section) {
  const auto given = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {{"period", given(section.period)}, {"name", given(section.name)}};
}

std::string to_string(const Json& json) {
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace carom::compare
