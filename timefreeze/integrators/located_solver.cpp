#include "timefreeze/integrators/located_solver.hpp"

#include <algorithm>

#include "lib/base/wide.hpp"
#include "timefreeze/integrators/impulse_solver.hpp"

namespace carom::timefreeze {

template <class Real>
LocatedSolver<Real>::LocatedSolver(const Model& model, const FrozenSystem& system,
                                   const Precision<Real>& precision)
    : model_(model),
      system_(system),
      precision_(precision),
      driver_(frozen_driver(model, system, precision)),
      run_(model, Engine::taylor, precision),
      phase_(model, system) {}

template <class Real>
BasicSolution<Real> LocatedSolver<Real>::solve(const RunSettings& settings) {
  std::vector<Real> y = model_->initial_state<Real>();
  y.resize(system_.size(), Real(0));
  lead_.set(0);
  is_frozen_ = false;
  driver_.restart();
  driver_.use(settings.backend);
  run_.start(y);
  run_.open(settings, model_->duration.value<Real>());
  run_.solution.k = system_.k;
  run_.solution.auxiliary = system_.auxiliary;
  run_.solution.warnings = system_.warnings;
  PseudoSolution<Real>& pseudo = run_.solution.pseudo.emplace();

  driver_.run(*this, flight_leg(Beginning::start), run_.position, run_.account);

  pseudo.final_pseudo_time = pseudo_time();
  if (run_.keeps(Keep::trajectory)) {
    y = run_.position.state;
    y.erase(y.begin() + static_cast<std::ptrdiff_t>(model_.size()), y.end() - 1);
    pseudo.path.add_point(pseudo.final_pseudo_time, y);
  }
  return run_.close();
}

/// In flight the clock keeps step with the pseudo time, so a leg can end by its own time.
template <class Real>
Leg<Real> LocatedSolver<Real>::flight_leg(Beginning beginning) const {
  const Real duration = model_->duration.value<Real>();
  return {{}, beginning, duration, duration};
}

template <class Real>
bool LocatedSolver<Real>::choose_next(Arrival arrival, Flight<Real>& flight, Position<Real>& y,
                                      Leg<Real>& leg) {
  if (!is_frozen_) return end_flight(arrival, flight, leg);
  return phase_.choose_next(arrival, flight, y, leg, run_.account) || end_phase(leg);
}

template <class Real>
bool LocatedSolver<Real>::end_flight(Arrival arrival, Flight<Real>& flight, Leg<Real>& leg) {
  if (arrival == Arrival::contact) read_clock();
  if (!run_.impact_is_due(arrival, flight)) return false;
  std::vector<std::size_t> entering;
  for (const Touch<Real>& touch : flight.touches()) {
    if (touch.motion == Motion::approaching) entering.push_back(touch.surface);
  }
  is_coupled_ = are_coupled(flight.touches());
  phase_begin_ = pseudo_time();
  is_frozen_ = true;
  leg = phase_.begin(std::move(entering), run_.position, run_.account);
  return true;
}

template <class Real>
bool LocatedSolver<Real>::end_phase(Leg<Real>& leg) {
  const Excursion<Real>& excursion = phase_.excursion();
  is_frozen_ = false;
  if (excursion.status != Status::completed) {
    const bool is_out_of_steps = excursion.status == Status::step_limit;
    run_.end_here(excursion.status, is_out_of_steps ? step_limit_message(run_.settings().max_steps)
                                                    : excursion.cause);
    return false;
  }
  lead_.add(excursion.duration);
  read_clock();
  if (run_.keeps(Keep::impacts))
    run_.solution.pseudo->phases.push_back({phase_begin_, phase_begin_ + excursion.duration});
  run_.add_impact(excursion.contacts, is_coupled_);
  leg = flight_leg(Beginning::jump);
  return true;
}

/// Sets the physical time to the clock's, which may pass the end of the run only by rounding.
template <class Real>
void LocatedSolver<Real>::read_clock() {
  Position<Real>& y = run_.position;
  CompensatedSum<Real> clock;
  clock.set(y.state.back());
  clock.add(y.residue.back());
  if (const Real end = model_->duration.value<Real>(); clock.until(end) < 0) clock.set(end);
  lead_.add(y.time.since(clock));
  y.time = clock;
}

/// The sum of coupled contacts' fields is a law of its own, and not Moreau's.
template <class Real>
bool LocatedSolver<Real>::are_coupled(const std::vector<Touch<Real>>& touches) {
  if (touches.size() < 2 || !model_->is_mechanical()) return false;
  if (!geometry_) geometry_.emplace(model_);
  std::vector<std::size_t> closed;
  for (const Touch<Real>& touch : touches)
    geometry_->update(closed.emplace_back(touch.surface), run_.position.state,
                      run_.position.time.value());
  const auto w = geometry_->delassus(closed, precision_.rounding());
  for (std::size_t i = 0; i < closed.size(); ++i) {
    if (w[i].size() > 1 && touches[i].motion == Motion::approaching) return true;
  }
  return false;
}

template <class Real>
void LocatedSolver<Real>::on_step(const Segment<Real>& segment) {
  if (!is_frozen_) run_.add_step(segment);
  if (!run_.keeps(Keep::trajectory)) return;
  Segment<Real> shown = segment;
  const auto width = static_cast<std::ptrdiff_t>(segment.degree + 1);
  auto& all = shown.coefficients;  // the depths p lie between the states and the clock
  all.erase(all.begin() + static_cast<std::ptrdiff_t>(model_.size()) * width, all.end() - width);
  shown.start_time += is_frozen_ ? phase_begin_ : lead_.value();
  run_.solution.pseudo->path.add(shown);
}

template <class Real>
BasicSolution<Real> solve_with_switches(const Model& model, const FrozenSystem& system,
                                        const Precision<Real>& precision,
                                        const RunSettings& settings) {
  if (system.auxiliary == "impulse")
    return solve_under_impulses(model, system, precision, settings);
  return LocatedSolver<Real>(model, system, precision).solve(settings);
}

#define CAROM_INSTANTIATE(Real)                                                       \
  template class LocatedSolver<Real>;                                                 \
  template BasicSolution<Real> solve_with_switches(const Model&, const FrozenSystem&, \
                                                   const Precision<Real>&, const RunSettings&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::timefreeze
