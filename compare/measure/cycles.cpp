#include "compare/measure/cycles.hpp"

#include "lib/graph/calculus.hpp"

namespace carom::compare {

std::vector<std::size_t> recurring_states(const Model& model) {
  std::vector<bool> recurs(model.size(), false);
  const auto note_reads = [&](const Expression& formula) {
    for (const std::size_t read : variables_of(formula)) {
      if (read < recurs.size()) recurs[read] = true;
    }
  };
  const auto note_reset = [&](const Reset& reset) {
    for (const auto& [state, formula] : reset) {
      const SparseVector slopes = gradient(formula.value);
      const auto own = std::ranges::find(slopes, state, &Entry::index);
      if (own == slopes.end() || !graph::is_one(own->value)) recurs[state] = true;
      for (const std::size_t read : variables_of(formula.value))
        recurs[read] = recurs[read] || read != state;
    }
  };
  for (const Formula& rate : model->rates) note_reads(rate.value);
  for (const Contact& contact : model->contacts) {
    note_reads(contact.gap.value);
    for (const Tangent& tangent : contact.tangents) note_reads(tangent.slip.value);
    note_reset(contact.reset);
  }
  for (const EventRule& event : model->events) {
    if (event.when && !event.is_a_mark()) note_reads(event.when->u);
    if (event.condition && !event.is_a_mark()) note_reads(event.condition->value);
    note_reset(event.reset);
  }
  const bool has_none = std::ranges::count(recurs, true) == 0;
  std::vector<std::size_t> states;
  for (std::size_t i = 0; i < recurs.size(); ++i) {
    if (recurs[i] || has_none) states.push_back(i);
  }
  return states;
}

}  // namespace carom::compare
