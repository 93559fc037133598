#include <fmt/format.h>

#include "compare/verify/evidence.hpp"
#include "lib/graph/tape.hpp"
#include "timefreeze/integrators/frozen_phase.hpp"

namespace carom::compare {
namespace {

template <class Real>
class AssumptionMeter {
 public:
  AssumptionMeter(const Standard& standard, const timefreeze::FrozenSystem& system,
                  const Precision<Real>& precision)
      : standard_(standard),
        system_(system),
        precision_(precision),
        phases_(standard.model, system, precision),
        switches_(values_of(system.switches)),
        y_(system.size()) {
    for (const Contact& contact : standard.model->contacts)
      rates_.emplace_back(std::vector{rate_in_any_mode(standard.model, contact)});
  }

  Evidence measure(const std::vector<Incoming>& states, std::size_t most_steps) {
    for (const Incoming& state : states) {
      if (!follow(state, most_steps)) break;
    }
    evidence_.warnings = phases_.account.remarks.warnings();
    evidence_.measurements = {returns_, behind_, alone_, outward_, gamma_, duration_};
    return std::move(evidence_);
  }

 private:
  using Kind = Measurement::Kind;

  bool follow(const Incoming& state, std::size_t most_steps) {
    const auto where = [&] { return state.where; };
    std::vector<Real> start;
    for (const Wide& x : state.before) start.push_back(static_cast<Real>(x));
    auto position = position_at_start(start, precision_);
    position.time.set(static_cast<Real>(state.elapsed));
    highest_.reset();
    deepest_ = 0;
    reach_.assign(y_.size(), Real(0));
    phases_.account.steps_left = most_steps;
    const auto excursion = phases_.run(position, state.contacts, [&](const Segment<Real>& segment) {
      stop_if_asked(standard_.should_stop);
      watch(segment, state);
    });
    evidence_.steps = most_steps - phases_.account.steps_left;
    evidence_.is_complete = excursion.status == Status::completed;
    returns_.add(evidence_.is_complete ? 0 : 1, [&] {
      if (evidence_.is_complete) return state.where;
      return fmt::format("{}: {} in a pseudo time of {:.3g}", state.where, excursion.cause,
                         static_cast<double>(excursion.duration));
    });
    if (!evidence_.is_complete) {
      // A spring goes speed / sqrt(k) deep, and the gap is known to epsilon * speed *
      // crossing_time.
      evidence_.is_lost_in_rounding =
          precision_.epsilon * state.crossing_time * std::sqrt(system_.k) > linear_regime;
      return false;
    }

    behind_.add(deepest_ < 0 ? static_cast<double>(highest_.value() / -deepest_) : 0, where);
    alone_.add(static_cast<double>(excursion.contacts.size() - state.contacts.size()), where);
    std::vector<Real> with_mode = position.state;
    with_mode.resize(standard_.model.size());
    with_mode.push_back(static_cast<Real>(state.mode));
    for (const std::size_t contact : state.contacts) {
      rates_[contact].run(with_mode, static_cast<Real>(state.elapsed));
      outward_.add(-static_cast<double>(rates_[contact][0]) / std::abs(state.speed), where);
    }
    const double miss = standard_.difference(state.after, position.state, reach_);
    gamma_.add(miss, where);
    // A shallow excursion from a distant wall is resolved only as finely as that wall's place is.
    const double conditioning = state.crossing_time / static_cast<double>(excursion.duration);
    duration_.conditioning = std::max(duration_.conditioning, conditioning);
    gamma_.conditioning = std::max(gamma_.conditioning,
                                   conditioning * standard_.difference(state.after, state.before));
    evidence_.add_to_profile(state.speed, miss);
    if (standard_.model->is_mechanical()) {
      auto [known, is_new] = durations_.try_emplace(state.contacts);
      if (is_new) known->second = expected_duration(standard_.model, state.contacts, system_.k);
      duration_.add(static_cast<double>(abs(excursion.duration / known->second - 1)), where);
    }
    return true;
  }

  /// The search has shown that no switch comes back to zero before the end. This looks again.
  void watch(const Segment<Real>& segment, const Incoming& state) {
    using std::abs, std::sqrt;
    // A step this short holds only the crossing itself, where the sign is rounding.
    if (segment.length * segment.unit < sqrt(precision_.epsilon) * segment.start_time) return;
    for (const int quarter : {1, 2, 3}) {
      for (std::size_t i = 0; i < y_.size(); ++i)
        y_[i] = segment.value(i, segment.length * quarter / 4);
      for (std::size_t i = 0; i < y_.size(); ++i) reach_[i] = std::max<Real>(reach_[i], abs(y_[i]));
      switches_.run(y_, Real(0));
      Real lowest = switches_[state.contacts.front()];
      for (const std::size_t contact : state.contacts)
        lowest = std::min(lowest, switches_[contact]);
      highest_ = std::max(highest_.value_or(lowest), lowest);
      deepest_ = std::min(deepest_, lowest);
    }
  }

  const Standard& standard_;
  const timefreeze::FrozenSystem& system_;
  Precision<Real> precision_;
  timefreeze::FrozenPhases<Real> phases_;
  Evaluator<Real> switches_;
  std::vector<Evaluator<Real>> rates_;
  std::vector<Real> y_;
  std::vector<Real> reach_;  // of each state in this excursion, which its rounding is relative to
  std::map<std::vector<std::size_t>, Wide> durations_;
  std::optional<Real> highest_;
  Real deepest_ = 0;

  Evidence evidence_;
  Measurement returns_{"returns", "the auxiliary flow returns in finite pseudo time", Kind::zero};
  Measurement behind_{"stays_behind", "it stays strictly behind the surface", Kind::negative};
  Measurement alone_{"crosses_no_other", "it crosses no other surface", Kind::zero};
  Measurement outward_{"leaves_outward", "it leaves outward", Kind::negative};
  Measurement gamma_{"ends_at_gamma", "it ends at Gamma(x-)", Kind::rounding};
  Measurement duration_{"lasts_tau_jump", "it lasts tau_jump", Kind::rounding};
};

}  // namespace

template <class Real>
Evidence measure_assumption(const Standard& standard, const std::vector<Incoming>& states,
                            const timefreeze::FrozenSystem& system,
                            const Precision<Real>& precision, std::size_t most_steps) {
  return AssumptionMeter<Real>(standard, system, precision).measure(states, most_steps);
}

#define CAROM_INSTANTIATE(Real)                                                                 \
  template Evidence measure_assumption(const Standard&, const std::vector<Incoming>&,           \
                                       const timefreeze::FrozenSystem&, const Precision<Real>&, \
                                       std::size_t);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::compare
