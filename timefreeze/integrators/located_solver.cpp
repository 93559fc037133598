#include "timefreeze/integrators/located_solver.hpp"

#include <algorithm>

#include "lib/base/wide.hpp"
#include "lib/model/held_states.hpp"
#include "timefreeze/fields/model_needs.hpp"
#include "timefreeze/integrators/impulse_solver.hpp"

namespace carom::timefreeze {
namespace {

Auxiliary choice_of(const FrozenSystem& system) {
  if (system.auxiliary == "projected") return Auxiliary::projected;
  if (system.auxiliary == "lifted") return Auxiliary::lifted;
  return system.auxiliary == "impulse" ? Auxiliary::impulse : Auxiliary::automatic;
}

/// The same field and k, for a model that has its held states.
FrozenSystem with_resets_apart(const Model& model, const FrozenSystem& system) {
  if (!model->held && system.auxiliary != "reset") return system;
  return freeze(model, {.k = system.k, .auxiliary = choice_of(system), .resets_apart = true});
}

}  // namespace

template <class Real>
LocatedSolver<Real>::LocatedSolver(const Model& model, const FrozenSystem& system,
                                   const Precision<Real>& precision)
    : model_(with_held_states(model)),
      system_(with_resets_apart(model_, system)),
      precision_(precision),
      run_(model_, Engine::taylor, precision),
      driver_(
          model_, [this](const RegimeKey& key) { return regime_behind(key, model_, system_); },
          *this, run_, Engine::taylor, precision),
      phase_(model_, system_),
      reset_phase_(model_, system.k, precision) {}

template <class Real>
BasicSolution<Real> LocatedSolver<Real>::solve(const RunSettings& settings) {
  std::vector<Real> y = model_->initial_state<Real>();
  y.resize(system_.size(), Real(0));
  lead_.set(0);
  is_frozen_ = false;
  run_.start(y);
  driver_.restart(model_->start_mode);
  driver_.use(settings.backend);
  run_.open(settings, model_->duration.value<Real>());
  run_.solution.k = system_.k;
  run_.solution.auxiliary = system_.auxiliary;
  run_.solution.warnings = system_.warnings;
  PseudoSolution<Real>& pseudo = run_.solution.pseudo.emplace();

  driver_.run(*this, flight_leg(Beginning::start));

  pseudo.final_pseudo_time = pseudo_time();
  if (run_.keeps(Keep::trajectory)) {
    y = run_.position.state;
    y.erase(y.begin() + static_cast<std::ptrdiff_t>(model_->shown_size()), y.end() - 1);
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
  if (std::ranges::any_of(entering, [&](std::size_t jump) {
        return !has_own_field(model_, model_->contacts[jump]);
      })) {
    leg.beginning = Beginning::reset;
    return follow_jumps(entering, flight);
  }
  is_coupled_ = are_coupled(flight.touches());
  phase_begin_ = pseudo_time();
  is_frozen_ = true;
  leg = phase_.begin(std::move(entering), run_.position, run_.account);
  return true;
}

template <class Real>
Verdict LocatedSolver<Real>::reset(std::size_t event, Position<Real>& /*y*/) {
  return follow_reset(model_->events[event].reset);
}

template <class Real>
Verdict LocatedSolver<Real>::follow_reset(const Reset& reset) {
  Trajectory<Real>* path = run_.keeps(Keep::trajectory) ? &run_.solution.pseudo->path : nullptr;
  Verdict verdict = reset_phase_.follow(reset, run_.position, pseudo_time(), path);
  if (verdict.status == Status::completed) lead_.add(reset_phase_.duration());
  return verdict;
}

/// Those that have no field of their own take their turns, each if its guard is still falling.
template <class Real>
bool LocatedSolver<Real>::follow_jumps(const std::vector<std::size_t>& jumps,
                                       Flight<Real>& flight) {
  const Real begin = pseudo_time();
  const Position<Real>& y = run_.position;
  std::vector<std::size_t> taken;
  for (const std::size_t jump : jumps) {
    if (has_own_field(model_, model_->contacts[jump])) continue;
    if (!taken.empty()) {
      flight.monitor().look(y);
      const auto [gap, rate] = flight.monitor().reading(y, flight.regime().signals.size() + jump);
      if (!(rate.upper() < 0 && gap.lower() <= norm(rate) * run_.rounding_of_time())) continue;
    }
    if (!run_.accept(follow_reset(model_->contacts[jump].reset))) return false;
    taken.push_back(jump);
  }
  if (run_.keeps(Keep::impacts)) run_.solution.pseudo->phases.push_back({begin, pseudo_time()});
  run_.add_impact(taken, taken.size() < jumps.size());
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
  all.erase(all.begin() + static_cast<std::ptrdiff_t>(model_->shown_size()) * width,
            all.end() - width);
  shown.start_time += is_frozen_ ? phase_begin_ : lead_.value();
  run_.solution.pseudo->path.add(shown);
}

template <class Real>
BasicSolution<Real> solve_with_switches(const Model& model, const FrozenSystem& system,
                                        const Precision<Real>& precision,
                                        const RunSettings& settings) {
  if (system.auxiliary != "impulse")
    return LocatedSolver<Real>(model, system, precision).solve(settings);
  const Model held = with_held_states(model);
  return solve_under_impulses(held, with_resets_apart(held, system), precision, settings);
}

#define CAROM_INSTANTIATE(Real)                                                       \
  template class LocatedSolver<Real>;                                                 \
  template BasicSolution<Real> solve_with_switches(const Model&, const FrozenSystem&, \
                                                   const Precision<Real>&, const RunSettings&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::timefreeze
