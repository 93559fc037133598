#pragma once

#include <memory>

#include "lib/flight.hpp"
#include "lib/solution.hpp"
#include "reference/restitution.hpp"

namespace carom::reference {

/// The event-based solver at one precision: fly to the next contact, apply the restitution map,
/// restart. Building it compiles the model; it can then solve any number of times.
template <class Real>
class Solver {
 public:
  /// `model` must outlive the solver.
  Solver(const Model& model, Engine engine, const Precision<Real>& precision);

  BasicSolution<Real> solve(const RunSettings& settings);

 private:
  const Model& model_;
  Engine engine_;
  Precision<Real> precision_;
  Flight<Real> flight_;
  std::unique_ptr<RestitutionMap<Real>> restitution_;
};

}  // namespace carom::reference
