#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "compare/methods/plain_model.hpp"
#include "compare/score/evidence.hpp"
#include "lib/hybrid/clocks.hpp"

namespace carom::compare {

/// Infers from the rows of a trajectory which of the model's events fired in it.
///
/// A Runge-Kutta step from each row predicts the next. The *defect* is how far that row is from the
/// prediction, with each state in its own unit. Had an event fired in between, the row would lie
/// near the line from where it leads if it fires first to where it leads if it fires last. An event
/// is inferred if that line explains a defect which stands out from the recent ones, and the place
/// on the line gives its time. The mode follows the events that are inferred.
///
/// So it sees resets and changes of the flow. A stop shows only in where the rows end.
class EventInference {
 public:
  using State = std::vector<double>;

  /// `model` must outlive it. `units` has the size of each state.
  EventInference(const Model& model, State units, Sample first, std::size_t mode);

  /// Rows come in the order of time, and `row` is their number in the sightings.
  void add(std::size_t row, const Sample& sample);
  /// The event that stops the run, if one is due within a step of the last row.
  void add_stop();

  /// In the order of their rows.
  const std::vector<Sighting>& sightings() const { return sightings_; }
  /// The longest interval in which the rows show an event but not its time, which is then assumed.
  double blind_interval() const { return blind_interval_; }
  /// Of the last row: its defect, and the part of that which no event explains.
  double defect() const { return defect_; }
  double unexplained() const { return unexplained_; }

 private:
  /// Events of one instant, and how well they explain the next row.
  struct Explanation {
    std::vector<std::size_t> events;
    State early, late;  ///< Just after them, if they fire at the last row and at the next.
    std::size_t mode;
    bool is_due = false;
    bool jumps = false;
    double residual = 0;  ///< The distance of the next row from the line.
    double share = 0;     ///< Of the interval that comes before the events.
    double spread = 0;    ///< The length of the line.
    double trace = 0;     ///< The least defect that they make, or with no jump the greatest.
  };

  double apart(const State& a, const State& b) const;
  double noise() const;
  void predict(double length);
  bool may_touch();
  bool is_due(std::size_t event);
  bool extend(Explanation& explanation, std::size_t event, const Sample& next);
  std::optional<Explanation> cascade_from(std::size_t event, const Sample& next);
  std::optional<Explanation> best_explanation(const Sample& next, bool is_sudden);
  bool shows_time(const Explanation& explanation) const;
  double time_of(const Explanation& explanation) const;

  const Model& model_;
  PlainModel plain_;
  Evaluator<double> gaps_;
  State units_;
  Clocks<double> clocks_;
  std::vector<std::optional<double>> ticks_;  // for each event, its last that has not been seen

  Sample last_;
  std::size_t row_ = 0, mode_;
  double length_ = 0, last_length_ = 0;  // of this interval, and of the last that had one
  State predicted_;
  std::vector<double> u_before_, u_last_, u_predicted_;  // of each `when`, at three rows
  std::vector<double> gaps_before_;                      // at the row before the last
  std::deque<double> recent_;                            // unexplained defects
  /// A change of mode that is too late in one interval to be sure of, with its time.
  std::optional<Sighting> hint_;

  std::vector<Sighting> sightings_;
  double defect_ = 0, unexplained_ = 0, blind_interval_ = 0;
};

}  // namespace carom::compare
