#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/events/follower.hpp"
#include "lib/run/endings.hpp"
#include "lib/run/jump.hpp"

namespace carom {

/// Counts since the start of a run.
struct Tally {
  /// Unlike impacts, these do not depend on which of them fall within rounding of each other.
  std::size_t closings = 0;
  std::size_t steps = 0, impacts = 0, events = 0;
  bool has_coupled_impacts = false;
  /// Rounding left open whether or how a contact was hit, and a warning says so.
  bool has_doubts = false;
  bool is_ambiguous = false;  ///< The run has ended where its motion is not unique.
};

/// The solution of a method that locates its impacts, while it is being built.
///
/// A run has one or more stretches, and each gives a solution of its own. The position may have
/// more states than the model shows; those come last, and are not recorded.
template <class Real>
class LocatedRun {
 public:
  /// `model` must outlive this.
  LocatedRun(const Model& model, Engine engine, const Precision<Real>& precision);

  /// Begins a run, at the elapsed time zero.
  void start(std::span<const Real> state);
  /// Begins a stretch that is to last until `end`. `settings` must live until it is closed.
  void open(const RunSettings& settings, const Real& end);
  BasicSolution<Real> close();

  const RunSettings& settings() const { return *settings_; }
  const Real& end() const { return end_; }
  bool keeps(Keep what) const { return settings_->keep >= what; }
  std::string when(const Real& elapsed) const { return endings_.when(elapsed); }

  /// It is not zero at the start, or coasting there would lead from one instant to the next for
  /// ever.
  Real rounding_of_time() const {
    return precision_.rounding() * std::max<Real>(position.time.value(), brief_share * end_);
  }

  /// A step in physical time.
  void add_step(const Segment<Real>& segment);
  /// True if an impact is due at this arrival. Otherwise the solution has its status.
  bool impact_is_due(Arrival arrival, Flight<Real>& flight);
  /// For a caller that judges its arrivals itself. False if the run has no room for an impact.
  bool begin_impact();
  /// Records that impact, which has taken `position` to its present state. `closings` go into the
  /// tally: by default, all its contacts.
  void add_impact(std::span<const std::size_t> contacts, bool coupled,
                  std::optional<std::size_t> closings = {});

  /// The same two for one of the model's events, which leaves the run in `mode`.
  bool begin_event();
  void add_event(std::size_t event, std::size_t mode);

  /// Takes its warning. If it is an ending, the run ends here and the result is false.
  bool accept(const Verdict& verdict);
  void end_here(Status status, const std::string& cause);
  void warn_once(const std::string& warning);

  Position<Real> position;
  Account account;
  Tally tally;
  BasicSolution<Real> solution;
  Follower<Real>* follower = nullptr;

 private:
  std::span<const Real> model_state() const {
    return std::span(position.state).first(model_->shown_size());
  }
  void note_arrival();
  void report_points(const Segment<Real>& segment) const;

  const Model& model_;
  Engine engine_;
  Precision<Real> precision_;
  Endings<Real> endings_;
  const RunSettings* settings_ = nullptr;
  Real begin_ = 0, end_ = 0;  // of the stretch
  Real arrived_at_ = 0;
  std::vector<Real> before_;
  std::size_t coupled_count_ = 0;
  Real first_coupled_ = 0;
};

}  // namespace carom
