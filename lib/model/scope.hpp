#pragma once

#include <map>
#include <string>

#include "lib/model/definition.hpp"

namespace carom {

/// The text of a formula, with what it is and where it stands.
struct FormulaText {
  std::string text;
  std::string place;  ///< "ball.toml:12"
  std::string role;   ///< "gap of 'floor'"
};

/// Throws InputError unless `name` may be given to a state, a control or a parameter.
void require_name(const std::string& name, const std::string& place);

/// The formula of an override, as messages quote it.
FormulaText override_text(const std::string& name, const std::string& value,
                          const std::string& role);

/// The place in `settings` of an override's name. Throws InputError if `model` has no such setting.
std::size_t overridden_setting(const std::vector<std::string>& settings, const std::string& name,
                               const std::string& value, const std::string& model);

/// If the override is of start_mode, and the model has modes, applies it and returns true.
bool override_start_mode(const std::string& name, const std::string& value, ModelDefinition& model);

/// The names that a model's formulas may use.
class Scope {
 public:
  Scope() = default;
  explicit Scope(const ModelDefinition& model);

  void add_state(const std::string& name, const std::string& place);
  void add_control(const std::string& name, const std::string& place);
  void add_parameter(const std::string& name, const std::string& place);

  /// Reads a formula. With `auxiliary`, k_aux is the variable after the last state.
  Formula read(const FormulaText& formula, bool auxiliary = false) const;

 private:
  struct Symbol {
    std::string place;
    Expression value;
  };

  void declare(const std::string& name, const Symbol& symbol);
  Expression look_up(const std::string& name, bool auxiliary) const;

  std::map<std::string, Symbol> symbols_;
  std::size_t state_count_ = 0, control_count_ = 0, parameter_count_ = 0;
};

}  // namespace carom
