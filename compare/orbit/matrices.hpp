#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

// The linear algebra of orbits, in one place, since Eigen's solvers are slow to compile.
namespace carom::compare {

using DenseMatrix = Eigen::MatrixXd;
using DenseVector = Eigen::VectorXd;

/// The shortest x that brings `matrix` x nearest to `target`. Its entries are of the size 1 unless
/// they are rounding, which counts as zero.
DenseVector least_squares(const DenseMatrix& matrix, const DenseVector& target);

/// Orthonormal columns, of which the last is the one that `matrix` comes nearest to taking to zero.
DenseMatrix basis_ending_in_kernel(const DenseMatrix& matrix);

/// The largest first, and of a pair the one with the positive imaginary part.
std::vector<std::complex<double>> eigenvalues_of(const DenseMatrix& matrix);

}  // namespace carom::compare
