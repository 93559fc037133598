#pragma once

#include <vector>

#include "lib/base/precision.hpp"
#include "lib/contact/supports.hpp"

// A pattern of closed contacts as a regime: its flow, and the guards that are positive while it
// lasts.
namespace carom {

/// What it means that a guard has reached zero.
enum class Role {
  gap,      ///< An open contact closes.
  slip,     ///< A slip along a line ends.
  stray,    ///< An idle tangent begins to slip, towards `side`.
  corner,   ///< The motion comes to the system's corner number `tangent`.
  load,     ///< A closed contact would have to pull.
  cone,     ///< A stuck one would need more friction than there is. It slips towards `side`.
  bend,     ///< A straight slip begins to turn.
  halt,     ///< A slip in a round cone is about to end.
  paradox,  ///< A slipping contact's effort no longer acts on its gap.
};

struct GuardRole {
  std::size_t contact;
  Role role;
  int side = 1;
  std::size_t tangent = 0;
};

/// A slip in a round cone turns ever faster as it ends or begins, so no series reaches that point.
/// These say how near to it the series is followed.
struct ConeMargins {
  Expression halt;      ///< The time in which friction alone would end the slip that is left.
  Expression straight;  ///< The error of a straight slip, as a time in the same way.
  Expression angle;     ///< By which its friction may be off its heading.
};

/// For a run of about `duration`.
template <class Real>
ConeMargins cone_margins(const Expression& duration, const Precision<Real>& precision);

/// Whether a straight slip that ends by turning is less exact than the precision.
template <class Real>
bool limits_accuracy(const Precision<Real>& precision);

template <class Real>
RegimeKey key_of(const SupportedSystem& system, const Pattern<Real>& pattern);

/// Of the guards of `regime_of`, in their order.
std::vector<GuardRole> roles_of(const SupportedSystem& system, const RegimeKey& key);

Regime regime_of(const SupportedSystem& system, const RegimeKey& key, const ConeMargins& margins);

}  // namespace carom
