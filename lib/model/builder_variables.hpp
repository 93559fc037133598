#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "carom/builder.hpp"
#include "lib/base/error.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/model/equations.hpp"
#include "lib/model/scope.hpp"

namespace carom {

/// The variables and parameters that a builder has handed out. They are known by identity, so one
/// from another builder is refused, and they get their places in the state only in `build`.
class BuilderVariables {
 public:
  /// With `are_pairs`, positions and velocities are added in turn.
  BuilderVariables(std::string model_name, bool are_pairs)
      : model_name_(std::move(model_name)), are_pairs_(are_pairs) {}

  void require_free(const std::vector<std::string>& names) const {
    for (const std::string& name : names) {
      require_name(name, model_name_);
      if (!taken_.contains(name) && std::ranges::count(names, name) == 1) continue;
      fail(fmt::format("the name '{}' is already in use", name));
    }
  }

  Expression add(const std::string& name, const Expression& initial) {
    taken_.insert(name);
    Expression variable = graph::variable(entries_.size());
    entries_.push_back({name, variable, initial});
    return variable;
  }

  Expression add_parameter(const std::string& name, const Expression& value) {
    require_free({name});
    taken_.insert(name);
    parameters_.push_back({name, graph::placeholder(parameters_.size()), value});
    return parameters_.back().variable;
  }

  /// In the order of `add`.
  std::size_t number_of(const Expression& variable, std::string_view role) const {
    if (!is_among(entries_, variable)) fail(fmt::format("{} is not a state of this model", role));
    return variable->index;
  }

  using ByState = std::map<std::size_t, Expression>;

  /// By the numbers of their states.
  ByState by_state(const Assignments& assignments, const std::string& role) const {
    ByState result;
    for (const auto& [state, value] : assignments) {
      const std::size_t number = number_of(state, "the left side of " + role);
      if (result.emplace(number, value).second) continue;
      fail(fmt::format("{} names '{}' twice", role, name(number)));
    }
    return result;
  }

  /// In the variables of the finished model.
  Reset reset(const ByState& values) const {
    Reset result;
    for (const auto& [number, value] : values)
      result.emplace_back(index_of(number), formula(value, "reset of " + name(number)));
    return result;
  }

  void add_event(const std::string& name, const EventOptions& event) {
    events_.push_back({name, event, by_state(event.reset, "a reset")});
  }

  std::size_t size() const { return entries_.size(); }
  const std::string& name(std::size_t number) const { return entries_[number].name; }
  const Expression& k() const { return k_; }

  /// `value` in the variables of the finished model.
  Formula formula(const Expression& value, const std::string& role, bool may_use_k = false) const {
    const auto in_place = [&](const Expression& leaf) {
      if (leaf->operation == Operation::time || is_among(parameters_, leaf)) return leaf;
      if (leaf->operation == Operation::placeholder)
        fail(fmt::format("a parameter in {} is not one of this model", role));
      if (may_use_k && leaf->identity() == k_->identity()) return graph::variable(size());
      return graph::variable(index_of(number_of(leaf, "a variable in " + role)));
    };
    return {substitute({value}, in_place).front(), model_name_ + ": " + role};
  }

  /// What both forms have.
  ModelDefinition definition(const BuildOptions& options) const {
    if (entries_.empty()) fail("the model has no state");
    ModelDefinition model{model_name_,
                          {},
                          std::vector<std::string>(size()),
                          std::vector<Formula>(size()),
                          formula(options.start_time, "start_time"),
                          formula(options.end_time, "end_time")};
    for (const Named& parameter : parameters_) {
      model.parameters.push_back(
          {parameter.name, formula(parameter.initial, "parameter " + parameter.name)});
    }
    if (options.k) model.stiffness = formula(*options.k, "k");
    for (std::size_t number = 0; number < size(); ++number) {
      const std::size_t index = index_of(number);
      model.state_names[index] = name(number);
      model.initial[index] = formula(entries_[number].initial, "initial " + name(number));
    }
    if (!options.start_mode.empty()) model.start_mode = {options.start_mode, model_name_};
    for (const DraftEvent& event : events_) model.events.push_back(definition(event));
    return model;
  }

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(model_name_, cause); }

 private:
  struct Named {
    std::string name;
    Expression variable, initial;
  };

  struct DraftEvent {
    std::string name;
    EventOptions options;
    ByState reset;
  };

  EventDefinition definition(const DraftEvent& draft) const {
    const EventOptions& options = draft.options;
    const auto part = [&](const Expression& value, const char* key) {
      return formula(value, fmt::format("{} of '{}'", key, draft.name));
    };
    EventDefinition event{.name = draft.name,
                          .place = model_name_,
                          .reset = reset(draft.reset),
                          .stops = options.stop};
    if (options.when) event.when = part(options.when->value(), "when");
    if (options.only_if) event.condition = part(options.only_if->value(), "only_if");
    if (options.every) event.every = part(*options.every, "every");
    for (const Expression& time : options.at) event.at.push_back(part(time, "at"));
    for (const std::string& mode : options.in) event.in.push_back({mode, model_name_});
    if (options.go_to) event.target = {*options.go_to, model_name_};
    return event;
  }

  static bool is_among(const std::vector<Named>& own, const Expression& leaf) {
    return leaf->index < own.size() && own[leaf->index].variable->identity() == leaf->identity();
  }

  std::size_t index_of(std::size_t number) const {
    return are_pairs_ ? number / 2 + number % 2 * (size() / 2) : number;
  }

  std::string model_name_;
  bool are_pairs_;
  std::vector<Named> entries_, parameters_;
  std::vector<DraftEvent> events_;
  std::set<std::string> taken_;
  Expression k_ = graph::variable(first_control);
};

}  // namespace carom
