#pragma once

#include "lib/events/follower.hpp"
#include "lib/run/located_run.hpp"
#include "reference/derivatives/jump_tangents.hpp"
#include "reference/derivatives/moments.hpp"

namespace carom::reference {

/// Carries tangents along a run of the reference, through its flows and its instants.
///
/// The idea: in flight the tangents are taken at a fixed time. In an *instant* they are taken at
/// the time of that instant, which moves with the direction. The first thing that happens in it
/// says how it moves, and the bundle gains the rates times that. Each jump is then a plain map,
/// however many there are, and the rates after the last are taken off again.
///
/// All else that happens in the instant must move in the same way. In a direction in which it does
/// not, the order of events changes, and there is a doubt whether a derivative exists.
template <class Real>
class Variations final : public Follower<Real> {
 public:
  /// `system` and `grips` are those of lasting contact, if there is any. All must outlive this.
  Variations(const Model& model, VariedSettings settings, Engine engine,
             const Precision<Real>& precision, LocatedRun<Real>& run, const SupportedSystem* system,
             const Grips<Real>* grips);

  /// For a run that has been started. The caller then fills the bundle.
  Bundle<Real>& start();

  /// The solver tells of these, and the run of the rest.
  void on_step(const Segment<Real>& step);
  void on_impact(const std::vector<Touch<Real>>& touches, const Jump& jump,
                 const Position<Real>& before);
  void on_reset(std::size_t event);

  /// The tangents at the present time, if that moves by `slopes`. Those of the shown states come
  /// first.
  std::vector<Real> tangents_at(const std::vector<Real>& slopes);
  /// Something happens now, at a time that moves by `slopes`. Within an instant that may be a
  /// doubt.
  void meet(const std::vector<Real>& slopes, const std::string& subject);
  /// How the time of the last instant moves.
  const std::vector<Real>& slopes_of_instant() const { return instant_slopes_; }

  /// Before each stretch.
  void open(bool keeps_moments);
  Moments<Real> moments;

  /// As in ReturnMap.
  std::function<void(const Real& elapsed, std::span<Real> tangents)> on_tangents;

  Doubts& doubts() { return context_.doubts; }
  const NearGrazes& near_grazes() const { return context_.near_grazes; }
  /// Forgets the doubts and the near grazes from this elapsed time on.
  void forget_since(double elapsed);

 private:
  bool begin_leg(const RegimeKey& key, const Flight<Real>& flight, const Leg<Real>& leg) override;
  void end_leg() override;
  void on_tick(std::size_t event, const Expression& first, const Expression& period,
               std::size_t count) override;
  void on_due(std::size_t event) override;
  void on_event(std::size_t event) override;
  void on_limit() override;

  bool is_near_the_instant(const Real& time) const;
  void enter(const std::vector<Real>& slopes);
  void expect_an_instant();

  void shift(const std::vector<Real>& slopes, Bundle<Real>& bundle) const;
  void depart(const Segment<Real>& step);
  void project(const Position<Real>& position);
  void hand_over(const Position<Real>& position);
  bool has_a_straight_slip() const;

  TangentContext<Real> context_;
  LocatedRun<Real>& run_;
  const SupportedSystem* system_;
  const Grips<Real>* grips_;
  JumpTangents<Real> jumps_;
  std::vector<std::size_t> rows_;  // the states that have tangents
  std::map<RegimeKey, RegimeTangents<Real>> regimes_;

  // Of the leg.
  RegimeTangents<Real>* regime_ = nullptr;
  const Flight<Real>* flight_ = nullptr;
  Position<Real> leg_start_;
  Real leg_end_ = 0, time_scale_ = 0;
  bool has_stepped_ = false;

  // Of the last instant.
  bool is_in_an_instant_ = false, has_jumped_ = false;
  Real instant_ = 0;
  std::vector<Real> instant_slopes_;
  std::vector<Real> rates_;  // at the end of the last leg, or after the last instant
  std::map<std::size_t, std::vector<Real>> mark_slopes_;  // of the marks that have come due

  int failures_ = 0;
  bool follows_ = false;  // there are tangents, and they have been finite so far
};

}  // namespace carom::reference
