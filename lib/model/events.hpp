#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "lib/graph/logic.hpp"
#include "lib/model/definition.hpp"

// The modes and the events of a checked model.
namespace carom {

inline constexpr std::size_t most_modes = 1'000;
inline constexpr std::size_t most_events = 10'000;
/// Of one event in a run. Each costs a step, and this is the default limit of those.
inline constexpr std::size_t most_ticks = 100'000'000;

/// The variable that stands for the number of the mode, in the rates of a model that has modes and
/// in what follows from them. Whoever evaluates those must replace it first, with `in_mode`.
inline constexpr std::size_t mode_variable = first_control - 1;

/// `roots` with `mode` in place of that variable: a number, or a state that holds one.
std::vector<Expression> in_mode(const std::vector<Expression>& roots, const Expression& mode);

/// Its times count from the start of the run, and its modes are numbers.
struct EventRule {
  std::string name, place;
  /// It has either this, and fires where that turns true,
  std::optional<graph::Comparison> when;
  std::string when_origin;
  /// or times, in any order. With a period there is one, which is the first. They may be negative.
  std::vector<Formula> times;
  std::optional<Formula> period;

  std::optional<Formula> condition;  ///< Its `if`, as a condition.
  std::vector<std::size_t> modes;    ///< Ascending. With none, it fires in any mode.
  std::optional<std::size_t> target;
  Reset reset;
  bool stops = false;

  /// Whether it is only listed.
  bool is_a_mark() const { return reset.empty() && !target && !stops; }
  bool fires_in(std::size_t mode) const {
    return modes.empty() || std::ranges::binary_search(modes, mode);
  }
  /// The same as a condition on a formula for the mode.
  Expression fires_in(const Expression& mode) const;
};

/// Sorts the modes of a bound definition, and gives it rates or forces that choose among theirs by
/// `mode_variable`. Returns the number of the start mode. Throws InputError.
std::size_t merge_modes(ModelDefinition& definition);

/// The place of a mode in the sorted `modes`. Throws InputError if there is no such mode.
std::size_t number_of(const Mention& mode, const std::vector<Mode>& modes);

/// How the rest of a model's derivation checks a formula, and puts it in the elapsed time.
struct FormulaChecks {
  std::function<Formula(const Formula&)> of_the_states;
  std::function<Expression(Formula&)> constant;
};

/// In the order of their names, for a definition whose modes have been merged. Throws InputError,
/// for an event that can never fire too.
std::vector<EventRule> derive_events(ModelDefinition& definition, const FormulaChecks& checks);

/// For a definition that has not been bound. Throws InputError for an `if` that is plainly false.
void require_possible_conditions(const ModelDefinition& definition);

/// Throws InputError unless the times are finite, and the period is positive and not too short.
void check_times(const EventRule& event, double duration);

/// A warning for each event that cannot fire in this run, though it could from another start or
/// before another end.
std::vector<std::string> idle_events(const Model& model);

}  // namespace carom
