#include "compare/orbit/bifurcations.hpp"

#include <fmt/format.h>

#include <boost/math/tools/toms748_solve.hpp>

#include "compare/orbit/newton.hpp"

namespace carom::compare {
namespace {

using Multipliers = std::vector<std::complex<double>>;

/// A test that is smaller at both ends of a step is rounding, as where energy is conserved.
constexpr double least_test = 1e-9;

/// The sign of a product that is real, with the size of its smallest factor: it cannot overflow.
double signed_least(const Multipliers& factors) {
  std::complex<double> phase = 1;
  double least = 1;
  for (const std::complex<double>& factor : factors) {
    least = std::min(least, std::abs(factor));
    if (least > 0) phase *= factor / std::abs(factor);
  }
  return std::copysign(least, phase.real());
}

double distance_from(double target, Multipliers multipliers) {
  for (std::complex<double>& multiplier : multipliers) multiplier -= target;
  return signed_least(multipliers);
}

/// It is also zero where two real multipliers have the product 1, which is no bifurcation.
double distance_of_pairs(const Multipliers& multipliers) {
  Multipliers factors;
  for (std::size_t i = 0; i < multipliers.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) factors.push_back(multipliers[i] * multipliers[j] - 1.0);
  }
  return signed_least(factors);
}

/// Changes its sign at a bifurcation of this kind. With none, where a multiplier passes 1.
double test(std::optional<BifurcationKind> kind, const RoundMap& map, const BranchPoint& point) {
  if (kind == BifurcationKind::fold) return point.pace();
  const Multipliers multipliers = map.multipliers_of(point.shot);
  if (kind == BifurcationKind::torus) return distance_of_pairs(multipliers);
  return distance_from(kind ? -1 : 1, multipliers);
}

struct Root {
  double way;
  BranchPoint point;
  std::optional<BifurcationKind> kind;
};

std::optional<Root> root_between(std::optional<BifurcationKind> kind, RoundMap& map,
                                 const BranchPoint& from, const BranchPoint& to) {
  constexpr double narrow = 1e-13;
  const double first = test(kind, map, from);
  const double last = test(kind, map, to);
  if ((first < 0) == (last < 0) || std::max(std::abs(first), std::abs(last)) < least_test)
    return std::nullopt;
  const double way = map.difference(to.shot.anchor, from.shot.anchor).dot(from.tangent);
  Root best{way, to, kind};
  double least = std::abs(last);
  const auto test_at = [&](double there) {
    BranchPoint point = step_along(map, from, there);
    if (point.shot.has_failed()) return 0.0;  // which ends the search
    const double value = test(kind, map, point);
    if (std::abs(value) <= least)
      std::tie(least, best) = std::pair(std::abs(value), Root{there, std::move(point), kind});
    return value;
  };
  std::uintmax_t most_tries = 60;
  boost::math::tools::toms748_solve(
      test_at, 0.0, way, first, last, [](double a, double b) { return b - a <= narrow; },
      most_tries);
  return best;
}

}  // namespace

BranchPoint BranchPoint::of(Shot shot, const DenseVector& heading) {
  if (shot.has_failed()) return {std::move(shot), heading};
  // The part of the heading that the slopes do not see, which picks one way in a family too.
  const DenseVector along = heading - least_squares(shot.slopes, shot.slopes * heading);
  return {std::move(shot), along.normalized()};
}

BranchPoint step_along(RoundMap& map, const BranchPoint& from, double way) {
  return BranchPoint::of(
      corrected(map, map.moved(from.shot.anchor, way * from.tangent), from.tangent), from.tangent);
}

void locate_bifurcations(RoundMap& map, const BranchPoint& from, const BranchPoint& to,
                         OrbitSearch& search) {
  constexpr double on_the_circle = 1e-5;
  std::vector<Root> roots;
  for (const auto kind :
       {BifurcationKind::fold, BifurcationKind::period_doubling, BifurcationKind::torus}) {
    if (auto root = root_between(kind, map, from, to)) roots.push_back(std::move(*root));
  }
  const bool folds = !roots.empty() && roots.front().kind == BifurcationKind::fold;
  if (auto root = folds ? std::nullopt : root_between({}, map, from, to))
    roots.push_back(std::move(*root));
  std::ranges::sort(roots, {}, &Root::way);
  const std::string& name = search.options.follow.value().name;
  for (const auto& [way, point, kind] : roots) {
    const Orbit orbit = map.orbit_of(point.shot);
    const bool has_a_pair =
        std::ranges::any_of(orbit.multipliers, [](const std::complex<double>& one) {
          return one.imag() != 0 && std::abs(std::abs(one) - 1) < on_the_circle;
        });
    if (!kind) {
      search.warnings.push_back(fmt::format(
          "at {} = {:.6g} a multiplier passes 1 with no fold, so another branch may cross there",
          name, orbit.value));
    } else if (kind == BifurcationKind::fold &&
               std::abs(test({}, map, point)) > std::sqrt(on_the_circle)) {
      continue;  // the parameter all but stands still, and rounding has turned it
    } else if (std::abs(test(kind, map, point)) > on_the_circle) {
      search.warnings.push_back(fmt::format(
          "near {} = {:.6g} there is a {} that could not be located, or the multipliers jump", name,
          orbit.value, name_of(*kind)));
    } else if (kind != BifurcationKind::torus || has_a_pair) {
      search.bifurcations.push_back({*kind, orbit.value, orbit});
      search.branch.push_back(orbit);
    }
  }
}

}  // namespace carom::compare
