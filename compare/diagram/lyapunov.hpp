#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

namespace carom::compare {

/// Lyapunov exponents by Benettin's method: tangents are made orthonormal again and again, and each
/// exponent is the mean rate at which one of them has grown. The tangents go through the jumps.
class LyapunovMeter {
 public:
  /// Each state is measured against its size, so that their units do not matter.
  explicit LyapunovMeter(std::vector<double> sizes)
      : sizes_(std::move(sizes)), sums_(sizes_.size(), 0) {}

  /// Until the first call the tangents only find their directions.
  void mark_return() { ++returns_; }

  /// `tangents` is a square matrix, row by row.
  void take(double elapsed, std::span<double> tangents) {
    // Less is what rounding leaves of a direction that a jump has wiped out.
    constexpr double least_share = 1e-11;
    const auto count = std::ssize(sums_);
    Eigen::Map<Eigen::Matrix<double, -1, -1, Eigen::RowMajor>> matrix(tangents.data(), count,
                                                                      count);
    const Eigen::Map<const Eigen::VectorXd> sizes(sizes_.data(), count);
    matrix.array().colwise() /= sizes.array();
    const double largest = std::max(1.0, matrix.norm());
    const auto orthogonalize = [&](Eigen::Index j) {
      for (int pass = 0; pass < 2; ++pass) {
        for (Eigen::Index k = 0; k < j; ++k)
          matrix.col(j) -= matrix.col(k).dot(matrix.col(j)) * matrix.col(k);
      }
      return matrix.col(j).norm();
    };
    for (Eigen::Index j = 0; j < count; ++j) {
      double length = has_begun_ ? orthogonalize(j) : 0;
      const bool is_lost = !(length > least_share * largest);
      if (!marks_.empty()) sums_[static_cast<std::size_t>(j)] += std::log(is_lost ? 0 : length);
      if (is_lost) {
        for (Eigen::Index i = 0; i < count; ++i) matrix(i, j) = arbitrary();
        length = orthogonalize(j);
      }
      matrix.col(j) /= length;
    }
    matrix.array().colwise() *= sizes.array();
    has_begun_ = true;
    while (marks_.size() < returns_) marks_.push_back({elapsed, sums_});
  }

  /// The largest first, over a whole number of periods, which are in returns. Empty if there is not
  /// one.
  std::vector<double> exponents(std::size_t period) const {
    if (marks_.size() <= period) return {};
    const Mark& last = marks_[(marks_.size() - 1) / period * period];
    std::vector<double> rates = last.sums;
    for (double& rate : rates) rate /= last.elapsed - marks_.front().elapsed;
    std::ranges::sort(rates, std::greater());
    return rates;
  }

 private:
  /// The same in every run, and in no relation to a model's axes.
  double arbitrary() {
    draws_ = std::fmod(draws_ + 1, 10007);
    return std::fmod(draws_ * draws_ * std::numbers::phi, 1.0) - 0.5;
  }

  /// The first time after a return at which the tangents were taken.
  struct Mark {
    double elapsed;
    std::vector<double> sums;
  };

  std::vector<double> sizes_, sums_;
  std::vector<Mark> marks_;
  std::size_t returns_ = 0;
  bool has_begun_ = false;
  double draws_ = 0;
};

}  // namespace carom::compare
