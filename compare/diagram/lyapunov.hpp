#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

namespace carom::compare {

/// Lyapunov exponents by Benettin's method: tangents are made orthonormal again and again, and each
/// exponent is the mean rate at which one of them has grown. The tangents go through the jumps.
class LyapunovMeter {
 public:
  explicit LyapunovMeter(std::size_t states) : sums_(states, 0) {}

  /// `tangents` is a square matrix, row by row.
  void take(double elapsed, std::span<double> tangents) {
    // Less is what rounding leaves of a direction that a jump has wiped out.
    constexpr double least_share = 1e-11;
    const auto count = std::ssize(sums_);
    Eigen::Map<Eigen::Matrix<double, -1, -1, Eigen::RowMajor>> matrix(tangents.data(), count,
                                                                      count);
    const double largest = std::max(1.0, matrix.norm());
    const auto orthogonalize = [&](Eigen::Index j) {
      for (int pass = 0; pass < 2; ++pass) {
        for (Eigen::Index k = 0; k < j; ++k)
          matrix.col(j) -= matrix.col(k).dot(matrix.col(j)) * matrix.col(k);
      }
      return matrix.col(j).norm();
    };
    for (Eigen::Index j = 0; j < count; ++j) {
      double length = last_ ? orthogonalize(j) : 0;
      const bool is_lost = !(length > least_share * largest);
      if (begin_) sums_[static_cast<std::size_t>(j)] += std::log(is_lost ? 0 : length);
      if (is_lost) {
        for (Eigen::Index i = 0; i < count; ++i) matrix(i, j) = arbitrary();
        length = orthogonalize(j);
      }
      matrix.col(j) /= length;
    }
    last_ = elapsed;
    if (is_measuring && !begin_) begin_ = elapsed;
  }

  /// The largest first. Empty if no time has been measured.
  std::vector<double> exponents() const {
    if (!begin_ || !(last_ > begin_)) return {};
    std::vector<double> rates = sums_;
    for (double& rate : rates) rate /= last_.value_or(0) - *begin_;
    std::ranges::sort(rates, std::greater());
    return rates;
  }

  bool is_measuring = false;  ///< Until then the tangents only find their directions.

 private:
  /// The same in every run, and in no relation to a model's axes.
  double arbitrary() {
    draws_ = std::fmod(draws_ + 1, 10007);
    return std::fmod(draws_ * draws_ * std::numbers::phi, 1.0) - 0.5;
  }

  std::vector<double> sums_;
  std::optional<double> begin_, last_;
  double draws_ = 0;
};

}  // namespace carom::compare
