#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "lib/contact/frame.hpp"

namespace carom::reference {

/// The efforts of one pattern, and by how much each contact breaks its law with them.
///
/// Faults are square roots of energies, so that no scaling of a gap or of a slip changes them.
template <class Real>
class PatternTrial {
 public:
  /// The references must outlive this.
  PatternTrial(const Couplings<Real>& couplings, const std::vector<Real>& offsets,
               Pattern<Real> tried, const Precision<Real>& precision)
      : pattern(std::move(tried)), couplings_(&couplings) {
    using std::abs, std::isfinite;
    balance(offsets, precision);
    for (std::size_t row = 0; row < offsets.size(); ++row)
      size = std::max<Real>({size, abs(offsets[row]) / root(row), abs(efforts[row]) * root(row)});
    better = pattern;
    for (std::size_t i = 0; i < pattern.size(); ++i) faults.push_back(judge(i));
    const auto is_finite = [](const Real& x) { return isfinite(x); };
    if (!std::ranges::all_of(rates, is_finite)) {
      size = 1;
      faults.assign(pattern.size(), std::numeric_limits<Real>::infinity());
    }
  }

  /// Relative to the size.
  Real worst_fault() const {
    const Real worst = *std::ranges::max_element(faults);
    return worst > 0 ? Real(worst / size) : Real(0);
  }

  /// How far apart the two motions are, relative to the size.
  Real distance_to(const PatternTrial& other) const {
    using std::abs;
    Real distance = 0;
    for (std::size_t row = 0; row < rates.size(); ++row)
      distance = std::max<Real>(distance, abs(rates[row] - other.rates[row]) / root(row));
    return distance > 0 ? Real(distance / std::max(size, other.size)) : Real(0);
  }

  Pattern<Real> pattern;
  Pattern<Real> better;  ///< For each contact, the grip that its fault calls for.
  std::vector<Real> efforts, rates, faults;
  Real size = 0;
  bool has_headings = true;  ///< False if those in round cones have not converged.

 private:
  Real root(std::size_t row) const {
    using std::sqrt;
    return sqrt(couplings_->w[row].at(row));
  }

  /// A slip from rest in a round cone needs the heading at which holding it straight takes no
  /// effort. For one contact whose load is given, this is Newton's method on that angle.
  void balance(const std::vector<Real>& offsets, const Precision<Real>& precision) {
    using std::sqrt;
    constexpr int most_rounds = 500;
    constexpr double least_share = 0.05;  // of a turn; an iteration that needs less has no limit
    const Real lost = precision.negligible();
    Real last_turn = std::numeric_limits<Real>::infinity();
    Real share = 1;
    for (int round = 0; round < most_rounds; ++round) {
      Balance<Real>::drop_dependent(*couplings_, pattern, lost);
      efforts = Balance<Real>(*couplings_, pattern).efforts(offsets);
      rates = couplings_->under(efforts, offsets);
      Pattern<Real> turned = pattern;
      Real turn = 0;
      for (std::size_t i = 0; i < pattern.size(); ++i)
        turn = std::max(turn, turn_heading(i, share, turned[i]));
      const bool has_stalled = turn >= last_turn;
      if (turn <= precision.rounding() || (has_stalled && turn < lost)) return;
      if (has_stalled && turn > sqrt(lost)) share *= Real(0.75);
      if (share < least_share) break;
      last_turn = turn;
      pattern = std::move(turned);
    }
    has_headings = false;
  }

  /// Returns the sine of the angle that is wanted, of which `hold` turns by `share`.
  Real turn_heading(std::size_t i, const Real& share, Hold<Real>& hold) const {
    using std::abs;
    const std::size_t row = couplings_->members[i].normal + 1;
    if (hold.grip != Grip::straight || !(efforts[row - 1] > 0)) return 0;
    const auto [c, s] = hold.heading;
    const auto w = [&](std::size_t a, std::size_t b) {
      const auto entry = couplings_->w[row + a].find(row + b);
      return entry == couplings_->w[row + a].end() ? Real(0) : entry->second;
    };
    const Real across = s * s * w(0, 0) - c * s * (w(0, 1) + w(1, 0)) + c * c * w(1, 1);
    std::array<Real, 2> wanted{rates[row] / across - efforts[row],
                               rates[row + 1] / across - efforts[row + 1]};
    if (!(aim<Real>(wanted, std::array(wanted)) > 0)) return 0;
    aim<Real>(hold.heading,
              std::array<Real, 2>{c + share * (wanted[0] - c), s + share * (wanted[1] - s)});
    return c * wanted[0] + s * wanted[1] < 0 ? Real(1) : Real(abs(c * wanted[1] - s * wanted[0]));
  }

  Real judge(std::size_t i) {
    const Hold<Real>& hold = pattern[i];
    const auto& member = couplings_->members[i];
    const std::size_t row = member.normal;
    if (hold.grip == Grip::open) {
      better[i].grip = firmest_grip(hold);
      return -rates[row] / root(row);
    }
    const Real pull = -efforts[row] * root(row);
    const Real other = member.tangents > 0 && hold.is_still ? judge_friction(i) : pull;
    // With no load to speak of, a contact that pulls may only do so because it is stuck.
    if (pull >= other || (pull > 0 && hold.grip != Grip::stuck)) better[i].grip = Grip::open;
    return std::max(pull, other);
  }

  Real judge_friction(std::size_t i) {
    using std::abs;
    const Hold<Real>& hold = pattern[i];
    const auto& member = couplings_->members[i];
    const auto slip = tangent_part(rates, member);
    const auto friction = tangent_part(efforts, member);
    const Real unit = root(member.normal + 1);
    const Real excess = (length_of(friction) - member.friction * efforts[member.normal]) * unit;
    if (hold.grip != Grip::stuck) {
      better[i].grip = Grip::stuck;
      const auto [c, s] = hold.heading;
      if (member.tangents == 1) return -c * slip[0] / unit;
      // Either the slip or the friction is held to the heading, and the other may be off it.
      const Real off = !hold.is_idle[0] ? Real(abs(c * friction[1] - s * friction[0]) * unit)
                       : efforts[member.normal] > 0 ? Real(abs(c * slip[1] - s * slip[0]) / unit)
                                                    : Real(0);
      const Real onward = (c * slip[0] + s * slip[1]) / unit;
      // Turning a slip that is next to nothing would change next to nothing.
      return std::max<Real>({-onward, std::min<Real>(off, length_of(slip) / unit), excess});
    }
    better[i].grip = member.tangents == 2 ? Grip::straight : Grip::slipping;
    const Real stray = hold.is_idle[0] || hold.is_idle[1] ? Real(length_of(slip) / unit) : excess;
    aim(better[i].heading, stray > excess ? slip : friction);
    for (Real& part : better[i].heading) part = stray > excess ? part : Real(-part);
    return std::max(excess, stray);
  }

  const Couplings<Real>* couplings_;
};

}  // namespace carom::reference
