#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lib/model/value_checks.hpp"

namespace carom {

/// One thread's copy of a model, whose numbers change in place. Whatever has been built on its
/// graph follows them, for as long as the graph's assumptions hold (lib/graph/parameter.hpp).
class LiveModel {
 public:
  /// A number for one of the model's `Settings`.
  struct Value {
    std::size_t setting;
    double number;
    bool operator==(const Value& other) const = default;
  };

  /// Its constants know their slopes by the `varied` settings. Throws InputError for a name that is
  /// no setting, or that stands for a formula in the states.
  explicit LiveModel(const Model& original, const std::vector<std::string>& varied = {});

  /// Throws InputError if the model has no such setting.
  std::size_t setting(const std::string& name) const;
  std::size_t first_initial_setting() const { return definition_of(original_).parameters.size(); }
  std::size_t start_time_setting() const { return names_.size() - 2; }
  std::size_t end_time_setting() const { return names_.size() - 1; }

  /// Gives these settings their numbers, and all others their original values. Where the graph
  /// cannot serve those it is derived again, and `generation` goes up. Throws InputError for
  /// numbers that the model cannot have.
  void assign(const std::vector<Value>& values);

  /// Throws InputError unless a run can start from `state`, or if that is empty from the model's.
  void check_start(std::span<const double> state);

  /// The numbers of the varied settings, in the order given.
  const std::vector<std::size_t>& varied() const { return varied_; }
  /// Whether one of the model's constants has no derivative by it, as abs(p) has none at p = 0.
  bool is_on_a_corner(std::size_t setting) const;

  /// It keeps its address. What was built on it in an earlier generation must not be used.
  const Model& model() const { return model_; }
  std::size_t generation() const { return generation_; }

 private:
  bool assign_in_place(const std::vector<Value>& values);
  void derive_with(const std::vector<Value>& values);

  Model original_, model_;
  std::vector<std::string> names_;
  std::vector<std::size_t> varied_;
  std::vector<Expression> corners_;
  std::unique_ptr<graph::ParameterTable> table_;
  std::optional<ValueChecks> checks_;
  std::vector<Value> values_;  // that the table has
  std::size_t generation_ = 0;
  bool are_values_checked_ = false, is_own_start_checked_ = false;
};

}  // namespace carom
