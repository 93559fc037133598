#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "lib/events/regime.hpp"

// The words of lasting contact. They name no mass and no impact law: the reference fills them from
// the mechanics, and time-freezing from its frozen field.
namespace carom {

/// One direction in which a contact can act. With an *effort* a, it adds a * push to the flow, and
/// so can hold its speed at zero. In the reference, an effort is a force.
struct Lever {
  Expression speed;  ///< The gap's rate, or a slip. It is affine in the states that `push` moves.
  SparseVector push;
  Expression force_per_effort = 1;
};

/// A contact. Its normal effort is never negative, and its others together are at most `friction`
/// times that.
struct Support {
  std::string name;
  Formula gap;
  Expression restitution, friction;
  std::vector<Lever> levers;  ///< The normal, and then no, one or two tangents.

  // SupportedSystem fills these in, for each lever.
  std::vector<SparseVector> slopes;  ///< d speed / d velocities
  std::vector<Expression> drifts;    ///< The speed's rate with no effort.
  std::size_t heading = 0;           ///< With two tangents: two states for `Grip::straight`.

  Expression held_gap;  ///< On the present sides of its corners, as are the levers.
  std::vector<std::size_t> corners;

  std::size_t tangents() const { return levers.size() - 1; }
};

/// A kink of a gap or a slip. A held speed or a force can jump there, so
/// while a contact is closed its formulas keep to one branch, and the kink is a guard.
struct Corner {
  Formula kink;      ///< The branch +1 is the true one where this is positive.
  Expression slope;  ///< Its sign is the side of a start on the corner.
  std::size_t side;  ///< A state, which is +1 or -1 once it has been set.
};

/// `ignored` is for a caller that only strikes, and adds no states.
enum class Corners { guarded, ignored };

/// x' = rates + sum(effort * push). The states begin with the positions and their velocities.
struct SupportedSystem {
  /// `open` has the rates, and what must stay positive in every regime.
  SupportedSystem(Regime open, std::vector<Support> contacts, Corners treatment = Corners::guarded);

  /// A contact's name, as messages have it.
  std::string quoted(std::size_t contact) const { return "'" + supports[contact].name + "'"; }

  Regime flight;
  std::vector<Support> supports;
  std::vector<Corner> corners;
};

enum class Grip : std::uint8_t {
  open,
  stuck,     ///< Every speed is held at zero. A closed contact with no friction is stuck.
  slipping,  ///< The friction is at its bound, against the slip.
  /// Slip that has begun from rest in a round cone, where slip / |slip| has no value. It is held to
  /// a fixed heading, for as long as that takes next to no effort.
  straight,
};

/// What one contact does.
template <class Scalar>
struct Hold {
  std::size_t contact = 0;
  Grip grip = Grip::open;
  std::array<Scalar, 2> heading{};  ///< Of the slip, with length one.
  /// Tangents that would be held, but that other contacts hold already. They take no effort.
  std::array<bool, 2> is_idle{};
  bool is_still = false;   ///< Its slip is zero in this instant, so it may stick.
  bool is_driven = false;  ///< Its normal effort is one, and its gap's rate is not held.
};

/// By ascending contacts. One that is left out is open.
template <class Scalar>
using Pattern = std::vector<Hold<Scalar>>;

/// The place of a contact's hold in a pattern. One that is not there yet is added, as open.
template <class Real>
std::size_t place_in(Pattern<Real>& pattern, std::size_t contact) {
  auto hold = std::ranges::lower_bound(pattern, contact, {}, &Hold<Real>::contact);
  if (hold == pattern.end() || hold->contact != contact) hold = pattern.insert(hold, {contact});
  return static_cast<std::size_t>(hold - pattern.begin());
}

/// The grip that holds the most.
template <class Real>
Grip firmest_grip(const Hold<Real>& hold) {
  return hold.is_still ? Grip::stuck : Grip::slipping;
}

}  // namespace carom
