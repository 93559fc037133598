#include "timefreeze/control/optimizer.hpp"

#include <fmt/format.h>

#include "lib/base/error.hpp"
#include "timefreeze/control/refinement.hpp"

namespace carom::timefreeze::control {
namespace {

/// Each further search reaches a hundred times as far.
constexpr int most_further_searches = 2;

/// The scales and the bounds of a search come from the guess of the end time. If the search runs
/// into its bound, or ends with a run that is tiny beside it, the guess moves that way.
Outcome with_other_durations(const Model& model, Options options,
                             const std::function<bool(const Candidate&)>& accept, Outcome best) {
  constexpr double factor = Collocation::longest_flight;
  const auto has_shrunk = [](const Outcome& outcome, double duration) {
    return outcome.best.duration < duration / factor;
  };
  const bool lengthens = best.needs_more_time;
  bool goes_on = lengthens || has_shrunk(best, model.duration());
  options.k = best.k;  // so that the k of the result repeats it
  Model::Equations equations = *model;
  for (int count = 0; goes_on && count < most_further_searches; ++count) {
    equations.duration = lengthens ? equations.duration * factor : equations.duration / factor;
    const Model moved(equations);
    if (options.progress)
      options.progress(
          fmt::format("again, with {:g} as the first guess of the duration", moved.duration()));
    Outcome next = search(moved, options, accept);
    if (next.was_interrupted) return next;
    goes_on = lengthens ? next.needs_more_time : has_shrunk(next, moved.duration());
    if (next.is_accepted && (!best.is_accepted || next.best.cost < best.best.cost))
      best = std::move(next);
  }
  if (best.needs_more_time || (lengthens && goes_on)) {
    best.warnings.emplace_back(
        "the search reached its limit on the end time; if the optimum is later, give an end_time "
        "near it");
  }
  return best;
}

/// The transcription has a flight between any two impacts, and a smooth field in each.
void require_passing_contact(const Model& model, Auxiliary auxiliary) {
  if (model->has_lasting_contact) {
    throw InputError(place_of(model),
                     "optimal control cannot handle lasting contact, friction or a restitution of "
                     "0; it needs contacts that bounce");
  }
  if (auxiliary == Auxiliary::impulse) {
    throw InputError(fmt::format("optimal control needs a spring: {} auto, projected or lifted",
                                 option("auxiliary")));
  }
}

}  // namespace

Outcome optimize(const Model& model, const Options& options,
                 const std::function<bool(const Candidate&)>& accept) {
  require_passing_contact(model, options.auxiliary);
  if (!has_solver()) {
    throw InputError(
        "this build has no Ipopt, which optimal control needs; install "
        "coinor-libipopt-dev and liblapack-dev, and build again");
  }
  if (model->controls.empty() || !model->objective) {
    throw InputError(place_of(model), "optimal control needs a [[control]] and an [objective]");
  }
  if (options.intervals < 2 || options.intervals > most_intervals) {
    throw InputError(fmt::format("{} must be from 2 to {}, but is {}", option("intervals"),
                                 most_intervals, options.intervals));
  }
  if (!options.guess.empty() && options.guess.size() != model->controls.size()) {
    throw InputError("a guess needs one formula for each control");
  }
  Outcome outcome = search(model, options, accept);
  if (outcome.was_interrupted || !model->objective->free_end_time || !options.refine)
    return outcome;
  return with_other_durations(model, options, accept, std::move(outcome));
}

}  // namespace carom::timefreeze::control
