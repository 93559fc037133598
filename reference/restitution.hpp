#pragma once

#include <memory>
#include <vector>

#include "lib/events/surface_monitor.hpp"
#include "lib/run/jump.hpp"
#include "lib/run/solution.hpp"

namespace carom::reference {

/// The explicit map Gamma from the state before an impact to the state after it.
template <class Real>
class RestitutionMap {
 public:
  virtual ~RestitutionMap() = default;

  /// At least one of `touches` is approaching.
  virtual Jump apply(const std::vector<Touch<Real>>& touches, Position<Real>& position) = 0;

  /// The law of one contact, whatever the state, and with no checks.
  virtual void apply_alone(std::size_t contact, Position<Real>& position) = 0;
};

/// Moreau's form of Newton's law on all closed contacts at once:
/// v+ = v- + M^-1 N p, with 0 <= rate+ + e rate-, complementary to p >= 0.
template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_impact_law(const Model& model,
                                                      const Precision<Real>& precision);

/// The same with friction: its impulse is inside the cone of p, and on the cone and against the
/// slip after the impact if there is any.
template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_frictional_impact_law(const Model& model,
                                                                 const Precision<Real>& precision);

/// The resets of the general form. Jumps that fire together are applied in the order of their
/// names, each if its guard is still falling; they are coupled if that order can matter.
template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_resets(const Model& model,
                                                  const Precision<Real>& precision);

template <class Real>
std::unique_ptr<RestitutionMap<Real>> make_restitution_map(const Model& model,
                                                           const Precision<Real>& precision) {
  if (model->has_friction()) return make_frictional_impact_law(model, precision);
  return model->is_mechanical() ? make_impact_law(model, precision) : make_resets(model, precision);
}

}  // namespace carom::reference
