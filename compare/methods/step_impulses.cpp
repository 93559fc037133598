#include "compare/methods/step_impulses.hpp"

#include <Eigen/SparseLU>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "lib/base/complementarity.hpp"
#include "lib/base/precision.hpp"

namespace carom::compare {
namespace {

/// The residual that is sought: a little above the rounding of a long row.
constexpr double sought_residual = 1e-12;
/// Nearly redundant contacts can keep it higher, and a wedge that has only just no solution higher
/// still. Both are shares of one step's impulses, so they stay far below the scheme's own error.
constexpr double tolerable_residual = 1e-7;
constexpr double residual_of_a_wedge = 1e-4;
constexpr int sweeps_that_show_a_wedge = 300;

/// One try: sweeps, and then Newton's method from where they have got to.
struct ImpulseAttempt {
  int sweeps;
  double relaxation;      // below 1, it damps the cycles that strong friction causes
  double regularisation;  // of Newton's matrix, which redundant contacts make singular
};
constexpr std::array<ImpulseAttempt, 8> impulse_attempts{{{40, 1, 1e-10},
                                                          {100, 0.5, 1e-6},
                                                          {300, 1, 1e-3},
                                                          {1000, 0.2, 1e-10},
                                                          {3000, 1, 1e-8},
                                                          {10'000, 0.05, 1e-2},
                                                          {30'000, 0.5, 1e-5},
                                                          {100'000, 1, 1e-12}}};
constexpr int newton_steps_per_attempt = 20;  // it needs a few once it has the right regimes

}  // namespace

/// For one cone, normal first: z = p - u / d, and P(z).
struct ImpulseSolver::Projection {
  std::array<double, 3> from{}, to{}, from_impulses{};
  double length = 0, radius = 0;  // of z_t, and of the disc

  bool slips() const { return length >= radius; }
};

ImpulseSolver::Speed ImpulseSolver::speed(std::size_t row, const Vector& p) const {
  Speed result{problem_.b[row], 0};
  for (const auto& [column, entry] : problem_.w[row]) {
    result.value += entry * p[column];
    result.from_impulses += std::abs(entry * p[column]);
  }
  return result;
}

bool ImpulseSolver::is_still(std::size_t row, const Vector& impulses) const {
  constexpr double rows_in_a_dependence = 8;  // a redundant row sums the residuals of others
  const auto [value, from_impulses] = speed(row, impulses);
  return std::abs(value) <=
         rows_in_a_dependence *
             (std::max(tolerable_residual, doubt_) * from_impulses + problem_.noise[row]);
}

void ImpulseSolver::set_diagonal() {
  diagonal_.assign(problem_.b.size(), 0);
  for (const auto& [n, tangents, friction] : problem_.cones) {
    double largest = 0;  // Gershgorin's bound on the tangents' block
    for (std::size_t row = n; row <= n + tangents; ++row) {
      double sum = 0;
      for (const auto& [column, entry] : problem_.w[row]) {
        if (row == n ? column == n : column > n && column <= n + tangents) sum += std::abs(entry);
      }
      if (row == n) diagonal_[n] = sum;
      if (row > n) largest = std::max(largest, sum);
    }
    // Where a slip's direction vanishes, its impulse does nothing, and any scale serves.
    for (std::size_t row = n + 1; row <= n + tangents; ++row)
      diagonal_[row] = largest > 0 ? largest : diagonal_[n];
  }
}

ImpulseSolver::Projection ImpulseSolver::project(const Cone& cone, const Vector& p) const {
  Projection z;
  for (std::size_t i = 0; i <= cone.tangents; ++i) {
    const std::size_t row = cone.normal + i;
    const auto [value, from_impulses] = speed(row, p);
    z.from[i] = p[row] - value / diagonal_[row];
    z.from_impulses[i] = from_impulses;
  }
  z.to[0] = std::max(z.from[0], 0.0);
  z.radius = cone.friction * z.to[0];
  z.length = cone.tangents > 1 ? std::hypot(z.from[1], z.from[2]) : std::abs(z.from[1]);
  for (std::size_t i = 1; i <= cone.tangents && z.length > 0; ++i)
    z.to[i] = z.slips() ? z.radius * (z.from[i] / z.length) : z.from[i];
  return z;
}

double ImpulseSolver::residual(const Vector& p) const {
  double worst = 0;
  for (const Cone& cone : problem_.cones) {
    const Projection z = project(cone, p);
    // In units of impulse. The tangents inherit the doubt about their disc.
    double noise = 0;
    double scale = 0;
    for (std::size_t i = 0; i <= cone.tangents; ++i) {
      const std::size_t row = cone.normal + i;
      const double own_noise = noise + problem_.noise[row] / diagonal_[row];
      const double own_scale = scale + z.from_impulses[i] / diagonal_[row];
      const double excess = std::abs(p[row] - z.to[i]) - own_noise;
      if (!std::isfinite(excess + z.from[i])) return std::numeric_limits<double>::infinity();
      if (excess > 0) worst = std::max(worst, excess / own_scale);
      if (i > 0) continue;
      noise = cone.friction * own_noise;
      scale = cone.friction * own_scale;
    }
  }
  return worst;
}

bool ImpulseSolver::solve_without_friction(Vector& p) const {
  std::vector<Complementarity<double>::Row> w;
  w.reserve(p.size());
  for (const ImpulseProblem::Row& row : problem_.w) w.emplace_back(row.begin(), row.end());
  auto exact = Complementarity<double>(w, problem_.b, Precision<double>().rounding()).solve();
  // Rounding can mislead it where rows are redundant.
  if (!exact || !(residual(*exact) <= tolerable_residual)) return false;
  p = std::move(*exact);
  return true;
}

void ImpulseSolver::sweep(double relaxation, Vector& p) const {
  for (const auto& [n, tangents, friction] : problem_.cones) {
    const auto moved = [&](std::size_t row) {
      return p[row] - relaxation * speed(row, p).value / diagonal_[row];
    };
    p[n] = std::max(moved(n), 0.0);
    const double radius = friction * p[n];
    if (tangents == 1) p[n + 1] = std::clamp(moved(n + 1), -radius, radius);
    if (tangents < 2) continue;
    const double first = moved(n + 1);
    const double second = moved(n + 2);
    const double length = std::hypot(first, second);
    const double share = length > radius ? radius / length : 1;
    p[n + 1] = share * first;
    p[n + 2] = share * second;
  }
}

bool ImpulseSolver::take_newton_step(double regularisation, Vector& p) const {
  const auto size = static_cast<Eigen::Index>(p.size());
  // Rows and columns are scaled by sqrt(d), so that no contact's unit sways the pivoting.
  std::vector<Eigen::Triplet<double>> entries;
  const auto add = [&](std::size_t row, std::size_t column, double value) {
    entries.emplace_back(static_cast<int>(row), static_cast<int>(column),
                         value * std::sqrt(diagonal_[row] / diagonal_[column]));
  };
  // Subtracts `weight` times d z_source / dp from a row.
  const auto subtract = [&](std::size_t row, std::size_t source, double weight) {
    add(row, source, -weight * (1 - regularisation));
    for (const auto& [column, entry] : problem_.w[source])
      add(row, column, weight * entry / diagonal_[source]);
  };
  Eigen::VectorXd defect(size);
  for (const Cone& cone : problem_.cones) {
    const Projection z = project(cone, p);
    const std::size_t n = cone.normal;
    for (std::size_t i = 0; i <= cone.tangents; ++i) {
      defect[static_cast<Eigen::Index>(n + i)] = (p[n + i] - z.to[i]) * std::sqrt(diagonal_[n + i]);
      add(n + i, n + i, 1);
      if (z.to[0] == 0) continue;
      if (i == 0 || !z.slips()) {
        subtract(n + i, n + i, 1);
        continue;
      }
      const double along = z.from[i] / z.length;
      subtract(n + i, n, cone.friction * along);
      for (std::size_t k = 1; k <= cone.tangents; ++k) {
        const double across = (i == k ? 1 : 0) - along * z.from[k] / z.length;
        subtract(n + i, n + k, across * z.radius / z.length);
      }
    }
  }
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  const Eigen::SparseLU<Eigen::SparseMatrix<double>> lu(matrix);
  if (lu.info() != Eigen::Success) return false;
  const Eigen::VectorXd step = lu.solve(defect);
  for (std::size_t row = 0; row < p.size(); ++row)
    p[row] -= step[static_cast<Eigen::Index>(row)] / std::sqrt(diagonal_[row]);
  return step.allFinite();
}

bool ImpulseSolver::iterate(Vector& p) {
  // Where there is no solution, impulses that cancel each other grow without bound, and any
  // residual is small beside them. So it must also be small beside the speeds that came in.
  constexpr double most_amplification = 1e6;
  constexpr double most_unmet_share = 1e-2;
  double incoming = 0;
  for (std::size_t row = 0; row < p.size(); ++row)
    incoming = std::max(incoming, std::abs(problem_.b[row]) / std::sqrt(diagonal_[row]));
  const auto amplification = [&](const Vector& impulses) {
    double largest = 0;
    for (std::size_t row = 0; row < p.size(); ++row)
      largest = std::max(largest, std::abs(impulses[row]) * std::sqrt(diagonal_[row]));
    return largest / incoming;
  };
  const auto unmet_share = [&](const Vector& impulses) {
    return residual(impulses) * std::max(1.0, amplification(impulses));
  };
  for (const auto& [sweeps, relaxation, regularisation] : impulse_attempts) {
    doubt_ = 0;
    for (int i = 0; i < sweeps; ++i) {
      sweep(relaxation, p);
      if (residual(p) <= sought_residual) return true;
    }
    Vector trial = p;
    for (int i = 0; i < newton_steps_per_attempt && take_newton_step(regularisation, trial); ++i) {
      if (amplification(trial) > most_amplification) continue;
      Vector feasible = trial;
      sweep(0, feasible);
      if (unmet_share(feasible) < unmet_share(p)) p = std::move(feasible);
      if (residual(p) <= sought_residual) return true;
    }
    doubt_ = residual(p);
    const double limit =
        sweeps < sweeps_that_show_a_wedge ? tolerable_residual : residual_of_a_wedge;
    if (doubt_ <= limit && unmet_share(p) <= most_unmet_share) return true;
  }
  return false;
}

bool ImpulseSolver::solve(Vector& impulses) {
  set_diagonal();
  doubt_ = 0;
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(problem_.b, is_finite) || !std::ranges::all_of(diagonal_, is_finite))
    return false;
  const bool has_friction = problem_.cones.size() < problem_.b.size();
  // Keeping impulses that still serve stops redundant contacts from trading their loads.
  if (!has_friction && (residual(impulses) <= sought_residual || solve_without_friction(impulses)))
    return true;
  return iterate(impulses);
}

}  // namespace carom::compare
