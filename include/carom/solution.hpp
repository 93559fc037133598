#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "carom/trajectory.hpp"

namespace carom {

/// How a run ended. Whatever it is, the solution is valid up to its final time.
enum class Status {
  completed,
  zeno,             ///< Impacts, events or switches accumulate.
  lasting_contact,  ///< A contact stays closed under force.
  behind_guard,     ///< A reset put the state behind a guard, or left it falling through one.
  no_return,        ///< An auxiliary field did not bring the state back to its surface.
  impact_limit,
  step_limit,
  non_finite,
  interrupted,  ///< `should_stop` said so.
  undecided,    ///< This precision cannot tell what happens next, or that is not unique.
  painleve,     ///< No contact force is consistent with the slip.
  stopped,      ///< An event with `stop = true` fired. It is no failure.
};

std::string_view name_of(Status status);

/// What a run keeps. Each level includes those before it.
enum class Keep { final_state, impacts, trajectory };

/// How a method evaluates the model. Native code needs a C compiler at run time; without one, the
/// interpreter runs.
enum class Backend {
  automatic,  ///< Native code if the job is long enough to repay its compilation.
  interpreter,
  native,
};

/// The smooth stepper of a method that locates its impacts.
enum class Engine { taylor, dopri5 };

/// The settings that mean the same for every method.
struct RunSettings {
  Keep keep = Keep::impacts;
  std::size_t max_impacts = 2'000'000;  ///< And as many of the model's own events.
  std::size_t max_steps = 100'000'000;
  Backend backend = Backend::automatic;
  /// Called now and then with the share of the run that is done.
  std::function<void(double)> progress = {};
  /// Called with the elapsed physical time and the state at each point that the method computes.
  std::function<void(double, std::span<const double>)> on_point = {};
  /// Asked now and then, from the thread that runs. Once it says yes, the run ends as
  /// `interrupted`.
  std::function<bool()> should_stop = {};
};

template <class Real>
struct BasicImpact {
  Real time;
  Real elapsed;                       ///< Since the start; keeps its digits on a late clock.
  std::vector<std::size_t> contacts;  ///< Indices into Model::contact_names().
  std::vector<Real> before, after;
  bool coupled = false;  ///< Another law for simultaneous contacts would give another answer.
};

/// A change in a contact that lasts. A contact slips from its `close` until a `stick`, and a
/// `release` ends either. One that is closed or stuck at the start has its events at that time.
/// The kind `event` is one of the model's own events.
enum class EventKind { close, release, stick, slip, event };

std::string_view name_of(EventKind kind);

template <class Real>
struct BasicEvent {
  Real time;  ///< After a Zeno sequence, `close` has the time of the accumulation.
  Real elapsed;
  EventKind kind;
  std::string name;       ///< Of the contact, or of the event.
  std::string mode = {};  ///< After an `event`, if the model has modes.
};

/// What a closed contact carries, in the units that its gap and its slip give it.
template <class Real>
struct BasicContactForce {
  std::size_t contact;  ///< An index into Model::contact_names().
  Real normal;
  std::vector<Real> friction;  ///< Along each positive slip; empty with no friction.
  /// If not, contacts are redundant, and these are one of many forces that give the same motion.
  bool is_unique = true;
};

/// A stretch of pseudo time in which an auxiliary field acts.
template <class Real>
struct FrozenPhase {
  Real begin, end;
};

/// What a time-freezing method knows beyond the physical solution.
template <class Real>
struct PseudoSolution {
  Real final_pseudo_time = 0;
  std::vector<FrozenPhase<Real>> phases;  ///< One for each impact that is kept.
  Trajectory<Real> path;  ///< Over pseudo time: the states, and last the clock, from zero.
};

/// The derivatives of a run by one parameter or initial value. They are total derivatives, as if
/// that value were overridden: they go through the formulas of other values, and through the time
/// at which the run ends.
template <class Real>
struct BasicSensitivity {
  std::string name;
  /// Why there is no derivative, and where. If it is not empty, the lists below are.
  std::string obstacle = {};
  std::vector<Real> state = {};  ///< Of the final state.
  Real time = 0;                 ///< Of the final time.
  /// One for each impact and each event that is kept. NaN if that one has no derivative.
  std::vector<Real> impact_times = {}, event_times = {};
  /// The 2-norm distance of `state` from that of a finer solve, where one was made.
  std::optional<double> error_estimate = {};

  bool exists() const { return obstacle.empty(); }
};

/// The part of a solution that is the same at every precision.
struct Outcome {
  Status status = Status::completed;
  std::string message;  ///< Why it ended, unless it completed.
  std::vector<std::string> warnings;

  std::size_t impact_count = 0;
  std::size_t steps = 0;
  std::size_t evaluations = 0;  ///< Of the right-hand side; a Taylor step counts one per order.
  /// The 2-norm distance of the final state from that of a finer solve, where one was made.
  std::optional<double> error_estimate;

  // The settings that the method ran with, where it has them.
  std::string engine, auxiliary;
  std::string backend = "interpreter";  ///< Or "native", or "simd" for a lane of native code.
  std::optional<double> k, step, tolerance;

  /// Set if double precision was not enough, so that the reference worked to this many digits.
  std::optional<int> raised_digits;
  /// How far off the final state was in double precision then, if that run completed.
  std::optional<double> error_in_double;

  std::size_t event_count = 0;  ///< Of the model's own events that fired.
  std::string mode;             ///< At the end, if the model has modes.

  bool completed() const { return status == Status::completed; }
  /// Whether it ended as the model asks: at the end time, or at an event that stops it.
  bool succeeded() const { return completed() || status == Status::stopped; }
  void end_with(Status ending, std::string reason) {
    status = ending;
    message = std::move(reason);
  }
};

template <class Real>
struct BasicSolution : Outcome {
  Real time = 0;
  Real elapsed = 0;
  std::vector<Real> state;
  std::optional<Real> accumulation_time;
  std::vector<BasicImpact<Real>> impacts;
  Trajectory<Real> trajectory;  ///< Over the elapsed time.
  std::optional<PseudoSolution<Real>> pseudo;

  std::vector<BasicEvent<Real>> events;  ///< Kept with the impacts.
  // With lasting contact, from the methods that locate their events.
  std::vector<BasicContactForce<Real>> forces;  ///< Of the contacts that are closed at the end.
  /// Kept with the trajectory: for each contact, its normal force and then its friction forces.
  Trajectory<Real> force_path;

  std::vector<BasicSensitivity<Real>> sensitivities;  ///< Those that were asked for, in order.
};

using Impact = BasicImpact<double>;
using Event = BasicEvent<double>;
using ContactForce = BasicContactForce<double>;
using Sensitivity = BasicSensitivity<double>;
using Solution = BasicSolution<double>;

/// A solution above double precision. It is rounded to double, and the numbers that a result
/// reports are also kept as text, with all their digits.
struct DecimalSolution {
  struct Impact {
    std::string time;
    std::vector<std::string> before, after;
  };
  Solution rounded;
  int digits = 0;
  std::string time, accumulation_time;
  std::vector<std::string> state;
  std::vector<Impact> impacts;
  std::vector<std::string> event_times;
  /// For each of the forces: the normal one, and then those of friction.
  std::vector<std::vector<std::string>> forces;
  struct Sensitivity {
    std::vector<std::string> state;
    std::string time;
    std::vector<std::string> impact_times, event_times;
  };
  std::vector<Sensitivity> sensitivities = {};
};

}  // namespace carom
