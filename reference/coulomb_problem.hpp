#pragma once

#include <vector>

#include "lib/base/precision.hpp"
#include "lib/contact/balance.hpp"

namespace carom::reference {

/// The contact law as a complementarity problem, for forces and for impulses alike.
///
/// With u = offsets + W efforts, each contact's normal effort N and its u are at least zero, and
/// one of them is zero. If it `is_still`, its friction is inside the cone with u = 0 along its
/// tangents, or on the cone and against that u. If not, its friction is against its heading.
///
/// With no friction the problem is convex, and u is unique. With friction it may have no solution
/// or several, so that one solution is not enough: all patterns of each group of coupled contacts
/// are tried, unless friction plainly cannot change a normal effort.
template <class Real>
struct CoulombSolution {
  enum class Kind {
    unique,
    unchecked,  ///< There is one, but too many patterns to rule out another.
    none,
    several,  ///< With different motions.
    not_found,
  };
  Kind kind = Kind::unique;
  std::size_t member = 0;  ///< Unless it is unique: one of the group at fault.
  std::vector<Real> efforts;

  bool exists() const { return kind <= Kind::unchecked; }
};

/// `pattern` is the first guess, which a tie keeps. It gets the grips of the solution.
template <class Real>
CoulombSolution<Real> solve_coulomb(const Couplings<Real>& couplings,
                                    const std::vector<Real>& offsets, Pattern<Real>& pattern,
                                    const Precision<Real>& precision);

}  // namespace carom::reference
