#pragma once

#include <optional>
#include <vector>

#include "compare/methods/contact_rows.hpp"
#include "compare/methods/step_impulses.hpp"
#include "lib/stepping/implicit_stage.hpp"

namespace carom::compare {

/// What a contact did in a step.
struct Touch {
  bool is_loaded = false;  ///< It carried an impulse.
  bool is_held = false;    ///< That, or it would have with the least push.
  bool is_stuck = false;   ///< It was held, and has friction and no slip.
  bool is_struck = false;  ///< It carried an impulse, and came into the step from flight.
};

/// The steps of the scheme in rivals.hpp.
///
/// The impact law is not continuous in which contacts take part, so a gap that is zero must not be
/// read as open for the errors in it. There are two kinds. Rounding is bounded as the run goes, and
/// a gap within that bound takes part. On a curved surface a closed contact also drifts by O(h), so
/// with lasting contact one that was held takes part until its speed is positive.
class MoreauJeanStep {
 public:
  using State = std::vector<double>;

  explicit MoreauJeanStep(const Model& model);

  /// Sets `x` to the state a `step` after `from`, which is at `time`. False if no solution of the
  /// step's equations was found.
  bool take(const State& from, double time, double step, State& x);

  /// In the last step, for each contact.
  const std::vector<Touch>& touches() const { return touches_; }
  bool had_impact() const { return had_impact_; }
  std::size_t evaluations() const { return evaluations_; }

 private:
  void hold_what_starts_closed();
  void evaluate(const State& x, State& rate);
  ContactRows& rows_at_middle(std::size_t contact);
  bool choose_contacts(const State& x, double time, double step);
  void set_up_problem();
  void set_up_delassus_matrix();
  void guess_impulses(State& x);
  std::optional<bool> update_impulses(const State& x);
  bool drop_least_rebounds(double step);
  void note_touches();

  /// Calls `visit(row, rows, part)` for each row of the problem.
  template <class Visit>
  void for_rows(Visit visit) const;

  const Model& model_;
  std::size_t count_;  // of positions
  std::size_t evaluations_ = 0;
  Evaluator<double> rates_, gaps_;
  Jacobian jacobian_;
  ImplicitStage stage_;
  std::vector<std::optional<ContactRows>> rows_;  // of the contacts that have come near
  State rate_, base_, middle_;
  double time_ = 0, middle_time_ = 0;

  State largest_;  // the size that each state has reached
  State lost_;     // what rounding has added to each position
  State position_noise_, velocity_noise_;

  std::vector<std::size_t> active_, active_before_;  // ascending
  ImpulseProblem problem_;
  ImpulseSolver solver_{problem_};
  State impulses_, next_impulses_;
  State rebounds_;  // e rate- in each normal row
  State kick_, kick_size_;
  std::vector<ImpulseProblem::Row> rows_by_position_;
  std::vector<Touch> touches_;
  bool had_impact_ = false;
};

}  // namespace carom::compare
