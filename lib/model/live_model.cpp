#include "lib/model/live_model.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/base/error.hpp"

namespace carom {

LiveModel::LiveModel(const Model& original, const std::vector<std::string>& varied)
    : original_(original), model_(original), names_(Settings::names(definition_of(original))) {
  varied_.reserve(varied.size());
  for (const std::string& name : varied) varied_.push_back(setting(name));
  derive_with({});
  are_values_checked_ = is_own_start_checked_ = true;  // as the original's were
}

std::size_t LiveModel::setting(const std::string& name) const {
  return Settings::number(names_, name, place_of(original_), "");
}

void LiveModel::assign(const std::vector<Value>& values) {
  if (values == values_ && are_values_checked_) return;
  for (const auto& [setting, number] : values) {
    if (std::isfinite(number)) continue;
    throw InputError(place_of(original_),
                     fmt::format("{} must be finite, but is {}", names_[setting], number));
  }
  are_values_checked_ = is_own_start_checked_ = false;
  if (!checks_ || !assign_in_place(values)) derive_with(values);
  values_ = values;
  checks_.value().check_constants();
  are_values_checked_ = true;
}

/// False if that is not enough: a setting changes between a number and a formula in the
/// parameters, or a number breaks one of the graph's assumptions.
bool LiveModel::assign_in_place(const std::vector<Value>& values) {
  for (const Value& last : values_) {
    if (std::ranges::count(values, last.setting, &Value::setting) > 0) continue;
    const Expression& original = Settings::formula(definition_of(original_), last.setting).value;
    if (!original.is_constant()) return false;
    table_->set(last.setting, original);
  }
  for (const auto& [setting, number] : values) {
    if (!table_->has(setting)) return false;
    table_->set(setting, number);
  }
  return table_->assumptions_hold();
}

void LiveModel::derive_with(const std::vector<Value>& values) {
  checks_.reset();  // so that, if this throws, the next call comes here again
  ModelDefinition definition = definition_of(original_);
  for (const auto& [setting, number] : values)
    Settings::formula(definition, setting).value = number;
  auto table = std::make_unique<graph::ParameterTable>();
  Derived derived =
      derive(definition, original_.source(), {.table = table.get(), .varied = varied_});
  corners_ = table->take_corners();
  checks_.emplace(derived);
  model_ = Model(std::move(derived.equations));
  table_ = std::move(table);
  ++generation_;
}

bool LiveModel::is_on_a_corner(std::size_t setting) const {
  return std::ranges::any_of(corners_, [&](const Expression& constant) {
    return graph::lacks_a_derivative(constant, setting);
  });
}

void LiveModel::check_start(std::span<const double> state) {
  if (state.empty()) {
    if (!is_own_start_checked_) checks_.value().check_start(model_.initial_state());
    is_own_start_checked_ = true;
    return;
  }
  require_state_size(state.size(), model_.size());
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (std::isfinite(state[i])) continue;
    throw InputError(place_of(original_), fmt::format("{} must be finite, but is {}",
                                                      model_.state_names()[i], state[i]));
  }
  checks_.value().check_start(state, true);
}

}  // namespace carom
