#include "lib/model/scope.hpp"

#include <fmt/format.h>

#include "lib/base/error.hpp"
#include "lib/graph/parser.hpp"

namespace carom {
namespace {

std::string origin_of(const FormulaText& formula) {
  constexpr std::size_t longest_quote = 60;  // keeps a message to about one line
  return fmt::format("{}: {} \"{:.{}}{}\"", formula.place, formula.role, formula.text,
                     longest_quote, formula.text.size() > longest_quote ? "..." : "");
}

}  // namespace

void require_name(const std::string& name, const std::string& place) {
  if (!is_name(name)) {
    throw InputError(place, fmt::format("'{}' is not a name: use letters, digits and _, and do "
                                        "not start with a digit",
                                        name));
  }
  for (const char* reserved : {"t", "pi", "k_aux", "start_time", "end_time"}) {
    if (name == reserved) throw InputError(place, fmt::format("the name '{}' is reserved", name));
  }
}

FormulaText override_text(const std::string& name, const std::string& value,
                          const std::string& role) {
  return {value, option("override") + " " + name, role};
}

std::size_t overridden_setting(const std::vector<std::string>& settings, const std::string& name,
                               const std::string& value, const std::string& model) {
  return Settings::number(settings, name, model,
                          fmt::format("{} {}={}", option("override"), name, value));
}

bool override_start_mode(const std::string& name, const std::string& value,
                         ModelDefinition& model) {
  if (name != "start_mode" || model.modes.empty()) return false;
  model.start_mode = {value, option("override") + " " + name};
  return true;
}

Scope::Scope(const ModelDefinition& model) {
  for (const std::string& name : model.state_names) add_state(name, model.name);
  for (const Control& control : model.controls) add_control(control.name, model.name);
  for (const auto& parameter : model.parameters) add_parameter(parameter.name, model.name);
}

void Scope::add_state(const std::string& name, const std::string& place) {
  declare(name, {place, graph::variable(state_count_++)});
}

void Scope::add_control(const std::string& name, const std::string& place) {
  declare(name, {place, graph::variable(first_control + control_count_++)});
}

void Scope::add_parameter(const std::string& name, const std::string& place) {
  declare(name, {place, graph::placeholder(parameter_count_++)});
}

void Scope::declare(const std::string& name, const Symbol& symbol) {
  require_name(name, symbol.place);
  if (const auto [other, is_new] = symbols_.emplace(name, symbol); !is_new) {
    throw InputError(symbol.place, fmt::format("the name '{}' is already in use at {}", name,
                                               other->second.place));
  }
}

Formula Scope::read(const FormulaText& formula, bool auxiliary) const {
  try {
    const auto lookup = [&](const std::string& name) { return look_up(name, auxiliary); };
    return {parse_expression(formula.text, lookup), origin_of(formula)};
  } catch (const InputError& error) {
    throw InputError(origin_of(formula), error.what());
  }
}

Expression Scope::look_up(const std::string& name, bool auxiliary) const {
  if (name == "t") return Expression::time();
  if (name == "k_aux") {
    if (!auxiliary) throw InputError("k_aux is known only in an auxiliary field");
    return graph::variable(state_count_);
  }
  const auto found = symbols_.find(name);
  if (found == symbols_.end()) {
    std::vector<std::string> known;
    for (const auto& symbol : symbols_) known.push_back(symbol.first);
    throw InputError(fmt::format("unknown name '{}'{}", name, suggestion(name, known)));
  }
  return found->second.value;
}

}  // namespace carom
