#include "lib/stepping/taylor_stepper.hpp"

#include <algorithm>
#include <numbers>

#include "lib/base/wide.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/graph/smooth_form.hpp"

namespace carom {
namespace {

/// Past this many units, the last coefficients may have underflowed and say nothing.
constexpr int longest_in_units = 1024;

/// The series alone is cheapest at the order 1 - ln(tolerance) / 2 (Jorba and Zou, Experimental
/// Mathematics 14, 2005). Every step is also checked and searched, so a few more orders pay. Near
/// the working precision they do not: the terms of a longer step cancel, and that costs digits.
template <class Real>
std::size_t order_for(const Precision<Real>& precision) {
  const auto for_series = [](const Real& tolerance) {
    using std::log;
    return std::max(0.0, std::ceil(-static_cast<double>(log(tolerance)) / 2)) + 1;
  };
  constexpr double more = 6, more_at_full_precision = 2;
  return static_cast<std::size_t>(std::min(for_series(precision.tolerance) + more,
                                           for_series(precision.epsilon) + more_at_full_precision));
}

/// Units are powers of two, so scaling by them is exact.
template <class Real>
Real power_of_two_below(const Real& x) {
  using std::frexp, std::ldexp;
  int exponent = 0;
  frexp(x, &exponent);
  return ldexp(Real(1), exponent - 1);
}

/// The highest order that these rates can need, at any tolerance and any values of the parameters.
/// Native code is made for it, so that it serves them all.
template <class Real>
std::size_t highest_order(const std::vector<Expression>& rates, const Precision<Real>& precision) {
  const std::size_t order = order_for<Real>({precision.epsilon});
  return polynomial_degree(rates, order).value_or(order);
}

}  // namespace

template <class Real>
TaylorStepper<Real>::TaylorStepper(const SmoothProblem<Real>& problem,
                                   const std::vector<Expression>& smooth_rates)
    : problem_(problem),
      order_(order_for(problem.precision)),
      exact_degree_(polynomial_degree(pruned(smooth_rates), order_)),
      expansion_(smooth_rates, highest_order(smooth_rates, problem.precision)),
      reach_(expansion_.series().tape(), order_) {
  if (!exact_degree_) rates_.emplace(problem.rates);
}

template <class Real>
void TaylorStepper<Real>::restart(const TimeScale<Real>& scale) {
  scale_ = scale;
  unit_ = power_of_two_below(scale.whole);
}

template <class Real>
void TaylorStepper<Real>::expect_step(const Real& length) {
  unit_ = power_of_two_below(std::max(length, scale_.negligible));
}

template <class Real>
bool TaylorStepper<Real>::propose(const StepRequest<Real>& request, std::span<const Real> sides,
                                  Segment<Real>& segment) {
  return expand(request, sides, segment) && choose_length(request, segment);
}

template <class Real>
bool TaylorStepper<Real>::expand(const StepRequest<Real>& request, std::span<const Real> sides,
                                 Segment<Real>& segment) {
  using std::isfinite;
  constexpr int shrink_on_overflow = 1 << 16;
  segment.start_time = request.time;
  segment.degree = exact_degree_.value_or(order_);
  while (true) {
    segment.unit = unit_;
    expansion_.expand(request.state, sides, request.time, unit_, segment.degree,
                      segment.coefficients);
    evaluations += segment.degree;
    if (std::ranges::all_of(segment.coefficients, [](const Real& c) { return isfinite(c); })) {
      return true;
    }
    if (unit_ < scale_.negligible) return false;
    unit_ /= shrink_on_overflow;
  }
}

template <class Real>
bool TaylorStepper<Real>::choose_length(const StepRequest<Real>& request, Segment<Real>& segment) {
  segment.length = request.longest / segment.unit;
  if (exact_degree_) return true;
  problem_.least_sizes(request, least_sizes_);
  point_.resize(segment.size());
  const Real shortest = scale_.negligible / segment.unit;
  const Real length =
      reach_.limit(expansion_.series(), converged_length(segment, shortest), shortest);
  if (length <= shortest) return false;
  unit_ = power_of_two_below<Real>(std::min<Real>(length * unit_, scale_.whole));
  segment.length = std::min(segment.length, length);
  return true;
}

/// The length at which the last two terms of each state are within the tolerance of the others.
template <class Real>
Real TaylorStepper<Real>::converged_length(const Segment<Real>& segment,
                                           const Real& shortest) const {
  constexpr double safety = 0.95;
  Real length = 1;
  while (length > shortest) {
    const double excess = static_cast<double>(tail_over_tolerance(segment, length));
    // The tail grows no faster than length^order and the size does not fall, so a longer step
    // needs no second look. A shorter one does.
    const double factor = std::pow(excess, -1.0 / static_cast<double>(order_));
    if (excess <= 1)
      return std::min<Real>(length * std::max(1.0, safety * factor), longest_in_units);
    length *= std::clamp(safety * safety * factor, 1e-3, 0.7);
  }
  return length;
}

template <class Real>
Real TaylorStepper<Real>::tail_over_tolerance(const Segment<Real>& segment,
                                              const Real& length) const {
  using std::pow;
  const Real tail_power = length == 1 ? length : Real(pow(length, static_cast<int>(order_ - 1)));
  Real worst = 0;
  for (std::size_t i = 0; i < segment.size(); ++i) {
    const Real tail = magnitude(segment.of(i).last(2), length) * tail_power;
    const Real size = magnitude(segment.of(i).first(order_ - 1), length) + least_sizes_[i];
    worst = std::max<Real>(worst, tail / size);
  }
  return worst / problem_.precision.tolerance;
}

/// A series can look converged and be wrong, as that of t^30 is at zero. So the polynomial must
/// also satisfy the differential equation at its far end and, if a state's last terms are zero
/// and so say nothing, at a point inside that no symmetry is likely to favour.
template <class Real>
bool TaylorStepper<Real>::confirm(Segment<Real>& segment, bool ends_on_a_jump) {
  if (exact_degree_) return true;
  bool is_blind = false;
  for (std::size_t i = 0; i < point_.size(); ++i) {
    is_blind = is_blind || (segment.of(i)[order_] == 0 && segment.of(i)[order_ - 1] == 0 &&
                            !problem_.rates[i].is_constant());
  }
  constexpr double inside = std::numbers::phi - 1;
  if (ends_on_a_jump) {
    constexpr double nearly_all = 1 - 1.0 / 1024;  // over which the tail grows by a few percent
    // A step of no length to speak of, to get over the jump, has no point that is clear of it.
    const bool is_sound = segment.length * segment.unit < scale_.negligible ||
                          (has_small_defect(segment, inside * segment.length) &&
                           has_small_defect(segment, nearly_all * segment.length));
    ends_.clear();
    if (is_sound) return true;
    segment.length /= 2;
  }
  // The far end comes last, so that it is what `ends_` holds.
  while ((is_blind && !has_small_defect(segment, inside * segment.length)) ||
         !has_small_defect(segment, segment.length)) {
    segment.length /= 2;
    if (segment.length * segment.unit < scale_.negligible) return false;
  }
  return true;
}

template <class Real>
bool TaylorStepper<Real>::has_small_defect(const Segment<Real>& segment, const Real& s) {
  using std::abs;
  // The derivative of the tail is `order_` times the tail; the rest is margin.
  const Real allowed = 16 * static_cast<Real>(order_) * problem_.precision.tolerance;
  ends_.resize(point_.size());
  for (std::size_t i = 0; i < point_.size(); ++i) {
    ends_[i] = point_on(segment.of(i), s);
    point_[i] = segment.of(i)[0] + ends_[i].change;
  }
  rates_->run(point_, segment.time(s));
  ++evaluations;
  bool has_ranges = false;
  for (std::size_t i = 0; i < point_.size(); ++i) {
    const Real defect = abs((*rates_)[i] * segment.unit - ends_[i].slope) * s;
    const Real room = allowed * (ends_[i].magnitude + least_sizes_[i]);
    if (defect <= room) continue;
    if (!std::exchange(has_ranges, true)) bound_rates(segment, s);
    if (!(defect <= room + 2 * radius((*rate_ranges_)[i]) * segment.unit * s)) return false;
  }
  return true;
}

/// Near a singularity (r - s)^-a of a state, however weak, its high coefficients have
/// k c_k / c_(k-1) = (k - 1 + a) / r: a straight line in k (Domb and Sykes, Proc. R. Soc. A 240,
/// 1957). The state is unbounded if a >= 0, which is a logarithm at zero.
template <class Real>
bool TaylorStepper<Real>::is_at_pole(const Segment<Real>& segment) const {
  using std::abs;
  constexpr double straightness = 1e-4;  // rounding errors, which can also grow, lie on no line
  constexpr double least_exponent = -0.01;
  for (std::size_t i = 0; i < segment.size() && !exact_degree_; ++i) {
    const auto c = segment.of(i);
    const auto line = [&](std::size_t k) { return Real(static_cast<Real>(k) * c[k] / c[k - 1]); };
    const Real slope = line(order_) - line(order_ - 1);
    const Real bend = slope - (line(order_ - 1) - line(order_ - 2));
    const Real exponent = line(order_) / slope - static_cast<Real>(order_ - 1);
    if (slope > 0 && abs(bend) < straightness * slope && exponent > least_exponent) return true;
  }
  return false;
}

/// How much the rates at `s` can differ through the states' own errors.
template <class Real>
void TaylorStepper<Real>::bound_rates(const Segment<Real>& segment, const Real& s) {
  using std::abs;
  const Real spread = std::max(problem_.precision.tolerance, problem_.precision.rounding());
  std::vector<Interval<Real>> box;
  for (std::size_t i = 0; i < point_.size(); ++i) {
    const Real size = ends_[i].magnitude + least_sizes_[i];
    box.push_back(around<Real>(point_[i], spread * size));
  }
  const Real time = segment.time(s);
  if (!rate_ranges_) rate_ranges_ = Evaluator<Interval<Real>>::like(*rates_);
  rate_ranges_->run(box, around<Real>(time, problem_.precision.rounding() * abs(time)));
  ++evaluations;
}

#define CAROM_INSTANTIATE(Real) template class TaylorStepper<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
