#include "carom/text.hpp"
#include "compare/output/json.hpp"
#include "compare/study/findings.hpp"
#include "compare/study/study_output.hpp"
#include "lib/graph/parser.hpp"

namespace carom::compare {
namespace {

Json swept_values(const Variant& variant) {
  Json values = Json::object();
  for (const auto& [name, text] : variant.values) {
    const auto number = number_in(text);
    values[name] = number ? Json(*number) : Json(text);
  }
  return values;
}

Json options_json(const StudyOptions& options) {
  Json methods = Json::array();
  for (const Method& method : options.methods) methods.push_back(method.name);
  Json sweeps = Json::object();
  for (const Sweep& sweep : options.sweeps) sweeps[sweep.name] = sweep.values;
  return {{"methods", methods},
          {"k", options.ks},
          {"budgets", options.budgets},
          {"tols", options.tolerances},
          {"sweep", sweeps},
          {"norm", word_for(options.norm)},
          {"stop", word_for(options.stop)},
          {"auxiliary", word_for(options.auxiliary)},
          {"target", or_null(options.target)},
          {"nearby", options.nearby},
          {"repeats", options.repeats},
          {"errors_only", options.errors_only},
          {"backend", word_for(options.backend)},
          {"sensitivity", options.sensitivity}};
}

Json reference_json(const Variant& variant) {
  const Truth& truth = variant.truth;
  const Solution& solution = truth.solution;
  Json json{{"sweep", swept_values(variant)},
            {"status", name_of(solution.status)},
            {"time", solution.time},
            {"state", by_name(variant.model.state_names(), solution.state)},
            {"impact_count", solution.impact_count},
            {"floor", solution.succeeded() ? Json(truth.floor) : Json()},
            {"chaotic", truth.is_chaotic},
            {"working_end_time", or_null(truth.working_end_time)},
            {"warnings", truth.warnings}};
  if (!variant.model->events.empty()) json["event_count"] = solution.event_count;
  for (const Sensitivity& by : solution.sensitivities)
    json["sensitivities"][by.name] =
        by.exists() ? by_name(variant.model.state_names(), by.state) : Json();
  if (!solution.mode.empty()) json["mode"] = solution.mode;
  return json;
}

Json row_json(const Study& study, const Row& row) {
  const auto part = [](const std::optional<Spread>& spread, double Spread::*member) {
    return spread ? Json((*spread).*member) : Json();
  };
  Json json{{"method", study.method_of(row).name},
            {"k", or_null(row.k)},
            {"budget", or_null(row.budget)},
            {"tol", or_null(row.tolerance)},
            {"sweep", swept_values(study.variants[row.variant])},
            {"evaluations", row.evaluations},
            {"seconds", part(row.seconds, &Spread::median)},
            {"error", or_null(row.error)},
            {"status", row.status},
            {"below_floor", row.below_floor},
            {"error_min", part(row.nearby_error, &Spread::low)},
            {"error_median", part(row.nearby_error, &Spread::median)},
            {"error_max", part(row.nearby_error, &Spread::high)},
            {"seconds_min", part(row.seconds, &Spread::low)},
            {"seconds_max", part(row.seconds, &Spread::high)}};
  json.update(to_json(row.measures));
  json.update({{"impact_count", row.impact_count},
               {"step", or_null(row.step)},
               {"auxiliary", row.auxiliary},
               {"backend", row.backend},
               {"message", row.message}});
  json.update(to_json(row.contact_measures));
  for (std::size_t i = 0; const std::string& name : study.options.sensitivity) {
    const DerivativeError by =
        row.sensitivity_errors.empty() ? DerivativeError() : row.sensitivity_errors[i++];
    json["sensitivity_error"][name] = or_null(by.error);
    json["sensitivity_median"][name] = or_null(by.median);
    json["sensitivity_floor"][name] = by.median ? Json(by.floor) : Json();
  }
  if (study.model->events.empty()) return json;
  json["event_count"] = row.event_count;
  json.update(event_measures_json(row.event_measures));
  return json;
}

Json finding_json(const MethodFinding& finding) {
  const auto law = [](const std::optional<LimitLaw>& fit) {
    if (!fit) return Json();
    return Json{{"value", fit->exponent},
                {"low", fit->exponent - fit->margin},
                {"high", fit->exponent + fit->margin},
                {"asymptotic", fit->is_asymptotic},
                {"last", fit->last_exponent}};
  };
  return {{"method", finding.method},
          {"best_k", or_null(finding.best_k)},
          {"error", finding.final_error},
          {"order", law(finding.order)},
          {"stalled", finding.has_stalled},
          {"floor_exponent", law(finding.floor_against_k)},
          {"target_evaluations", or_null(finding.target_cost)},
          {"target_k", or_null(finding.target_k)}};
}

Cell cell_for(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  return Cell::number(value.is_null() ? "" : value.dump());
}

}  // namespace

std::string study_json(const Study& study) {
  const Findings findings = findings_of(study);
  Json json = json_header("study");
  json.update(
      {{"status", study.was_interrupted
                      ? "interrupted"
                      : name_of(study.variants[study.shown_variant()].truth.solution.status)},
       {"message", study.problem},
       {"warnings", study.warnings},
       {"findings", findings.sentences},
       {"timing_backend", word_for(study.timing_backend)},
       {"repeat", or_null(study_command(study))},
       {"model", to_json(study.model)},
       {"options", options_json(study.options)}});
  for (const char* key : {"references", "methods", "rows"}) json[key] = Json::array();
  for (const Variant& variant : study.variants)
    json["references"].push_back(reference_json(variant));
  for (const MethodFinding& finding : findings.methods)
    json["methods"].push_back(finding_json(finding));
  for (const Row& row : study.rows) json["rows"].push_back(row_json(study, row));
  return to_string(json);
}

/// The columns are the keys of a row in JSON, so the two files cannot drift apart.
Table study_table(const Study& study) {
  Table table;
  for (const Row& row : study.rows) {
    std::vector<Cell>& cells = table.rows.emplace_back();
    const auto add = [&](const std::string& column, const Json& value) {
      if (table.rows.size() == 1) table.header.push_back(column);
      cells.push_back(cell_for(value));
    };
    const Json json = row_json(study, row);
    for (const auto& item : json.items()) {
      if (!item.value().is_object()) {
        add(item.key(), item.value());
        continue;
      }
      for (const auto& inner : item.value().items())
        add(item.key() + "_" + inner.key(), inner.value());
    }
  }
  return table;
}

}  // namespace carom::compare
