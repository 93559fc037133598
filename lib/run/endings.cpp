#include "lib/run/endings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/base/wide.hpp"

namespace carom {

template <class Real>
Endings<Real>::Endings(const Model& model, const Precision<Real>& precision)
    : model_(model), precision_(precision) {}

template <class Real>
void Endings<Real>::restart() {
  accumulations_.assign(model_->contacts.size(), Accumulation<Real>(precision_));
  has_warned_ = false;
}

template <class Real>
std::string Endings<Real>::when(const Real& elapsed) const {
  return fmt::format("t = {:.15g}", static_cast<double>(physical_time(model_, elapsed)));
}

template <class Real>
bool Endings<Real>::impact_is_due(Arrival arrival, const Scene& scene,
                                  const RunSettings& settings) {
  const auto first = [&](Motion motion) {
    return *std::ranges::find(scene.flight.touches(), motion, &Touch<Real>::motion);
  };
  const Real& now = scene.position.time.value();
  BasicSolution<Real>& solution = scene.solution;
  switch (arrival) {
    case Arrival::contact: return admit_impact(scene, settings);
    case Arrival::end: break;
    case Arrival::pressed: end_pressed(first(Motion::pressed), scene); break;
    case Arrival::behind:
      solution.end_with(
          Status::behind_guard,
          fmt::format("{} is negative after the jump at {}",
                      model_->contacts[first(Motion::behind).surface].gap.origin, when(now)));
      break;
    case Arrival::step_limit:
      solution.end_with(Status::step_limit, step_limit_message(settings.max_steps));
      break;
    case Arrival::interrupted:
      solution.end_with(Status::interrupted,
                        interruption_message(model_, static_cast<double>(now)));
      break;
    case Arrival::non_finite:
      solution.end_with(Status::non_finite,
                        fmt::format("{}, at {}", scene.flight.failure(), when(now)));
      break;
  }
  return false;
}

template <class Real>
bool Endings<Real>::admit_impact(const Scene& scene, const RunSettings& settings) {
  for (const Touch<Real>& touch : scene.flight.touches()) {
    judge_bounces(touch, scene);
    if (scene.solution.completed()) judge_repetition(touch, scene);
    if (!scene.solution.completed()) return false;
  }
  if (auto refusal = impact_refusal(model_, settings, scene.solution.impact_count)) {
    scene.solution.end_with(Status::impact_limit, std::move(*refusal));
    return false;
  }
  for (const Touch<Real>& touch : scene.flight.touches()) {
    if (touch.motion == Motion::approaching)
      accumulations_[touch.surface].add_impact(scene.position.time, touch.rate, touch.gap_noise);
  }
  return true;
}

/// Ends the run if the impacts on a touched contact can no longer be told apart.
template <class Real>
void Endings<Real>::judge_bounces(const Touch<Real>& touch, const Scene& scene) {
  const CompensatedSum<Real>& time = scene.position.time;
  const Accumulation<Real>& record = accumulations_[touch.surface];
  const bool approaching = touch.motion == Motion::approaching;
  const bool unresolved = record.is_unresolved(time, touch.rate, touch.gap_noise);
  if (record.is_exhausted(time, touch.rate, touch.gap_noise, approaching,
                          scene.flight.touches().size() > 1))
    return end_unresolved(touch, record.limit(time.value()), scene);
  if (!approaching || !unresolved || !record.has_flown(time)) return;
  if (scene.flight.inward_acceleration(scene.position, touch.surface) > 0)
    return end_pressed(touch, scene);
  if (std::exchange(has_warned_, true)) return;
  scene.solution.warnings.push_back(
      fmt::format("from {} the bounces on '{}' are lost in rounding, so their number is "
                  "undecided; {} resolves more",
                  when(time.value()), model_->contacts[touch.surface].name, option("digits")));
}

/// No reset is applied twice in one instant. An impulse may be, as it passes along a row of bodies.
template <class Real>
void Endings<Real>::judge_repetition(const Touch<Real>& touch, const Scene& scene) const {
  const Real& now = scene.position.time.value();
  const Accumulation<Real>& record = accumulations_[touch.surface];
  if (model_->is_mechanical() || touch.motion != Motion::approaching ||
      !record.has_just_fired(scene.position.time))
    return;
  // Then it may be a flight that is too short to be seen.
  if (touch.is_open || record.has_shrunk() || has_warned_)
    return end_unresolved(touch, record.limit(now), scene);
  scene.solution.end_with(
      Status::behind_guard,
      fmt::format("{} is falling through zero again in the instant of its reset, at {}",
                  model_->contacts[touch.surface].gap.origin, when(now)));
}

template <class Real>
void Endings<Real>::end_pressed(const Touch<Real>& touch, const Scene& scene) const {
  const CompensatedSum<Real>& time = scene.position.time;
  if (const auto limit = accumulations_[touch.surface].limit_of_bounces(time, touch.rate))
    return end_unresolved(touch, *limit, scene);
  scene.solution.end_with(
      Status::lasting_contact,
      fmt::format("'{}' stays closed under force from {}{}", model_->contacts[touch.surface].name,
                  when(time.value()), how_to_go_on()));
}

/// `limit` is where the impacts would accumulate, if they go on as they have.
template <class Real>
void Endings<Real>::end_unresolved(const Touch<Real>& touch, const Real& limit,
                                   const Scene& scene) const {
  const std::string& name = model_->contacts[touch.surface].name;
  const bool accumulates =
      accumulations_[touch.surface].is_geometric() || must_accumulate(touch, limit, scene);
  if (accumulates && limit <= scene.end) {
    scene.solution.accumulation_time = physical_time(model_, limit);
    return scene.solution.end_with(Status::zeno, fmt::format("impacts on '{}' accumulate at {}{}",
                                                             name, when(limit), how_to_go_on()));
  }
  scene.solution.end_with(Status::undecided,
                          lost_in_rounding(fmt::format("the bounces on '{}'", name),
                                           when(scene.position.time.value()), accumulates));
}

template <class Real>
std::string Endings<Real>::how_to_go_on() const {
  if (!model_->is_mechanical()) return "; to go on from there, give the model as [mechanics]";
  if (model_->has_lasting_contact) return "; the impulse field goes on from there";
  return fmt::format("; {} goes on from there", option("lasting_contact"));
}

template <class Real>
bool Endings<Real>::must_accumulate(const Touch<Real>& touch, const Real& limit,
                                    const Scene& scene) const {
  constexpr double brief = 1e-4;  // of the run: too short for the force to change
  return model_->is_mechanical() && scene.flight.touches().size() == 1 &&
         model_->contacts[touch.surface].restitution.template value<Real>() < 1 &&
         limit - scene.position.time.value() < brief * scene.end &&
         scene.flight.inward_acceleration(scene.position, touch.surface) > 0;
}

#define CAROM_INSTANTIATE(Real) template class Endings<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
