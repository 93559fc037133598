#pragma once

#include <map>
#include <optional>
#include <vector>

#include "lib/base/sparse_lu.hpp"
#include "lib/contact/supports.hpp"

namespace carom {

/// How the levers of some contacts act on each other. Each lever has a row.
template <class Scalar>
struct Couplings {
  using Row = std::map<std::size_t, Scalar>;
  using Sparse = std::vector<std::pair<std::size_t, Scalar>>;
  struct Member {
    std::size_t normal;  ///< Its first row. Those of its tangents follow.
    std::size_t tangents;
    Scalar friction;
  };

  /// Sets `w` from the slopes and the pushes of the rows.
  void couple(const std::vector<Sparse>& slopes, const std::vector<Sparse>& pushes) {
    std::map<std::size_t, Sparse> readers;  // of each state
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      for (const auto& [state, slope] : slopes[i]) readers[state].emplace_back(i, slope);
    }
    w.assign(slopes.size(), {});
    for (std::size_t j = 0; j < pushes.size(); ++j) {
      for (const auto& [state, push] : pushes[j]) {
        for (const auto& [i, slope] : readers[state]) w[i][j] += slope * push;
      }
    }
  }

  /// `rates` + w `efforts`
  std::vector<Scalar> under(const std::vector<Scalar>& efforts, std::vector<Scalar> rates) const {
    for (std::size_t i = 0; i < w.size(); ++i) {
      for (const auto& [j, entry] : w[i]) rates[i] += entry * efforts[j];
    }
    return rates;
  }

  std::vector<Member> members;
  std::vector<Row> w;  ///< w[i][j] is the rate of speed i for a unit of effort j.
};

/// The efforts that hold a pattern's speeds at zero, as numbers or as a graph.
///
/// Each held speed has one unknown. The unknown of a slipping contact is its normal effort, and
/// brings its friction along. That makes the matrix unsymmetric, and with enough friction singular,
/// which is Painleve's paradox.
template <class Scalar>
class Balance {
 public:
  /// The pattern has a hold for each member. `couplings` must outlive this.
  Balance(const Couplings<Scalar>& couplings, const Pattern<Scalar>& pattern)
      : Balance(couplings, pattern, true) {
    std::vector<bool> slips;
    for (const Unknown& unknown : unknowns_)
      slips.push_back(unknown.acts.size() > unknown.reads.size());
    factors_.emplace(matrix(), slips, [](const Scalar&, const Scalar&) { return false; });
  }

  /// The effort of each row, if the speeds would change at `rates` with none.
  std::vector<Scalar> efforts(std::vector<Scalar> rates) const {
    std::vector<Scalar> all(rates.size(), Scalar(0));
    for (const auto& [row, effort] : driven_) all[row] = effort;
    if (!driven_.empty()) rates = couplings_.under(all, std::move(rates));
    std::vector<Scalar> wanted(unknowns_.size(), Scalar(0));
    for (std::size_t a = 0; a < unknowns_.size(); ++a) {
      for (const auto& [row, weight] : unknowns_[a].reads) wanted[a] -= weight * rates[row];
    }
    const std::vector<Scalar> found = factors_->solve(std::move(wanted));
    for (std::size_t a = 0; a < unknowns_.size(); ++a) {
      for (const auto& [row, weight] : unknowns_[a].acts) all[row] += weight * found[a];
    }
    return all;
  }

  /// How fast a closed member's gap accelerates for a unit of its own effort.
  const Scalar& pivot(std::size_t member) const { return factors_->pivot(first_unknown_[member]); }

