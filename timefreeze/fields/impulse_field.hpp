#pragma once

#include <vector>

#include "lib/model/equations.hpp"

// The impulse field: time-freezing for any restitution in [0, 1], with lasting contact and
// friction. It is Routh's process, with the impulse growing evenly in pseudo time.
//
// With r the rate of its gap and p a store that is zero in flight, a contact is frozen while
// (gap <= 0 and r < 0) or p < 0. The positions and the clock then stand still, and
//
//   v' = k M^-1 (n - mu b slip / |slip|) / (n' M^-1 n),   p' = -e r' while r < 0, and r' after.
//
// The fields of several frozen contacts add. r' is the rate of r under all of them, and p moves
// only while its own contact is frozen.
//
// The invariant: **while a contact is frozen, p - e r_in is -e r for r < 0, and r after.** So it
// thaws at r = -e r_in, which is Newton's law, whoever has pushed it there.
//
// Lasting contact is a sliding mode between the flight and this field, and sticking is one of
// slip / |slip|. Here k is an acceleration of the gap, and not a stiffness.
namespace carom::timefreeze {

/// The pieces of one contact's field. All read the clock, and none the time. Indices count states.
struct ImpulseContact {
  Expression gap, rate, restitution, friction;
  std::size_t store = 0;  ///< The index of p.
  SparseVector push;      ///< k M^-1 n / (n' M^-1 n)
  std::vector<Expression> slips;
  /// For each slip, k mu M^-1 b / (n' M^-1 n). It is subtracted, times slip / |slip|.
  std::vector<SparseVector> drags;
};

/// For a frozen system with the model's states, then a store for each contact, and last the clock.
std::vector<ImpulseContact> impulse_contacts(const Model& model, const Expression& k);

/// |slip|, and zero with no friction.
Expression slip_speed(const ImpulseContact& contact);

/// Negative where the contact is frozen and positive elsewhere. It jumps, and is never zero.
Expression impulse_switch(const ImpulseContact& contact);

/// What each contact adds to the field while it is frozen, in its neighbours' stores too.
std::vector<SparseVector> impulse_fields(const std::vector<ImpulseContact>& contacts);

}  // namespace carom::timefreeze
