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
  for (std::size_t i = 0; i < was_frozen_.size(); ++i) {
    if (alphas_[i] == 0) was_frozen_[i] = true;
  }
}

void SwitchedField::hold_steps(const State& y) {
  if (!held_) {
    std::vector<Expression> steps;
    const auto hold = [&](const Expression& node, const Expression& a, const Expression& b) {
      if (!is_step(node->operation)) return rebuilt(node, a, b);
      steps.push_back(node);
      return graph::variable(y.size() + steps.size() - 1);
    };
    const auto rates = rewrite(values_of(system_.terms_in_alphas().front().rates), hold);
    held_ = {Evaluator<double>(steps), Evaluator<double>(rates), State(y.size() + steps.size())};
  }
  held_->steps.run(y, 0, std::span(held_->inputs).subspan(y.size()));
  holds_steps_ = true;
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
    const bool is_held = holds_steps_ && term == 0 && held_;
    if (is_held) std::ranges::copy(y, held_->inputs.begin());
    Evaluator<double>& rates = is_held ? held_->rates : terms_[term].rates;
    rates.run(is_held ? held_->inputs : y, 0);
    std::size_t root = 0;
    for (const std::size_t i : terms_[term].states) rate[i] += weight * rates[root++];
  }
}

}  // namespace carom::timefreeze
