#include "compare/study/curves.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <limits>
#include <map>
#include <span>

#include "lib/graph/operation.hpp"
#include "lib/model/held_states.hpp"

namespace carom::compare {
namespace {

double envelope(const Row* row) { return row->nearby_error.value().high; }
double cost(const Row* row) { return static_cast<double>(row->evaluations); }
double fineness(const Row* row) {
  return row->budget ? static_cast<double>(*row->budget) : -row->tolerance.value();
}

/// Errors that fall more slowly than this order are not falling: no method here has less than 1.
constexpr double least_order = 0.5;

double order_between(const Row* coarse, const Row* fine) {
  return std::log(envelope(coarse) / envelope(fine)) / std::log(cost(fine) / cost(coarse));
}

/// Equal steps round the same way each time, so their rounding adds up in proportion to their
/// number. Adaptive steps differ, and theirs is a random walk.
bool may_be_rounding(const Curve& curve, const Row* row) {
  const double growth = row->budget ? cost(row) : std::sqrt(cost(row));
  return envelope(row) <= std::max(floor_margin * curve.floor, growth * curve.step_rounding);
}

using LawPoint = std::pair<double, double>;

double log_span(const LawPoint& a, const LawPoint& b) { return std::log(b.first / a.first); }
double log_slope(const LawPoint& a, const LawPoint& b) {
  return std::log(b.second / a.second) / log_span(a, b);
}

/// Whether the slopes before and after each point agree.
bool is_straight(std::span<const LawPoint> points, double scatter) {
  constexpr double bend = 0.1;  // of the slope: less does not turn one order into another
  const LawPoint& first = points.front();
  const LawPoint& last = points.back();
  for (const LawPoint& point : points.subspan(1, points.size() - 2)) {
    const double before = std::abs(log_span(first, point));
    const double after = std::abs(log_span(point, last));
    if (before == 0 || after == 0) continue;
    const double allowed =
        bend * std::abs(log_slope(first, last)) + scatter / before + scatter / after;
    if (std::abs(log_slope(first, point) - log_slope(point, last)) > allowed) return false;
  }
  return true;
}

}  // namespace

std::optional<PowerLaw> fit_power_law(const std::vector<std::pair<double, double>>& points) {
  if (points.size() < 3) return std::nullopt;
  const auto [least, most] = std::ranges::minmax(points);
  if (!(least.first > 0 && most.first >= 2 * least.first)) return std::nullopt;
  const auto count = static_cast<double>(points.size());
  double mean_x = 0;
  double mean_y = 0;
  for (const auto& [x, y] : points) {
    mean_x += std::log(x) / count;
    mean_y += std::log(y) / count;
  }
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (const auto& [x, y] : points) {
    xx += square(std::log(x) - mean_x);
    xy += (std::log(x) - mean_x) * (std::log(y) - mean_y);
    yy += square(std::log(y) - mean_y);
  }
  const double variance = std::max(0.0, yy - xy * xy / xx) / (count - 2);
  // In long double, Boost's start-up code overflows under Valgrind and ends the user's program.
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double t =
      quantile(boost::math::students_t_distribution<double, InDouble>(count - 2), 0.975);
  return PowerLaw{xy / xx, t * std::sqrt(variance / xx)};
}

std::optional<LimitLaw> fit_limit_law(const std::vector<std::pair<double, double>>& points,
                                      double scatter) {
  const auto whole = fit_power_law(points);
  if (!whole) return std::nullopt;
  const auto distinct = std::find_if(points.rbegin(), points.rend(), [&](const LawPoint& point) {
    return point.first != points.back().first;
  });
  const double last = log_slope(*distinct, points.back());
  if (is_straight(points, scatter)) return LimitLaw{*whole, true, last};
  // A few points can look straight by chance, so a part gets no allowance for scatter.
  for (std::vector<LawPoint> part(points.begin() + 1, points.end());; part.erase(part.begin())) {
    const auto fit = fit_power_law(part);
    if (!fit) return LimitLaw{*whole, false, last};
    if (is_straight(part, 0)) return LimitLaw{*fit, true, last};
  }
}

std::size_t Curve::rows_above_rounding() const {
  std::size_t count = rows.size();
  while (count > 0 && may_be_rounding(*this, rows[count - 1])) --count;
  // That bound is a worst case. Rounding does not fall with the cost, so a row within it that keeps
  // the slope of those before is still the method's.
  constexpr double kept =
      0.03;  // of the slope; at order 4, rounding is then about a tenth of a row
  for (; count >= 2 && count < rows.size() && envelope(rows[count]) > floor_margin * floor;
       ++count) {
    const double before = order_between(rows[count - 2], rows[count - 1]);
    const double now = order_between(rows[count - 1], rows[count]);
    if (!(now > least_order && std::abs(now - before) <= kept * before)) break;
  }
  return count;
}

bool Curve::is_at_rounding() const {
  if (final_error() <= floor_margin * floor) return true;
  if (rows.size() < 2 || !may_be_rounding(*this, rows.back())) return false;
  return rows_above_rounding() == 0 ||
         !(order_between(rows[rows.size() - 2], rows.back()) > least_order);
}

std::optional<LimitLaw> Curve::order() const {
  constexpr double asymptotic = 0.1;  // of the path's size; larger errors have no order
  constexpr std::size_t enough_rows = 5;
  constexpr double enough_range = 100;
  // Where impacts fall within the steps moves an envelope by up to a factor of 1.8.
  constexpr double scatter_of_impacts = 0.6;
  std::vector<LawPoint> points;
  for (std::size_t i = rows_above_rounding(); i-- > 0 && envelope(rows[i]) < asymptotic * size;) {
    if (points.size() >= enough_rows && points[0].first >= enough_range * points.back().first)
      break;
    if (envelope(rows[i]) > floor_margin * floor)
      points.emplace_back(cost(rows[i]), envelope(rows[i]));
  }
  std::ranges::reverse(points);
  auto fit = fit_limit_law(points, has_impacts && rows.back()->budget ? scatter_of_impacts : 0);
  if (!fit || !(-fit->exponent > fit->margin)) return std::nullopt;  // the error may not be falling
  fit->exponent = -fit->exponent;
  fit->last_exponent = -fit->last_exponent;
  return fit;
}

bool Curve::is_as_good_as_asked() const {
  return is_at_rounding() ||
         final_error() <= floor_margin * rows.back()->tolerance.value_or(0) * size;
}

bool Curve::has_stalled() const {
  // Over a factor of 3 in the cost, a method of order 1 gains a factor of 3, not 20%.
  constexpr double range = 2.9;
  constexpr double flat = 0.2;
  if (is_as_good_as_asked()) return false;
  for (auto row = rows.rbegin(); row != rows.rend(); ++row) {
    if (std::abs(envelope(*row) / final_error() - 1) > flat) return false;
    const bool is_far = (*row)->budget ? range * fineness(*row) <= fineness(rows.back())
                                       : fineness(*row) <= 10 * range * fineness(rows.back());
    if (is_far) return true;
  }
  return false;
}

std::optional<double> Curve::cost_of(double target) const {
  if (!reaches_finest || final_error() > target) return std::nullopt;
  std::size_t first = rows.size() - 1;
  while (first > 0 && envelope(rows[first - 1]) <= target) --first;
  if (first == 0 || !(envelope(rows[first]) > 0)) return cost(rows[first]);
  const Row* coarse = rows[first - 1];
  const double share =
      std::log(envelope(coarse) / target) / std::log(envelope(coarse) / envelope(rows[first]));
  return cost(coarse) * std::pow(cost(rows[first]) / cost(coarse), share);
}

std::vector<Curve> curves_of(const Study& study, std::size_t variant) {
  std::map<std::pair<std::size_t, std::optional<double>>, std::vector<const Row*>> groups;
  // Rows are in the order of their variants.
  for (auto row = std::ranges::lower_bound(study.rows, variant, {}, &Row::variant);
       row != study.rows.end() && row->variant == variant; ++row) {
    groups[{row->method, row->k}].push_back(&*row);
  }
  const Truth& truth = study.variants[variant].truth;
  // The floor is the rounding of the state, as the flow amplifies it. Rounding the clock moves the
  // state along its path, which may be far longer than it is large.
  const double length = truth.scale.speed * truth.solution.elapsed;
  const double step_rounding = truth.floor + std::numeric_limits<double>::epsilon() * length;
  const bool is_rough = truth.solution.impact_count > 0 || is_hybrid(study.variants[variant].model);
  std::vector<Curve> curves;
  for (auto& [key, rows] : groups) {
    std::ranges::stable_sort(rows, {}, fineness);
    const bool reaches_finest = rows.back()->nearby_error.has_value();
    std::erase_if(rows, [](const Row* row) { return !row->nearby_error || row->evaluations == 0; });
    if (rows.empty()) continue;
    curves.push_back({key.first, key.second, rows, reaches_finest, truth.floor, truth.scale.size,
                      step_rounding, is_rough});
  }
  return curves;
}

const Curve* best_curve(const std::vector<Curve>& curves, std::size_t method) {
  const auto rank = [](const Curve& curve) {
    return std::tuple(!curve.reaches_finest,
                      std::max(curve.final_error(), floor_margin * curve.floor),
                      cost(curve.rows.back()));
  };
  const Curve* best = nullptr;
  for (const Curve& curve : curves) {
    if (curve.method == method && (best == nullptr || rank(curve) < rank(*best))) best = &curve;
  }
  return best;
}

}  // namespace carom::compare
