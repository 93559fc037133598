#pragma once

#include <memory>

#include "lib/contact/frame.hpp"
#include "reference/restitution.hpp"

// The reference's law for contacts that last, or have friction.
namespace carom::reference {

/// M v' = force + sum(n N + b F): the efforts are the forces N and F.
SupportedSystem supported_mechanics(const Model& model, Corners corners = Corners::guarded);

/// Solves the law on the accelerations. The arguments are those of ContactLaws::choose.
template <class Real>
Verdict choose_grips(const SupportedSystem& system, const Frame<Real>& frame,
                     const std::vector<Real>& drifts, Pattern<Real>& pattern,
                     const Precision<Real>& precision);

}  // namespace carom::reference
