#pragma once

#include <vector>

#include "carom/study.hpp"
#include "compare/measure/stretches.hpp"

// What a solution says about the model's own events and its modes. Times count from the start.
namespace carom::compare {

/// Its events in the form of impacts, so that they are matched as those are. The one "contact" of
/// each is the number of the event. Throws InputError for a name that the model does not have.
std::vector<Impact> firings_of(const Model& model, const Solution& solution);

/// As `match_impacts`, except that an event which fires as often as the true one is paired with it
/// in order. So a tick that is late by most of a period is late, and not both missed and extra.
ImpactMatch match_events(const Model& model, const Solution& truth, const Solution& other);

/// The instants at which an event has a reset, each once.
std::vector<double> reset_times(const Model& model, const Solution& solution);

struct Stay {
  Stretch stretch;
  std::size_t mode;
};

/// The modes of a run whose events were kept.
class ModeHistory {
 public:
  ModeHistory(const Model& model, const Solution& solution);

  /// They follow each other from the start to the end. With no modes there is one, in mode 0.
  const std::vector<Stay>& stays() const { return stays_; }
  /// After the events of that instant.
  std::size_t mode_at(double elapsed) const;

 private:
  std::vector<Stay> stays_;
};

}  // namespace carom::compare
