#pragma once

#include <algorithm>
#include <cmath>

#include "carom/diagram.hpp"

namespace carom::compare {

/// Finds the period of a row's points.
struct Repetition {
  std::vector<std::size_t> states;  ///< Those that must come back.
  std::vector<double> first_sizes;  ///< Of all states, early in the run.

  /// The least number of returns after which the last half of the points repeat. A motion that is
  /// still on its way to a shorter period, from either side in turn, has none.
  std::optional<std::size_t> period_of(const DiagramRow& row) const {
    constexpr double same = 1e-8, clearly_other = 1e-5;
    constexpr double least_share = 1e-4;  // of its first size, for a state that dies away
    const std::size_t count = row.times.size();
    if (!row.completed() || first_sizes.empty()) return std::nullopt;
    const auto at = [&](std::size_t point, std::size_t i) {
      return row.points[point * first_sizes.size() + i];
    };
    std::vector<double> sizes = first_sizes;
    for (const std::size_t i : states) {
      sizes[i] *= least_share;
      for (std::size_t point = 0; point < count; ++point)
        sizes[i] = std::max(sizes[i], std::abs(at(point, i)));
    }
    const auto repeats_after = [&](std::size_t returns, double share) {
      for (std::size_t point = count / 2; point < count; ++point) {
        for (const std::size_t i : states) {
          if (!(std::abs(at(point, i) - at(point - returns, i)) <= share * sizes[i])) return false;
        }
      }
      return true;
    };
    for (std::size_t returns = 1; returns <= count / 2; ++returns) {
      if (repeats_after(returns, clearly_other))
        return repeats_after(returns, same) ? std::optional(returns) : std::nullopt;
    }
    return std::nullopt;
  }
};

}  // namespace carom::compare
