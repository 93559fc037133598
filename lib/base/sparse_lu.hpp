#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <set>
#include <utility>
#include <vector>

namespace carom {

/// Gaussian elimination of a sparse matrix, with the pivots on its diagonal.
///
/// The order comes from the pattern of the entries alone, so it runs on expressions as well as on
/// numbers. It takes the rows with the fewest entries first, and among them those that the fewest
/// eliminations lead up to. A chain of n rows is then solved in n operations, only log n deep.
template <class Scalar>
class SparseLu {
 public:
  using Row = std::map<std::size_t, Scalar>;

  /// Rows that are `late` come after all the others. A row for which `is_lost(pivot, diagonal)`
  /// holds depends on those before it. It is dropped, and its unknown is zero.
  template <class IsLost>
  SparseLu(std::vector<Row> rows, const std::vector<bool>& late, IsLost is_lost)
      : rows_(std::move(rows)), below_(rows_.size()), is_dropped_(rows_.size(), false) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      pivots_.push_back(rows_[i][i]);
      for (const auto& entry : rows_[i]) rows_[entry.first].try_emplace(i, Scalar(0));
    }
    std::vector<std::size_t> depths(rows_.size(), 0);
    const auto rank = [&](std::size_t i) {
      constexpr std::size_t link_of_a_chain = 3;  // entries
      return std::array{std::size_t{late[i]}, std::max(rows_[i].size(), link_of_a_chain), depths[i],
                        i};
    };
    std::set<decltype(rank(0))> waiting;
    for (std::size_t i = 0; i < rows_.size(); ++i) waiting.insert(rank(i));
    while (!waiting.empty()) {
      const std::size_t p = waiting.extract(waiting.begin()).value().back();
      const Scalar diagonal = std::exchange(pivots_[p], rows_[p].extract(p).mapped());
      is_dropped_[p] = is_lost(pivots_[p], diagonal);
      if (!is_dropped_[p]) order_.push_back(p);
      for (const auto& entry : rows_[p]) {
        const std::size_t i = entry.first;
        waiting.erase(rank(i));
        eliminate(p, i);
        depths[i] = std::max(depths[i], depths[p] + 1);
        waiting.insert(rank(i));
      }
    }
  }

  const Scalar& pivot(std::size_t row) const { return pivots_[row]; }
  bool is_dropped(std::size_t row) const { return is_dropped_[row]; }

  std::vector<Scalar> solve(std::vector<Scalar> b) const {
    for (const std::size_t p : order_) {
      for (const auto& [i, factor] : below_[p]) b[i] -= factor * b[p];
    }
    std::vector<Scalar> x(b.size(), Scalar(0));
    for (auto p = order_.rbegin(); p != order_.rend(); ++p) {
      for (const auto& [j, entry] : rows_[*p]) b[*p] -= entry * x[j];
      x[*p] = b[*p] / pivots_[*p];
    }
    return x;
  }

 private:
  /// Takes the unknown p out of row i.
  void eliminate(std::size_t p, std::size_t i) {
    const Scalar entry = rows_[i].extract(p).mapped();
    if (is_dropped_[p]) return;
    const Scalar& factor = below_[p].emplace_back(i, entry / pivots_[p]).second;
    for (const auto& [j, above] : rows_[p]) rows_[i][j] -= factor * above;
  }

  std::vector<Row> rows_;                                           // of U, without the pivots
  std::vector<std::vector<std::pair<std::size_t, Scalar>>> below_;  // the columns of L
  std::vector<Scalar> pivots_;
  std::vector<std::size_t> order_;
  std::vector<bool> is_dropped_;
};

}  // namespace carom
