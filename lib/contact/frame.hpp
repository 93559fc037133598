#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/contact/balance.hpp"
#include "lib/graph/interval.hpp"
#include "lib/run/solution.hpp"
#include "lib/stepping/position.hpp"

namespace carom {

/// The contacts of a pattern at one position, in numbers. Member i is that of the pattern's hold i.
template <class Real>
class Frame {
 public:
  using Sparse = typename Couplings<Real>::Sparse;

  /// `system` must outlive this.
  Frame(const SupportedSystem& system, const Precision<Real>& precision);

  /// The other functions speak of the last update. A slip in a round cone gets its heading.
  void update(Pattern<Real>& pattern, const Position<Real>& position);

  const Couplings<Real>& couplings() const { return couplings_; }
  const std::vector<Real>& speeds() const { return speeds_; }
  const std::vector<Sparse>& pushes() const { return pushes_; }
  /// Speeds over this, and efforts times it, can be compared from row to row.
  Real root_of_response(std::size_t row) const;
  /// A member whose gap no effort of its own would move, or whose numbers are not finite.
  std::optional<std::size_t> degenerate_member() const;

  /// The speeds and the drifts of the rows, with each that rounding cannot tell from zero as zero.
  struct Reading {
    std::vector<Real> speeds, drifts;
  };
  Reading read(const Pattern<Real>& pattern, const Position<Real>& position);

  /// See Balance::drop_dependent.
  std::size_t drop_dependent(Pattern<Real>& pattern) const;

  /// Changes the velocities as these efforts do in a unit of time.
  void push(const std::vector<Real>& efforts, Position<Real>& position) const;

  /// Moves `position` along the pushes until the pattern's gaps and held speeds are zero. It
  /// updates the frame itself. `step` is the time since the last projection.
  void project(Pattern<Real>& pattern, Position<Real>& position, const Real& step = 0);

  /// One for each hold. It updates the frame itself.
  std::vector<BasicContactForce<Real>> forces(Pattern<Real> pattern,
                                              const Position<Real>& position);

  /// The members whose held speeds fix that of `row`; none if it is free.
  std::vector<std::size_t> holders_of(std::size_t row, const Balance<Real>& balance) const;
  /// A slipping member whose friction all but undoes what its effort does to its gap.
  std::optional<std::size_t> jammed_member(const Pattern<Real>& pattern) const;
  /// Whether another impact law would treat this member otherwise, given the speeds of the rows:
  /// it is coupled to another, or its slip stops or turns.
  bool depends_on_the_law(std::size_t index, const std::vector<Real>& before,
                          const std::vector<Real>& after) const;
  /// Of a member, as square roots of energies, so that they can be compared with any other's.
  Real size_of_rate(std::size_t index) const;
  Real size_of_slip(std::size_t index) const;

 private:
  void add_member(std::size_t contact, const Position<Real>& position);
  bool move(const std::vector<Real>& efforts, bool moves_positions, Position<Real>& position) const;

  const SupportedSystem& system_;
  Precision<Real> precision_;
  Real lost_pivot_;
  // Of each contact that has been met.
  std::vector<std::optional<Evaluator<Real>>> values_, drifts_;
  std::vector<std::optional<Evaluator<Interval<Real>>>> ranges_;

  Couplings<Real> couplings_;
  std::vector<Sparse> slopes_, pushes_;
  std::vector<Real> gaps_, speeds_;  // of the rows; a tangent's gap is zero
};

/// Sets `heading` to `vector` over its length, which is returned. A length of zero changes nothing.
template <class Real>
Real aim(std::array<Real, 2>& heading, std::span<const Real> vector) {
  using std::abs, std::hypot;
  Real length = vector.size() == 1 ? Real(abs(vector[0])) : Real(hypot(vector[0], vector[1]));
  for (std::size_t d = 0; d < vector.size() && length > 0; ++d) heading[d] = vector[d] / length;
  return length;
}

/// The entries of a member's tangents, among those of all rows.
template <class Real>
std::span<const Real> tangent_part(const std::vector<Real>& rows,
                                   const typename Couplings<Real>::Member& member) {
  return std::span(rows).subspan(member.normal + 1, member.tangents);
}

template <class Real>
Real length_of(std::span<const Real> vector) {
  std::array<Real, 2> unused{};
  return vector.empty() ? Real(0) : aim(unused, vector);
}

}  // namespace carom
