#include "lib/series.hpp"

#include "lib/interval.hpp"
#include "lib/wide.hpp"

namespace carom {
namespace {

/// The sum of a_j b_(k-j) for j from `first` up to but without `last`.
template <class Number>
Number convolve(const Number* a, const Number* b, std::size_t k, std::size_t first,
                std::size_t last) {
  Number sum(0);
  // The first term has the newest coefficient. Added last, it holds none of the others up.
  for (std::size_t j = first + 1; j < last; ++j) sum += a[j] * b[k - j];
  if (first < last) sum += a[first] * b[k - first];
  return sum;
}

/// The sum of a_j a_(k-j) for j from `first` to k - `first`, by its symmetry.
template <class Number>
Number self_convolve(const Number* a, std::size_t k, std::size_t first) {
  const Number half = convolve(a, a, k, first, (k + 1) / 2);
  return k % 2 == 0 ? half + half + square(a[k / 2]) : half + half;
}

/// `if_first` where `first` is the lesser, and else `if_second`. Where either may be, the slope is
/// between the two, and the higher derivatives have no bound.
template <class Number>
Number lesser_branch(const Number& first, const Number& second, const Number& if_first,
                     const Number& if_second, [[maybe_unused]] std::size_t k) {
  if constexpr (std::is_same_v<Number, typename RealOf<Number>::Type>) {
    return first < second ? if_first : if_second;
  } else {
    if (first.upper() < second.lower()) return if_first;
    if (second.upper() < first.lower()) return if_second;
    return k == 1 && is_defined(if_first + if_second) ? hull(if_first, if_second) : Number::empty();
  }
}

/// Whether the operation may jump somewhere in its operands' range.
template <class Number>
bool may_jump(Operation operation, const Number& a, const Number& b) {
  if constexpr (std::is_same_v<Number, typename RealOf<Number>::Type>) {
    return false;
  } else {
    return (operation == Operation::signum && !excludes_zero(a)) ||
           (operation == Operation::atan2 && meets_cut(a, b));
  }
}

}  // namespace

template <class Number>
Series<Number>::Series(const std::vector<Expression>& roots)
    : tape_(roots, Tape::Purpose::series), is_constant_(tape_.slot_count, 0) {
  for (const auto& constant : tape_.constants) is_constant_[constant.slot] = 1;
}

template <class Number>
void Series<Number>::start(std::size_t order, const Number& time, const Number& unit) {
  using Real = typename RealOf<Number>::Type;
  if (order + 2 > stride_) {
    stride_ = order + 2;
    reciprocals_.assign(1, Number(0));
    for (std::size_t k = 1; k < stride_; ++k)
      reciprocals_.push_back(Number(1) / static_cast<Real>(k));
    coefficients_.assign(tape_.slot_count * stride_, Number(0));
    for (const auto& constant : tape_.constants) {
      slot(constant.slot)[0] = Number(constant.value.template value<Real>());
    }
  }
  slot(0)[0] = time;
  slot(0)[1] = unit;
}

template <class Number>
void Series<Number>::compute_order(std::size_t k) {
  for (const auto& step : tape_.instructions) {
    slot(step.result)[k] =
        k == 0 ? compute(step.operation, *slot(step.a), *slot(step.b)) : coefficient(step, k);
  }
}

template <class Number>
Number Series<Number>::coefficient(const Tape::Instruction& step, std::size_t k) {
  using Real = typename RealOf<Number>::Type;
  const Number* a = slot(step.a);
  const Number* b = slot(step.b);
  const Number* w = slot(step.result);
  switch (step.operation) {
    case Operation::add: return a[k] + b[k];
    case Operation::subtract: return a[k] - b[k];
    case Operation::negate: return -a[k];
    case Operation::multiply:
      if (is_constant_[step.a] != 0) return a[0] * b[k];
      return is_constant_[step.b] != 0 ? a[k] * b[0] : convolve(a, b, k, 0, k + 1);
    case Operation::divide:
      if (is_constant_[step.b] != 0) return quotient(a[k], b[0]);
      return quotient(Number(a[k] - convolve(w, b, k, 0, k)), b[0]);
    case Operation::square: return self_convolve(a, k, 0);
    case Operation::sqrt:
      return quotient(Number(a[k] - self_convolve(w, k, 1)), Number(w[0] + w[0]));
    case Operation::min: return lesser_branch(a[0], b[0], a[k], b[k], k);
    case Operation::max: return lesser_branch(b[0], a[0], a[k], b[k], k);
    default:
      if (may_jump(step.operation, a[0], b[0])) {
        return Number(std::numeric_limits<Real>::quiet_NaN());
      }
      return step.operation == Operation::signum ? Number(0) : chain_rule(step, k);
  }
}

/// w' = p a' + q b' gives k w_k = sum over j of j (a_j p_(k-j) + b_j q_(k-j)).
template <class Number>
Number Series<Number>::chain_rule(const Tape::Instruction& step, std::size_t k) {
  using Real = typename RealOf<Number>::Type;
  Number sum(0);
  const auto add_operand = [&](Tape::Slot operand, Tape::Slot partial) {
    if (is_constant_[operand] != 0) return;
    const Number* a = slot(operand);
    const Number* p = slot(partial);
    for (std::size_t j = 1; j <= k; ++j) sum += a[j] * static_cast<Real>(j) * p[k - j];
  };
  add_operand(step.a, step.partials[0]);
  if (arity(step.operation) == 2) add_operand(step.b, step.partials[1]);
  return sum * reciprocals_[k];
}

template <class Number>
void Series<Number>::expand_solution(std::span<const Number> state, std::span<const Number> held,
                                     const Number& time, const Number& unit, std::size_t order,
                                     std::vector<Number>& solution) {
  const std::size_t size = state.size();
  const std::size_t width = order + 1;
  start(order, time, unit);
  solution.resize(size * width);
  for (std::size_t i = 0; i < size; ++i) solution[i * width] = state[i];
  for (std::size_t k = 0; k < order; ++k) {
    for (const auto& input : tape_.inputs) {
      if (input.variable < size) {
        slot(input.slot)[k] = solution[input.variable * width + k];
      } else if (k == 0) {
        slot(input.slot)[0] = held[input.variable - size];
      }
    }
    compute_order(k);
    const Number factor = k == 0 ? unit : unit * reciprocals_[k + 1];
    for (std::size_t i = 0; i < size; ++i) solution[i * width + k + 1] = root(i)[k] * factor;
  }
}

#define CAROM_INSTANTIATE(Real) \
  template class Series<Real>;  \
  template class Series<Interval<Real>>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
