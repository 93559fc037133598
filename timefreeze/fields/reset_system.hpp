#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lib/model/equations.hpp"

// The reset field of a whole model, for schemes that locate nothing.
//
// One phase carries out one *trigger*: a jump with no `auxiliary`, or an event. Its Gamma also
// keeps the books, which are states like any other: the mode, the side of each `when`, the count of
// each clock's ticks, and which events of this instant are still waiting. Gamma
//
//   1. adds the events that have come due to those waiting,
//   2. applies the first waiting event if its `if` holds, or else the first jump that is due,
//   3. reads each `when` again, so that those wait which are now true and were not dealt with.
//
// A phase with no trigger only arms an event again. The invariant: **nothing discrete moves outside
// a phase.** So a stage of a step that strays across a boundary arms nothing and fires nothing.
namespace carom::timefreeze {

struct FrozenSystem;

/// The formulas are in z. That is the frozen system's y, which has the books that the flight must
/// read, followed by the other books, the phase s and the registers.
struct ResetSystem {
  struct Trigger {
    bool is_jump = false;
    std::size_t index = 0;        ///< Among the model's contacts, or its events.
    bool feels_contacts = false;  ///< Its `when` reads a state that a contact's field reads.
  };

  std::size_t size = 0;
  std::size_t phase = 0;  ///< The index of s. The register of `targets[i]` is i + 1 after it.
  std::optional<std::size_t> mode;
  /// Two inputs: the length of the step that led to the phase, and 1 if that step ended an impact.
  std::size_t step_length = 0, step_had_impact = 0;

  SparseVector initial;  ///< The books that are not zero at the start.
  SparseVector targets;  ///< Gamma, for the states that it can change.
  Expression quarter_length;
  std::array<SparseVector, 4> quarters;  ///< z' in each.

  std::vector<Trigger> triggers;  ///< The events, and then the jumps.
  /// Before a phase: one more than the number of the trigger that it carries out, or zero.
  Expression acting;
  /// Before a phase: its event's reset moves the `when` by no more than the step overshot it.
  Expression is_unresolved;
  /// Before a phase: its event's `when` has turned true against the flight.
  Expression is_chatter;
  Expression has_waiting;  ///< After a phase: another follows in the same instant.
  /// For each contact: its gap, the rounding of that, and its rate.
  std::vector<Expression> gaps;
  /// In y, for each trigger: its guard or the u of its `when`, with the sign that makes it positive
  /// until a phase is due; and the rate of that. Both are zero for what is not watched now.
  std::vector<Expression> margins;

  Expression add_state() { return graph::variable(size++); }
};

/// Gives `system` its `resets`, the books before its clock, and a last switch that is negative
/// while a phase is due. Its formulas may read `mode_variable` before, and do not after.
void add_resets(const Model& model, const Expression& k, FrozenSystem& system);

}  // namespace carom::timefreeze
