#include "compare/orbit/matrices.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>

namespace carom::compare {

DenseVector least_squares(const DenseMatrix& matrix, const DenseVector& target) {
  constexpr double rounding = 1e-11;
  const double largest = matrix.colwise().norm().maxCoeff();
  if (!(largest > rounding)) return DenseVector::Zero(matrix.cols());
  Eigen::CompleteOrthogonalDecomposition<DenseMatrix> factors;
  factors.setThreshold(rounding / largest);
  return factors.compute(matrix).solve(target);
}

DenseMatrix basis_ending_in_kernel(const DenseMatrix& matrix) {
  return Eigen::ColPivHouseholderQR<DenseMatrix>(DenseMatrix(matrix.transpose())).householderQ();
}

std::vector<std::complex<double>> eigenvalues_of(const DenseMatrix& matrix) {
  if (matrix.size() == 0) return {};
  const Eigen::VectorXcd found = Eigen::EigenSolver<DenseMatrix>(matrix, false).eigenvalues();
  std::vector<std::complex<double>> values(found.begin(), found.end());
  std::ranges::sort(values, std::greater(), [](const std::complex<double>& value) {
    return std::pair(std::abs(value), value.imag());
  });
  return values;
}

}  // namespace carom::compare
