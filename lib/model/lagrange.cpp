#include "lib/model/lagrange.hpp"

#include "lib/graph/calculus.hpp"

namespace carom {
namespace {

void add_kinetic_terms(const Formula& kinetic, ModelDefinition::Mechanics& mechanics) {
  const std::size_t count = mechanics.force.size();
  std::vector<Expression> velocities;
  while (velocities.size() < count)
    velocities.push_back(graph::variable(count + velocities.size()));
  for (const auto& [state, slope] : gradient(kinetic.value)) {
    if (state < count) {
      mechanics.force[state].value += slope;
      continue;
    }
    const std::size_t row = state - count;
    mechanics.force[row].value -= rate_along(slope, velocities);
    for (const auto& [other, entry] : gradient(slope)) {
      if (other < count || other > state) continue;
      mechanics.mass.push_back({row, other - count, entry});
      if (other != state) mechanics.mass.push_back({other - count, row, entry});
    }
  }
}

}  // namespace

void add_lagrange_terms(ModelDefinition::Mechanics& mechanics) {
  if (mechanics.kinetic) add_kinetic_terms(*mechanics.kinetic, mechanics);
  if (!mechanics.potential) return;
  for (const auto& [position, slope] : gradient(mechanics.potential->value))
    mechanics.force[position].value -= slope;
}

}  // namespace carom
