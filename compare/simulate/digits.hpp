#pragma once

#include "carom/simulate.hpp"
#include "compare/output/table.hpp"

// A simulation has its numbers as doubles, and above double precision also as text.
namespace carom::compare {

inline Cell cell_of(double value) { return Cell::exact(value); }
inline Cell cell_of(const std::string& digits) { return Cell::number(digits); }

/// Calls `use` with whichever of the two forms has all the digits.
template <class Use>
auto with_digits(const Simulation& simulation, Use use) {
  return simulation.result.digits > 0 ? use(simulation.result) : use(simulation.solution());
}

}  // namespace carom::compare
