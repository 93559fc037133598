#pragma once

#include <optional>
#include <vector>

#include "lib/contact/supports.hpp"
#include "lib/events/guard_ranges.hpp"

namespace carom {

/// Sets the states that say on which side of each corner a position is.
template <class Real>
class CornerSides {
 public:
  /// `system` must outlive this.
  CornerSides(const SupportedSystem& system, const Precision<Real>& precision)
      : system_(system), rounding_(precision.rounding()), ranges_(system.corners.size()) {}

  /// Those of these contacts. Within rounding of a corner, its side stays as it is.
  void choose(const Pattern<Real>& pattern, Position<Real>& position) {
    if (system_.corners.empty()) return;
    box_ = noise_box(position);
    for (const Hold<Real>& hold : pattern) {
      for (const std::size_t corner : system_.supports[hold.contact].corners)
        choose_one(corner, position);
    }
  }

 private:
  void choose_one(std::size_t index, Position<Real>& position) {
    const Corner& corner = system_.corners[index];
    auto& ranges = ranges_[index];
    if (!ranges) ranges.emplace(std::vector{corner.kink.value, corner.slope});
    ranges->run(box_, around<Real>(position.time.value(), rounding_ * position.time.value()));
    Real& side = position.state[corner.side];
    const bool is_clear = excludes_zero((*ranges)[0]);
    if (is_clear || side == 0) side = median((*ranges)[is_clear ? 0 : 1]) < 0 ? -1 : 1;
  }

  const SupportedSystem& system_;
  Real rounding_;
  std::vector<std::optional<Evaluator<Interval<Real>>>> ranges_;
  std::vector<Interval<Real>> box_;
};

}  // namespace carom
