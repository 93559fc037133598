#pragma once

#include <optional>
#include <vector>

#include "lib/model/equations.hpp"

// A model in the form that the located methods run: all that can jump in it is a state.
//
// The mode, the value of each sign and that of each floor become *held states*. Their rates are
// zero, and they come after the model's own. So between two changes of them the formulas are
// continuous, and one graph serves every combination.
namespace carom {

/// A formula whose sign is watched: the argument of a switch, or the u of an event's `when`.
struct Signal {
  Formula u;
  Expression is_used = 1;  ///< A condition on the held states: it is not in an idle branch or mode.
  bool moves = true;       ///< If not, only a jump changes it.

  // The rest is for a switch.
  std::size_t held = 0;  ///< The state that has sign(u), or floor(u).
  bool is_floor = false;
  /// If it acts on the rate of its own u: a state that is 1 while the motion slides along it.
  /// `held` then has the value below the switch.
  std::optional<std::size_t> slides = {};
  std::vector<std::size_t> steered_by = {};  ///< The switches that act on the rate of u, ascending.
  std::vector<std::size_t> readers = {};     ///< The signals whose u reads `held`.
  bool has_dependents = false;  ///< It has readers, or decides whether a signal is used.
  bool moves_gaps = false;      ///< A gap, a slip or a mass reads it.

  /// By how much `held` rises across the switch.
  int stride() const { return is_floor ? 1 : 2; }
};

struct HeldStates {
  std::optional<std::size_t> mode;
  /// The switches, inner ones first, and then one for each of `watching_events`.
  std::vector<Signal> signals;
  std::vector<std::size_t> watching_events;  ///< Those that have a `when`, ascending.

  std::size_t switch_count() const { return signals.size() - watching_events.size(); }
  std::size_t event_of(std::size_t signal) const {
    return watching_events[signal - switch_count()];
  }
};

/// Whether a state can change between jumps. A contact force may move a body that has no other.
inline bool is_moved(const Model::Equations& model, std::size_t state) {
  return state < 2 * model.position_count || !model.rates[state].value.is_zero();
}

/// `model` itself if it has no mode, event or switch, or has its held states already.
///
/// Switches on one surface share a state, as those of sign(a - b), b > a and 2*a == 2*b do. A kink
/// in the argument of a switch or in a `when` becomes a switch too, so that every signal is smooth.
/// The resets and the `if` of events are left as they are, since they are needed at instants only.
Model with_held_states(const Model& model);

/// Whether that would add anything.
bool is_hybrid(const Model& model);

}  // namespace carom
