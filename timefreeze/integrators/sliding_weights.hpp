#pragma once

#include <algorithm>
#include <vector>

#include "lib/contact/frame.hpp"

namespace carom::timefreeze {

/// Finds the weights with which the frozen fields act in a sliding mode, as the chatter of ever
/// shorter steps would: a field gains weight while its gap's rate falls, and loses it while that
/// rises. A drag does the same against its slip, and never has more weight than its field.
///
/// The weights only show which speeds slide. A Balance then gives them exactly.
template <class Real>
class SlidingWeights {
 public:
  /// `rates` are those of the speeds with no weights. The references must outlive this.
  SlidingWeights(const Frame<Real>& frame, const std::vector<Real>& rates,
                 const Precision<Real>& precision)
      : frame_(frame), couplings_(frame.couplings()), rates_(rates), precision_(precision) {}

  /// Sets the grips of the holds that are not open. Beside the flight a weight has no bound, since
  /// it is over the flight's. In a frozen phase it is at most one, and a hold that needs more is
  /// driven. Returns a member whose weight grows without end, if there is one.
  std::optional<std::size_t> choose(Pattern<Real>& pattern, bool is_frozen) {
    Pattern<Real> firm = pattern;
    frame_.drop_dependent(firm);
    weights_ = Balance<Real>(couplings_, firm).efforts(rates_);
    // A field that would have to pull is no guide to the others.
    if (std::ranges::any_of(couplings_.members, [&](const auto& member) {
          return !(weights_[member.normal] >= -precision_.rounding() * size());
        }))
      std::ranges::fill(weights_, Real(0));
    Real first_size = 0;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      Real change = 0;
      for (std::size_t i = 0; i < pattern.size(); ++i) {
        if (pattern[i].grip == Grip::open) continue;
        change = std::max(change, relax(couplings_.members[i], pattern[i], is_frozen));
        if (sweep > 0 && !(change * precision_.epsilon < first_size)) return i;
      }
      if (change <= precision_.rounding() * size()) break;
      if (sweep == 0) first_size = size();
    }
    const Real tie = precision_.negligible() * size();
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      if (pattern[i].grip != Grip::open)
        read_grip(couplings_.members[i], tie, is_frozen, pattern[i]);
    }
    return std::nullopt;
  }

 private:
  using Member = typename Couplings<Real>::Member;
  /// A few contacts take a hundred. What these leave wrong, the guards put right.
  static constexpr int most_sweeps = 5000;
  /// Of the change that would stop a speed. Friction can make the whole of it overshoot.
  static constexpr double share = 0.5;

  const Real& response(std::size_t row) const { return couplings_.w[row].at(row); }

  Real rate(std::size_t row) const {
    Real sum = rates_[row];
    for (const auto& [j, entry] : couplings_.w[row]) sum += entry * weights_[j];
    return sum;
  }

  /// Every field raises its own gap's rate by k, so weights need no scaling.
  Real size() const {
    using std::abs;
    Real largest = 0;
    for (std::size_t row = 0; row < rates_.size(); ++row)
      largest = std::max<Real>({largest, abs(weights_[row]), abs(rates_[row]) / response(row)});
    return largest;
  }

  /// Returns the largest change of a weight.
  Real relax(const Member& member, const Hold<Real>& hold, bool is_frozen) {
    using std::abs;
    const std::size_t row = member.normal;
    Real weight = maximum<Real>(0, weights_[row] - share * rate(row) / response(row));
    if (hold.is_driven || (is_frozen && weight > 1)) weight = 1;
    Real change = abs(std::exchange(weights_[row], weight) - weight);
    if (member.tangents == 0) return change;
    const Real stiffest = std::max(response(row + 1), response(row + member.tangents));
    std::array<Real, 2> drags{};
    for (std::size_t d = 0; d < member.tangents; ++d) {
      drags[d] = hold.is_still ? Real(weights_[row + 1 + d] - share * rate(row + 1 + d) / stiffest)
                               : Real(-weight * hold.heading[d]);
    }
    const Real length = length_of<Real>(drags);
    for (std::size_t d = 0; d < member.tangents; ++d) {
      const Real drag = length > weight ? Real(drags[d] * (weight / length)) : drags[d];
      change = maximum<Real>(change, abs(std::exchange(weights_[row + 1 + d], drag) - drag));
    }
    return change;
  }

  void read_grip(const Member& member, const Real& tie, bool is_frozen, Hold<Real>& hold) const {
    const std::size_t row = member.normal;
    const Real opening = rate(row) / response(row);
    hold.is_driven = hold.is_driven || (is_frozen && weights_[row] == 1 && opening < -tie);
    if (!hold.is_driven && weights_[row] == 0 && opening > tie) hold.grip = Grip::open;
    if (hold.grip == Grip::open || member.tangents == 0 || !hold.is_still) return;
    std::array<Real, 2> slip{};
    for (std::size_t d = 0; d < member.tangents; ++d) slip[d] = rate(row + 1 + d);
    const bool is_at_bound = length_of(tangent_part(weights_, member)) >= weights_[row] - tie;
    if (!is_at_bound || length_of<Real>(slip) <= tie * response(row + 1)) return;
    hold.grip = member.tangents == 2 ? Grip::straight : Grip::slipping;
    aim<Real>(hold.heading, slip);
  }

  const Frame<Real>& frame_;
  const Couplings<Real>& couplings_;
  const std::vector<Real>& rates_;
  Precision<Real> precision_;
  std::vector<Real> weights_;
};

}  // namespace carom::timefreeze
