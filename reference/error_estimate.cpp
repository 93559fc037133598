#include "reference/error_estimate.hpp"

#include <fmt/format.h>

#include "lib/base/wording.hpp"

namespace carom::reference {
namespace {

/// A Zeno point is extrapolated, and far sharper.
constexpr double same_limit = 1e-7;

/// The perturbed run is usually some tens of times further off than the plain one, whose errors
/// are smaller than they could be. This is below the ratio of the two precisions, 2048 at least.
constexpr double explained_ratio = 1000;

/// A state that stays near zero still takes part in the rounding of those that move.
constexpr double least_share_of_largest = 1e-4;

template <class Real, class Other>
bool end_alike(const BasicSolution<Real>& solution, const BasicSolution<Other>& other,
               double duration) {
  if (solution.status != other.status) return false;
  if (solution.status == Status::zeno) {
    const auto ahead = [](const auto& run) {
      return static_cast<double>(run.accumulation_time.value() - run.time + run.elapsed);
    };
    const double rounding =
        Precision<double>().rounding() * std::abs(static_cast<double>(solution.time));
    return std::abs(ahead(solution) - ahead(other)) <= same_limit * duration + rounding;
  }
  return std::abs(static_cast<double>(solution.elapsed) - static_cast<double>(other.elapsed)) <=
         same_moment * duration;
}

std::string other_ending(const Outcome& solution, const Outcome& other, std::string_view which) {
  return fmt::format("{}, since {} ends as {}{}{}",
                     solution.succeeded() ? "the error is unknown" : "do not trust this ending",
                     which, name_of(other.status), other.message.empty() ? "" : ": ",
                     other.message);
}

}  // namespace

void Assessment::report(double tolerance, Outcome& outcome) const {
  if (was_interrupted)
    return outcome.end_with(Status::interrupted, "interrupted while its error was being estimated");
  if (!disagreement.empty()) outcome.warnings.push_back(disagreement);
  outcome.error_estimate = error;
  if (!error) return;
  if (auto doubt = doubt_about(*error, size, tolerance)) {
    outcome.warnings.push_back(std::move(*doubt));
  } else if (worst_share > std::sqrt(tolerance)) {
    outcome.warnings.push_back(
        fmt::format("'{}' may be off by {:.1e} of its own size: the model amplifies errors in it",
                    worst_state, worst_share));
  }
}

template <class Real, class Finer>
Checker<Real, Finer>::Checker(const Model& model, const Precision<Real>& working,
                              const Precision<Finer>& finer)
    : model_(model),
      is_hybrid_(is_hybrid(model)),
      working_(working),
      finer_solver_(model, Engine::taylor, finer),
      perturbed_solver_(model, working) {
  finer_solver_.on_move = [this, rounding = finer.rounding()](Position<Finer>& position,
                                                              bool /*has_jumped*/) {
    for (std::size_t i = 0; i < sizes_.size(); ++i)
      sizes_[i] = std::max<Finer>(sizes_[i], position.noise[i] / rounding);
  };
}

template <class Real, class Finer>
void Checker<Real, Finer>::start(const std::vector<double>& state,
                                 std::optional<std::size_t> mode) {
  given_start_ = state;
  given_mode_ = mode;
  has_started_ = false;
}

template <class Real, class Finer>
void Checker<Real, Finer>::catch_up(const Tally& tally, const Expression& end,
                                    RunSettings settings) {
  settings.keep = Keep::final_state;
  settings.on_point = {};
  if (!std::exchange(has_started_, true)) {
    start_.assign(given_start_.begin(), given_start_.end());
    if (start_.empty()) start_ = model_->initial_state<Finer>();
    sizes_.assign(model_.size(), Finer(0));
    finer_solver_.start(start_, given_mode_);
    perturbed_solver_.start(given_start_.empty()
                                ? model_->initial_state<Real>()
                                : std::vector<Real>(given_start_.begin(), given_start_.end()),
                            given_mode_, tally.has_coupled_impacts);
    finer_ = {};
    perturbed_ = {};
  }
  if (can_go_on(finer_.status)) finer_ = finer_solver_.run_to(end.value<Finer>(), settings);
  // One that needs far more steps has taken another course.
  constexpr std::size_t more_steps = 8, spare_steps = 10'000;
  settings.max_steps =
      std::min(settings.max_steps, more_steps * finer_solver_.tally().steps + spare_steps);
  if (can_go_on(perturbed_.status))
    perturbed_ = perturbed_solver_.run_to(end.value<Real>(), settings);
}

template <class Real, class Finer>
Assessment Checker<Real, Finer>::assess(const BasicSolution<Real>& stretch, const Tally& tally,
                                        const Expression& end, RunSettings settings) {
  if (!stretch.succeeded() && (can_go_on(stretch.status) || stretch.status == Status::undecided))
    return {};
  catch_up(tally, end, std::move(settings));
  if (finer_.status == Status::interrupted || perturbed_.status == Status::interrupted)
    return {.was_interrupted = true};
  if (!end_alike(stretch, finer_, end.value()))
    return {.disagreement = other_ending(stretch, finer_, "a finer solve")};
  if (!end_alike(stretch, perturbed_, end.value()))
    return {.disagreement =
                other_ending(stretch, perturbed_, "a solve with errors of the size of rounding")};
  Assessment assessment;
  if (!stretch.succeeded()) return assessment;
  measure(stretch, tally, assessment);
  if (const std::size_t closings = finer_solver_.tally().closings; closings != tally.closings) {
    assessment.disagreement =
        fmt::format("a finer solve finds {} of a contact, not {}; do not trust this result",
                    counted(closings, "closing"), grouped(tally.closings));
  }
  if (const std::size_t events = finer_solver_.tally().events;
      events != tally.events || finer_.mode != stretch.mode) {
    assessment.disagreement = fmt::format(
        "a finer solve has other events, {} in all and not {}; do not trust this result",
        grouped(events), grouped(tally.events));
  }
  return assessment;
}

/// A state's error is its distance from the finer solve, plus that solve's own share of the
/// perturbed run's. If the perturbed run is off by more than that distance explains, the two
/// precisions may have gone wrong together, and then it is the perturbed run's.
template <class Real, class Finer>
void Checker<Real, Finer>::measure(const BasicSolution<Real>& stretch, const Tally& tally,
                                   Assessment& assessment) const {
  using std::abs, std::sqrt;
  Finer largest = 0;
  for (std::size_t i = 0; i < sizes_.size(); ++i) {
    if (!model_->rates[i].value.is_zero()) largest = std::max(largest, sizes_[i]);
  }
  const Finer usual = Finer(working_.epsilon) * std::sqrt(static_cast<double>(tally.steps + 1));
  Finer error = 0;
  Finer size = 0;
  for (std::size_t i = 0; i < sizes_.size(); ++i) {
    const Finer& exact = finer_.state[i];
    const Finer plain = abs(stretch.state[i] - exact);
    const Finer perturbed = abs(perturbed_.state[i] - exact);
    const bool is_explained = perturbed <= explained_ratio * (plain + usual * sizes_[i]);
    const Finer own = is_explained ? Finer(plain + perturbed / (2 * explained_ratio)) : perturbed;
    error += square(own);
    size += square(exact) + square(start_[i]);
    // A body may rest at the origin throughout, under forces that have their rounding.
    if (model_->has_lasting_contact || is_hybrid_) size += square(sizes_[i]);
    const auto share =
        static_cast<double>(own / std::max<Finer>(sizes_[i], least_share_of_largest * largest));
    if (share > assessment.worst_share)
      std::tie(assessment.worst_share, assessment.worst_state) =
          std::tie(share, model_.state_names()[i]);
  }
  assessment.error = static_cast<double>(sqrt(error));
  assessment.size = static_cast<double>(sqrt(size));
}

template class Checker<double, AboveDouble>;
template class Checker<Wide, Wide>;

}  // namespace carom::reference
