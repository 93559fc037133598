#pragma once

#include "lib/graph/tape.hpp"
#include "lib/model/held_states.hpp"
#include "lib/run/solution.hpp"

// What a run above double precision costs, for `Options::raising_budget`.
namespace carom::reference {

/// Operations in software arithmetic, which take about ten seconds.
inline constexpr double operations_in_a_budget = 1e8;

/// Roughly. Each operation of a formula is a convolution, and a guard costs some hundreds.
inline double operations_per_step(const Model& model, int digits, const Outcome& in_double) {
  // With friction, each impact tries all the patterns of its contacts.
  const double per_guard = model->has_friction() ? 8000 : 1000;
  // An exact flight keeps its degree, where a series needs about one order for each digit.
  const double low_order =
      static_cast<double>(in_double.evaluations) / static_cast<double>(in_double.steps + 1);
  const double order =
      low_order < std::numeric_limits<double>::digits10 ? low_order + 1 : 1.2 * digits + 8;
  const auto operations =
      static_cast<double>(Tape(model->flow(), Tape::Purpose::series).instructions.size());
  const Model held = with_held_states(model);
  const std::size_t signals = held->held ? held->held->signals.size() : 0;
  const auto states = static_cast<double>(model.size());
  return order * (order * operations / 2 + 10 * states) +
         per_guard * static_cast<double>(model->contacts.size() + signals);
}

}  // namespace carom::reference
