#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace carom::compare {

/// The impulses p of one step of Moreau's scheme. They give the speeds u = W p + b, and for each
/// contact, with its normal row n and its tangent rows t,
///
///   0 <= u_n, complementary to p_n >= 0;   |p_t| <= mu p_n;   p_t = -mu p_n u_t / |u_t| if u_t !=
///   0.
struct ImpulseProblem {
  using Row = std::vector<std::pair<std::size_t, double>>;  ///< By ascending column.
  struct Cone {
    std::size_t normal;    ///< Its row. Those of the tangents follow it.
    std::size_t tangents;  ///< At most two.
    double friction;
  };

  std::vector<Cone> cones;
  std::vector<Row> w;  ///< Positive semidefinite.
  std::vector<double> b;
  std::vector<double> noise;  ///< What rounding leaves open in each b.
};

/// Solves an ImpulseProblem. It shares no code for friction with the reference, so that their
/// agreement is evidence.
///
/// The law holds exactly when p is its own projection: p = P(p - u / d), where d is about the
/// diagonal of W, and P projects on p_n >= 0 and then on the disc of radius mu p_n (Alart and
/// Curnier, 1991). Gauss-Seidel sweeps of that equation are cheap, and enough in most steps, which
/// start from the last one's impulses. Where they are slow, Newton's method on it takes over.
/// Neither is sure to converge, so a result is only ever accepted on its residual.
class ImpulseSolver {
 public:
  /// `problem` is read anew by each solve.
  explicit ImpulseSolver(const ImpulseProblem& problem) : problem_(problem) {}

  /// `impulses` is the first guess and the result. False if no solution was found.
  bool solve(std::vector<double>& impulses);

  /// The relative residual that the last solve had to leave; zero if it reached rounding.
  double doubt() const { return doubt_; }

  /// Whether the speed of a row is zero, as far as a step can tell.
  bool is_still(std::size_t row, const std::vector<double>& impulses) const;

 private:
  using Vector = std::vector<double>;
  using Cone = ImpulseProblem::Cone;
  struct Speed {
    double value, from_impulses;  // the second sums their sizes
  };
  struct Projection;

  Speed speed(std::size_t row, const Vector& p) const;
  Projection project(const Cone& cone, const Vector& p) const;
  void set_diagonal();
  /// The largest residual beyond rounding, relative to what the impulses do in its row.
  double residual(const Vector& p) const;
  bool solve_without_friction(Vector& p) const;
  void sweep(double relaxation, Vector& p) const;
  bool take_newton_step(double regularisation, Vector& p) const;
  bool iterate(Vector& p);

  const ImpulseProblem& problem_;
  Vector diagonal_;  // d; the same for both tangents of a cone, which keeps it round
  double doubt_ = 0;
};

}  // namespace carom::compare
