#include "timefreeze/integrators/impulse_solver.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "lib/contact/contact_driver.hpp"
#include "lib/graph/calculus.hpp"
#include "timefreeze/integrators/impulse_phase.hpp"
#include "timefreeze/integrators/reset_phase.hpp"
#include "timefreeze/integrators/sliding_weights.hpp"

namespace carom::timefreeze {
namespace {

/// The states are the model's, and then the pseudo time.
SupportedSystem sliding_system(const Model& model, const FrozenSystem& system) {
  const auto by_the_clock = [&](const std::vector<Expression>& roots) {
    return substitute(roots, [&](const Expression& leaf) {
      const bool is_clock = leaf->operation == Operation::variable && leaf->index == system.clock();
      return is_clock ? Expression::time() : leaf;
    });
  };
  const auto lever = [&](const Expression& speed, SparseVector field, const Expression& force) {
    const std::vector<Expression> values = by_the_clock(values_of(field));
    for (std::size_t i = 0; i < field.size(); ++i) field[i].value = values[i];
    return Lever{by_the_clock({speed}).front(), std::move(field), force};
  };
  Regime flight{{}, {}, model->position_count, false, model->conditions()};
  const std::vector<Expression> rates = by_the_clock(values_of(system.flight));
  for (std::size_t i = 0; i < model.size(); ++i)
    flight.rates.push_back({rates[i], system.flight[i].origin});
  flight.rates.push_back({1, "the pseudo time"});

  std::vector<Support> supports;
  for (const ImpulseContact& field : system.impulses) {
    const Contact& contact = model->contacts[supports.size()];
    const Expression force = system.k / contact.inverse_mass;
    Support support{contact.name,
                    {by_the_clock({field.gap}).front(), contact.gap.origin},
                    field.restitution,
                    1};
    support.levers.push_back(lever(field.rate, field.push, force));
    support.levers.back().push.push_back({model.size(), 1});
    for (std::size_t d = 0; d < field.slips.size(); ++d)
      support.levers.push_back(lever(field.slips[d], field.drags[d], field.friction * force));
    supports.push_back(std::move(support));
  }
  return {std::move(flight), std::move(supports)};
}

template <class Real>
class ImpulseSolver : private ContactLaws<Real> {
 public:
  ImpulseSolver(const Model& model, const FrozenSystem& system, const Precision<Real>& precision)
      : model_(model),
        precision_(precision),
        sliding_(sliding_system(model, system)),
        run_(model, Engine::taylor, precision),
        driver_(model, sliding_, *this, run_, Engine::taylor, precision),
        phase_(sliding_, precision),
        reset_phase_(model, system.k, precision) {}

  BasicSolution<Real> solve(const RunSettings& settings) {
    const Real end = model_->duration.value<Real>();
    run_.start(model_->initial_state<Real>());
    driver_.restart(model_->start_mode);
    run_.open(settings, end);
    PseudoSolution<Real>& pseudo = run_.solution.pseudo.emplace();
    driver_.run_to(end);
    pseudo.final_pseudo_time = pseudo_time();
    if (run_.keeps(Keep::trajectory))
      pseudo.path.add_point(std::max(pseudo_time(), shown_until_), shown_state());
    return run_.close();
  }

 private:
  const Real& pseudo_time() const { return run_.position.state[model_.size()]; }

  /// The model's states, and the clock.
  std::vector<Real> shown_state() const {
    std::vector<Real> shown = run_.position.state;
    shown.resize(model_->shown_size());
    shown.push_back(run_.position.time.value());
    return shown;
  }

  void show_line(const std::vector<Real>& from, const Real& end, const std::vector<Real>& to) {
    if (end > shown_until_)
      run_.solution.pseudo->path.add_line(std::exchange(shown_until_, end), from, end, to);
  }

  Jump strike(const std::vector<Touch<Real>>& touches, Position<Real>& position) override {
    const Real begin = pseudo_time();
    Real end = begin;
    std::vector<Real> from = run_.keeps(Keep::trajectory) ? shown_state() : std::vector<Real>();
    Jump jump = phase_.run(touches, position, run_.account, [&](const Real& length) {
      end += length;
      if (from.empty()) return;
      show_line(from, end, shown_state());
      from = shown_state();
    });
    if (jump.verdict.status != Status::completed) return jump;
    // The pushes have counted each field's time, and fields that act together share theirs.
    position.state[model_.size()] = end;
    if (run_.keeps(Keep::impacts)) run_.solution.pseudo->phases.push_back({begin, end});
    return jump;
  }

  Verdict reset(std::size_t event, Position<Real>& position) override {
    const Real begin = std::max(pseudo_time(), shown_until_);
    Trajectory<Real>* path = run_.keeps(Keep::trajectory) ? &run_.solution.pseudo->path : nullptr;
    Verdict verdict = reset_phase_.follow(model_->events[event].reset, position, begin, path);
    if (verdict.status != Status::completed) return verdict;
    position.add(model_.size(), reset_phase_.duration());
    if (path != nullptr) shown_until_ = begin + reset_phase_.duration();
    return verdict;
  }

  Verdict choose(const Frame<Real>& frame, const std::vector<Real>& drifts,
                 Pattern<Real>& pattern) override {
    const auto endless = SlidingWeights<Real>(frame, drifts, precision_).choose(pattern, false);
    if (!endless) return {};
    return {Status::painleve,
            fmt::format("no weight of the field of '{}' keeps its gap from closing further "
                        "(Painlevé's paradox)",
                        sliding_.supports[pattern[*endless].contact].name)};
  }

  /// The step is a polynomial in the clock, so over the pseudo time it is drawn as lines.
  void after_step(const Segment<Real>& segment) override {
    if (!run_.keeps(Keep::trajectory)) return;
    const int lines = lines_for(segment, run_.end());
    std::vector<Real> from, to(model_->shown_size() + 1);
    for (int line = 0; line <= lines; ++line) {
      const Real s = segment.length * line / lines;
      for (std::size_t i = 0; i < model_->shown_size(); ++i) to[i] = segment.value(i, s);
      to.back() = segment.time(s);
      if (line > 0) show_line(from, segment.value(model_.size(), s), to);
      from = to;
    }
  }

  const Model& model_;
  Precision<Real> precision_;
  SupportedSystem sliding_;
  LocatedRun<Real> run_;
  ContactDriver<Real> driver_;
  ImpulsePhase<Real> phase_;
  ResetPhase<Real> reset_phase_;
  Real shown_until_ = 0;  // in pseudo time
};

}  // namespace

template <class Real>
BasicSolution<Real> solve_under_impulses(const Model& model, const FrozenSystem& system,
                                         const Precision<Real>& precision,
                                         const RunSettings& settings) {
  BasicSolution<Real> solution = ImpulseSolver<Real>(model, system, precision).solve(settings);
  solution.k = system.k;
  solution.auxiliary = system.auxiliary;
  solution.warnings.insert(solution.warnings.begin(), system.warnings.begin(),
                           system.warnings.end());
  return solution;
}

#define CAROM_INSTANTIATE(Real)                                                        \
  template BasicSolution<Real> solve_under_impulses(const Model&, const FrozenSystem&, \
                                                    const Precision<Real>&, const RunSettings&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::timefreeze
