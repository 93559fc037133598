#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "lib/events/remarks.hpp"
#include "lib/events/watch.hpp"
#include "lib/model/definition.hpp"
#include "lib/stepping/segment.hpp"

// The words of a switched system. A run is a sequence of legs, each in one regime.
namespace carom {

/// A share of the run that is too short for a force to change.
inline constexpr double brief_share = 1e-4;

/// A flow, and the guards that are positive for as long as it lasts.
struct Regime {
  std::vector<Formula> rates, guards;
  std::size_t position_count = 0;  ///< If the states begin with positions and their velocities.
  bool jumps_move_guards = false;  ///< If not, a guard below zero after a jump is only rounding.
  /// The run fails where one of these is no longer positive, with its origin as the cause.
  std::vector<Formula> conditions = {};
  /// So many guards, the last ones, come from one solve that the rates come from too, as contact
  /// forces do. They share most of their graph, and any jump may put them below zero.
  std::size_t solved_guards = 0;
  /// It may begin with a body at rest whose forces cancel, and that their rounding then moves.
  bool rates_cancel = false;
  /// Guards of another kind: those of a model's events and switches. Each leg says which of them it
  /// watches, and the system's policy sees none.
  std::vector<Formula> signals = {};
  bool slides_move_forces = false;  ///< A switch that may slide here acts on a solved guard.
};

/// Names a regime. What the numbers mean is up to the system: closed contacts, say.
using RegimeKey = std::vector<std::size_t>;

/// How a leg begins.
enum class Beginning {
  start,   ///< From a state that has been checked against the guards.
  jump,    ///< From the state that a policy has chosen.
  reset,   ///< From any state, so that any guard may be below zero.
  turn,    ///< From where the last leg stopped, but with other rates or other signals.
  resume,  ///< From where the last leg stopped, as if it had not.
};

template <class Real>
struct Leg {
  RegimeKey regime;
  Beginning beginning = Beginning::start;
  Real end = 0;         ///< The time at which it stops, unless a guard stops it first.
  Real time_scale = 0;  ///< About as long as the run.
  std::span<const Watch> watches = {};  ///< Of the regime's signals. With none, all are off.
  bool is_frozen = false;     ///< Its time is not the model's, so no event or switch happens in it.
  bool is_unsettled = false;  ///< It has no length, and only serves to choose the next regime.
};

/// Why a leg stopped.
enum class Arrival {
  end,
  contact,  ///< One of the touched guards is approaching.
  pressed,  ///< One of them is pressed.
  behind,   ///< It began behind a guard.
  step_limit,
  interrupted,
  non_finite,  ///< Flight::failure() has the cause.
};

/// What a run may still spend, and what it has to report.
struct Account {
  /// `stop` must outlive the run.
  void open(std::size_t steps, const std::function<bool()>& stop) {
    steps_left = steps;
    should_stop = stop ? &stop : nullptr;
    evaluations = 0;
    has_used_native_code = false;
    remarks.clear();
  }

  std::size_t steps_left = 0;
  const std::function<bool()>* should_stop = nullptr;
  std::size_t evaluations = 0;
  bool has_used_native_code = false;
  Remarks remarks;
};

/// Whoever follows a leg.
template <class Real>
class Watcher {
 public:
  virtual ~Watcher() = default;
  /// Sees each step, cut to the part that was used.
  virtual void on_step(const Segment<Real>& segment) = 0;
  /// A time of the present leg, in words: "t = 0.3".
  virtual std::string when(const Real& time) const = 0;
  /// Whether a graze of this guard leaves nothing in doubt, and so needs no remark.
  virtual bool expects_graze(std::size_t /*guard*/, const Real& /*time*/) const { return false; }
};

}  // namespace carom
