#pragma once

#include <optional>
#include <vector>

#include "timefreeze/fields/frozen_system.hpp"
#include "timefreeze/fields/lookout.hpp"

namespace carom::timefreeze {

/// The states that the reset field keeps besides the model's, as variables of z.
struct ResetBooks {
  /// Of an event with a `when`.
  struct Watch {
    std::size_t event;
    Lookout lookout;
    /// The first watch whose u has the same zeros. A step overshoots them all together.
    std::size_t surface = 0;
    Expression band, is_dealt_with;  ///< In this instant.
  };

  Expression clock, mode;
  std::optional<Expression> next_tick;
  LastStep step;
  std::vector<Watch> watches;
  std::vector<Expression> waiting;  ///< For each event.

  /// Formulas of the model in z, with `time` for the time.
  std::vector<Expression> placed(const std::vector<Expression>& roots,
                                 const Expression& time) const;
};

/// Puts the books that the flight reads before the clock of `system`, and the others in `resets`,
/// which also gets their first values and the triggers.
ResetBooks open_books(const Model& model, FrozenSystem& system, ResetSystem& resets);

}  // namespace carom::timefreeze
