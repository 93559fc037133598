#pragma once

#include <string>
#include <vector>

#include "lib/graph/tape.hpp"
#include "lib/stepping/runge_kutta.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {

/// All that the source of a StepKernel is written from.
struct KernelParts {
  KernelParts(const FrozenSystem& system, Tableau scheme);

  Tableau tableau;
  std::size_t size, switch_count;
  std::vector<Term> terms;
  /// Whether this is the impulse field. The last tape then has its `watched_values`.
  bool chatters;

  /// Places in `tapes`. The weights are in the alphas, and the others in the state.
  static constexpr std::size_t switches = 0, weights = 1, first_term = 2;
  /// The kernel gets the constants of all of them, in this order.
  std::vector<Tape> tapes;
};

/// C source of a StepKernel::Function for `vectors` vectors of `width` lanes. In outline:
///
///   load the state, and work out which terms act in each lane
///   repeat
///     for each stage: form its point, test the switches there, sum the terms that act
///     form the next state, and test the switches there
///     keep it in the lanes where no switch has changed its sign
///   store the state and the number of steps
///
/// The loop is written once for lanes with any alphas, which masks the terms, and once for each
/// common case in which all lanes agree, which needs no masks and only that case's terms.
std::string kernel_source(const KernelParts& parts, int width, std::size_t vectors);

/// What `kernel_source` gives for the impulse field. It works out the terms that act at every
/// stage, and keeps a step that is within the limits of a ChatterLog.
std::string chatter_source(const KernelParts& parts, int width, std::size_t vectors);

}  // namespace carom::timefreeze
