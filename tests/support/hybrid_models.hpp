#pragma once

#include <fmt/format.h>

#include <map>

#include "carom/timefreeze.hpp"
#include "tests/support/checks.hpp"

// Small models with events or switches, each solved by every method that locates them.
namespace carom::testing {

/// `states` has a name, a rate and an initial value for each. `tables` are TOML.
inline Model hybrid(const std::vector<std::array<std::string, 3>>& states, double end_time,
                    const std::string& tables = "") {
  std::string names, rates, initial;
  for (const auto& [name, rate, value] : states) {
    names += fmt::format("'{}', ", name);
    rates += fmt::format("'{}', ", rate);
    initial += fmt::format("{} = '{}'\n", name, value);
  }
  return model_from(
      fmt::format("end_time = {}\n{}\n[flow]\nstates = [{}]\nrates = [{}]\n[initial]\n{}", end_time,
                  tables, names, rates, initial));
}

/// An [[event]]. `keys` are TOML, with semicolons for line ends.
inline std::string event_table(const std::string& name, std::string keys) {
  std::ranges::replace(keys, ';', '\n');
  return fmt::format("[[event]]\nname = '{}'\n{}\n", name, keys);
}

inline std::map<std::string, Solution> by_located_methods(const Model& model) {
  return {{"reference", estimated(model)},
          {"event-dopri5", reference::solve(model, {.engine = Engine::dopri5})},
          {"freeze-located", timefreeze::solve(model, {.scheme = timefreeze::Scheme::located})}};
}

/// Each completes in this state. With `warning` empty there is none, and else one has that text.
inline void expect_state(const Model& model, const std::vector<double>& state,
                         const std::string& warning = "") {
  for (const auto& [method, solution] : by_located_methods(model)) {
    SCOPED_TRACE(method);
    ASSERT_EQ(solution.status, Status::completed) << solution.message;
    EXPECT_THAT(solution.state, is_near(state, method == "event-dopri5" ? 1e-9 : 1e-12));
    if (warning.empty()) {
      EXPECT_THAT(solution.warnings, IsEmpty());
    } else {
      EXPECT_THAT(solution.warnings, Contains(HasSubstr(warning)));
    }
  }
}

/// Each ends with this status and message, at or with its limit at this time.
inline void expect_status(const Model& model, Status status, double time,
                          const std::string& message) {
  for (const auto& [method, solution] : by_located_methods(model)) {
    SCOPED_TRACE(method);
    EXPECT_EQ(solution.status, status) << solution.message;
    EXPECT_NEAR(solution.accumulation_time.value_or(solution.time), time, 1e-9);
    EXPECT_THAT(solution.message, HasSubstr(message));
  }
}

}  // namespace carom::testing
