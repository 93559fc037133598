#pragma once

#include "timefreeze/control/plan.hpp"

namespace carom::timefreeze::control {

/// The smooth problem for one order of contacts: the length of each flight and of each frozen
/// phase is free, and both are integrated by Gauss collocation of order 6. A frozen phase begins
/// and ends on its surface; the restitution map is not used.
class Collocation {
 public:
  /// A frozen phase gets `phase_steps` steps. Gaps and path inequalities are kept `margin` scales
  /// above zero, so that a replay does not cross them between two points.
  Collocation(const Problem& problem, const Plan& guess, std::size_t phase_steps, double margin);

  /// Times the model's duration. It keeps a hopeless search finite.
  static constexpr double longest_flight = 100;

  Plan plan() const;
  double cost();

  /// The intervals, by leg and place in it, inside which a gap or a path inequality is negative.
  std::vector<std::pair<std::size_t, std::size_t>> leaks() const;

  Nlp nlp;

 private:
  struct Interval {
    Nlp::Indices begin, stages, end, controls;
  };
  struct Leg {
    std::size_t duration;
    std::vector<Interval> intervals;
  };

  Nlp::Block step_block(const Symbols& rates, std::size_t control_count) const;
  Nlp::Block limits_block(double margin) const;
  Interval add_step(std::size_t block, const Nlp::Indices& begin, const Vector& from,
                    const Vector& to, const Nlp::Indices& controls, std::size_t duration,
                    double share);
  std::size_t next_copy(std::size_t duration);
  void add_leg(const Plan::Leg& guess);
  void add_phase(std::size_t contact, const Vector& entry);

  const Problem& problem_;
  Plan guess_;
  std::size_t phase_steps_;
  std::size_t flight_block_, inner_limits_, edge_limits_, copy_block_;
  Nlp::Indices last_state_;
  std::vector<Leg> legs_;
};

}  // namespace carom::timefreeze::control
