#pragma once

#include <memory>
#include <optional>

#include "lib/contact/contact_driver.hpp"
#include "lib/run/located_run.hpp"
#include "reference/derivatives/variations.hpp"
#include "reference/event_resets.hpp"
#include "reference/restitution.hpp"

namespace carom::reference {

/// The event-based solver at one precision. It can solve any number of times.
///
/// Without lasting contact its system has one regime, the flight, and its policy is the restitution
/// map. With it, a ContactDriver runs the system, under that map and the law of contact forces.
/// Either way, a model's events and switches are beneath that, in a HybridDriver.
template <class Real>
class EventSolver : private Policy<Real>, private ContactLaws<Real> {
 public:
  EventSolver(const Model& model, Engine engine, const Precision<Real>& precision);

  /// From the elapsed time `at` on, the last states have these values. A piecewise constant input
  /// is a state whose rate is zero, and is changed this way, in a model without lasting contact.
  struct Switch {
    Real at;
    std::vector<Real> values;
  };

  /// From the model's initial state. `switches` are in the order of their times, within the run.
  BasicSolution<Real> solve(const RunSettings& settings, const std::vector<Switch>& switches = {});

  /// The same in stretches: from `state`, or if that is empty from the model's, and then each time
  /// on to the elapsed time `end`.
  void start(std::span<const Real> state, std::optional<std::size_t> mode = {});
  BasicSolution<Real> run_to(const Real& end, const RunSettings& settings,
                             const std::vector<Switch>& switches = {});

  const Tally& tally() const { return run_.tally; }

  /// From now on it carries tangents along. The caller starts them after each `start`.
  Variations<Real>& vary(VariedSettings settings);

  /// If set, it is called at the start and after each step or jump, and may move the position by
  /// as much as its noise.
  std::function<void(Position<Real>& position, bool has_jumped)> on_move;

 private:
  bool choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& position,
                   Leg<Real>& leg) override;
  void on_step(const Segment<Real>& segment) override {
    run_.add_step(segment);
    after_step(segment);
  }
  std::string when(const Real& time) const override { return run_.when(time); }

  Verdict reset(std::size_t event, Position<Real>& position) override;
  Jump strike(const std::vector<Touch<Real>>& touches, Position<Real>& position) override;
  Verdict choose(const Frame<Real>& frame, const std::vector<Real>& drifts,
                 Pattern<Real>& pattern) override;
  void after_step(const Segment<Real>& segment) override {
    if (variations_) variations_->on_step(segment);
    if (on_move) on_move(run_.position, false);
  }

  Model model_;  // with its held states
  Engine engine_;
  Precision<Real> precision_;
  LocatedRun<Real> run_;
  HybridDriver<Real> driver_;
  EventResets<Real> resets_;
  std::unique_ptr<RestitutionMap<Real>> restitution_;
  std::optional<SupportedSystem> supported_;  // these two with lasting contact only
  std::optional<ContactDriver<Real>> contact_driver_;
  std::optional<Variations<Real>> variations_;
  Position<Real> before_;  // of an impact, for those
  std::vector<Real> initial_state_;
  Beginning beginning_ = Beginning::start;  // of the next leg
};

}  // namespace carom::reference
