#include "lib/contact/supports.hpp"

#include <map>

#include "lib/graph/calculus.hpp"
#include "lib/graph/smooth_form.hpp"
#include "lib/graph/tape.hpp"

namespace carom {
namespace {

/// Any rate of it would do, as long as -u gets the opposite one.
Expression slope_at_zero(const Expression& kink) {
  Expression sum = rate_along(kink, {});
  for (const auto& [state, slope] : gradient(kink)) sum += slope / static_cast<double>(state + 2);
  return sum;
}

/// Rewrites `formulas` to take their branches from new states, and returns their corners.
std::vector<std::size_t> add_corners(const std::vector<Expression*>& formulas,
                                     const std::string& origin, SupportedSystem& system) {
  std::vector<Expression> roots;
  roots.reserve(formulas.size());
  for (const Expression* formula : formulas) roots.push_back(*formula);
  if (smooth_form(roots).kinks.empty()) return {};
  std::vector<Formula>& states = system.flight.rates;
  roots.resize(std::max(roots.size(), states.size()));  // so that no side has a state's number
  const SmoothForm form = smooth_form(roots);
  std::vector<std::size_t> corners;
  std::map<Tape::Slot, Expression> sides;  // equal kinks have one slot
  const std::vector<Tape::Slot> slots = Tape(form.kinks).outputs;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (!sides.try_emplace(slots[i], graph::variable(states.size())).second) continue;
    corners.push_back(system.corners.size());
    system.corners.push_back(
        {{form.kinks[i], "a corner of " + origin}, slope_at_zero(form.kinks[i]), states.size()});
    states.push_back({0, "the side of a corner"});
  }
  const std::vector<Expression> smooth = substitute(form.rates, [&](const Expression& leaf) {
    const bool is_side = leaf->operation == Operation::variable && leaf->index >= roots.size();
    return is_side ? sides.at(slots[leaf->index - roots.size()]) : leaf;
  });
  for (std::size_t i = 0; i < formulas.size(); ++i) *formulas[i] = smooth[i];
  return corners;
}

std::vector<Expression*> formulas_of(Support& support) {
  std::vector<Expression*> formulas{&support.held_gap};
  for (Lever& lever : support.levers) {
    formulas.insert(formulas.end(), {&lever.speed, &lever.force_per_effort});
    for (Entry& entry : lever.push) formulas.push_back(&entry.value);
  }
  return formulas;
}

}  // namespace

SupportedSystem::SupportedSystem(Regime open, std::vector<Support> contacts, Corners treatment)
    : flight(std::move(open)), supports(std::move(contacts)) {
  flight.rates_cancel = true;
  const std::vector<Expression> rates = values_of(flight.rates);
  const std::size_t count = flight.position_count;
  for (Support& support : supports) {
    support.held_gap = support.gap.value;
    if (treatment == Corners::guarded)
      support.corners = add_corners(formulas_of(support), "'" + support.name + "'", *this);
    for (const Lever& lever : support.levers) {
      SparseVector& slope = support.slopes.emplace_back(gradient(lever.speed));
      std::erase_if(slope, [&](const Entry& entry) { return entry.index / count != 1; });
      support.drifts.push_back(rate_along(lever.speed, rates));
    }
    if (support.tangents() < 2) continue;
    support.heading = flight.rates.size();
    flight.rates.resize(support.heading + 2, {0, "the heading of '" + support.name + "'"});
  }
}

}  // namespace carom
