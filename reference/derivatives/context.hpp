#pragma once

#include <map>

#include "lib/model/equations.hpp"
#include "lib/run/solution.hpp"
#include "reference/derivatives/linearization.hpp"

namespace carom::reference {

/// Each surface that has nearly been grazed, and the elapsed time at which it first was.
using NearGrazes = std::map<std::string, double>;

/// What all the parts that carry a run's tangents share. It keeps its address.
template <class Real>
struct TangentContext {
  const Model& model;  ///< With its held states.
  VariedSettings settings;
  Engine engine;
  Precision<Real> precision;
  Bundle<Real> bundle = {};
  Doubts doubts = {};
  NearGrazes near_grazes = {};

  Linearization<Real> linearized(const std::vector<Expression>& formulas,
                                 typename Linearization<Real>::Steps steps = {}) const {
    return {formulas, settings, precision, steps};
  }

  /// Applies the bundle to `formulas`, and doubts each direction that moves one off a corner.
  void apply(Linearization<Real>& formulas, const std::string& origin) {
    formulas.apply(bundle);
    for (std::size_t j = 0; j < bundle.count && formulas.is_on_a_corner(); ++j) {
      if (formulas.leaves_a_corner(j))
        doubts.raise(j, [&] { return origin + " is just on a kink or a step"; });
    }
  }
};

}  // namespace carom::reference
