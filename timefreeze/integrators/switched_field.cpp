#include "timefreeze/integrators/switched_field.hpp"

#include <algorithm>

#include "lib/graph/calculus.hpp"

namespace carom::timefreeze {

// The weights have no time in them, so that input of their evaluator says whether the clock runs.
SwitchedField::SwitchedField(const FrozenSystem& system)
    : SwitchedField(system, system.terms_in_alphas(Expression::time())) {}

SwitchedField::SwitchedField(const FrozenSystem& system, const std::vector<Term>& terms)
    : system_(system),
      switches_(values_of(system.switches)),
      weights_(weights_of(terms)),
      alphas_(system.switches.size(), 1),
      was_frozen_(system.impulses.size(), false) {
  for (const Term& term : terms) {
    CompiledTerm& compiled =
        terms_.emplace_back(CompiledTerm{Evaluator<double>(values_of(term.rates))});
    for (const Entry& entry : term.rates) compiled.states.push_back(entry.index);
  }
}

void SwitchedField::choose_weights(const State& y) {
  evaluate_switches(y);
  for (std::size_t i = 0; i < alphas_.size(); ++i) set_alpha(i, (1 + signum(switches_[i])) / 2);
  if (was_frozen_.empty()) return;
  for (std::size_t i = 0; i < alphas_.size(); ++i) {
    if (alphas_[i] == 0) was_frozen_[i] = true;
  }
}

void SwitchedField::weigh() {
  weights_.run(alphas_, clock_runs_);
  acting_.clear();
  for (std::size_t term = 0; term < terms_.size(); ++term) {
    if (weights_[term] != 0) acting_.push_back({term, weights_[term]});
  }
  is_weighed_ = true;
}

void SwitchedField::blend(const State& y, State& rate) {
  ++evaluations;
  std::fill(rate.begin(), rate.end(), 0.0);
  for (const auto [term, weight] : acting()) {
    auto& [rates, states] = terms_[term];
    rates.run(y, 0);
    std::size_t root = 0;
    for (const std::size_t i : states) rate[i] += weight * rates[root++];
  }
}

}  // namespace carom::timefreeze