  /// Leaves out of `pattern` each speed that the others hold already: such a tangent is idle, and
  /// such a contact open. Returns how many there are. A pivot below `lost` of its diagonal is zero.
  static std::size_t drop_dependent(const Couplings<Scalar>& couplings, Pattern<Scalar>& pattern,
                                    const Scalar& lost) {
    for (Hold<Scalar>& hold : pattern) hold.is_idle = {};
    // An open contact has no friction, so its tangents must not stand in for those of others.
    std::size_t count = 0;
    for (bool has_opened = true; std::exchange(has_opened, false);) {
      const Balance plain(couplings, pattern, false);
      std::vector<bool> is_tangent;
      for (const Unknown& unknown : plain.unknowns_) is_tangent.push_back(unknown.lever > 0);
      const SparseLu<Scalar> factors(
          plain.matrix(), is_tangent,
          [&](const Scalar& pivot, const Scalar& diagonal) { return !(pivot > lost * diagonal); });
      for (const bool tangents : {false, true}) {
        for (std::size_t a = 0; a < is_tangent.size() && !(tangents && has_opened); ++a) {
          if (is_tangent[a] != tangents || !factors.is_dropped(a)) continue;
          Hold<Scalar>& hold = pattern[plain.unknowns_[a].member];
          ++count;
          has_opened = !tangents;
          if (tangents) hold.is_idle[plain.unknowns_[a].lever - 1] = true;
          if (!tangents) hold.grip = Grip::open;
        }
      }
    }
    return count;
  }

 private:
  using Sparse = typename Couplings<Scalar>::Sparse;
  struct Unknown {
    std::size_t member, lever;
    Sparse reads, acts;  // the speeds whose sum it holds, and the efforts that it stands for
  };

  Balance(const Couplings<Scalar>& couplings, const Pattern<Scalar>& pattern, bool has_friction)
      : couplings_(couplings) {
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      first_unknown_.push_back(unknowns_.size());
      if (pattern[i].grip != Grip::open) add_unknowns(i, pattern[i], has_friction);
    }
  }

  void add_unknowns(std::size_t member, const Hold<Scalar>& hold, bool has_friction) {
    const auto& [normal, tangents, friction] = couplings_.members[member];
    const Sparse along_normal{{normal, Scalar(1)}};
    Sparse acts = along_normal;
    for (std::size_t d = 0; d < tangents && hold.grip != Grip::stuck && has_friction; ++d)
      acts.emplace_back(normal + 1 + d, -friction * hold.heading[d]);
    if (hold.is_driven) {
      driven_.insert(driven_.end(), acts.begin(), acts.end());
    } else {
      unknowns_.push_back({member, 0, along_normal, acts});
    }
    for (std::size_t d = 0; d < tangents && hold.grip == Grip::stuck; ++d) {
      const Sparse along{{normal + 1 + d, Scalar(1)}};
      if (!hold.is_idle[d]) unknowns_.push_back({member, 1 + d, along, along});
    }
    if (hold.grip != Grip::straight || hold.is_idle[0]) return;
    const Sparse across{{normal + 1, -hold.heading[1]}, {normal + 2, hold.heading[0]}};
    unknowns_.push_back({member, 1, across, across});
  }

  std::vector<typename SparseLu<Scalar>::Row> matrix() const {
    std::vector<Sparse> movers(couplings_.w.size());  // the unknowns in each effort
    for (std::size_t b = 0; b < unknowns_.size(); ++b) {
      for (const auto& [row, weight] : unknowns_[b].acts) movers[row].emplace_back(b, weight);
    }
    std::vector<typename SparseLu<Scalar>::Row> rows(unknowns_.size());
    for (std::size_t a = 0; a < unknowns_.size(); ++a) {
      for (const auto& [i, read] : unknowns_[a].reads) {
        for (const auto& [j, entry] : couplings_.w[i]) {
          for (const auto& [b, weight] : movers[j]) rows[a][b] += read * entry * weight;
        }
      }
    }
    return rows;
  }

  const Couplings<Scalar>& couplings_;
  std::vector<Unknown> unknowns_;
  std::vector<std::size_t> first_unknown_;  // of each member
  Sparse driven_;                           // the efforts that are given
  std::optional<SparseLu<Scalar>> factors_;
};

}  // namespace carom
