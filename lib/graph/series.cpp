#include "lib/graph/series.hpp"

#include "lib/base/wide.hpp"
#include "lib/graph/interval.hpp"

namespace carom {
namespace {

/// The sum of a_j b_(k-j) over 0 < j < k: the part of a product that needs no coefficient of order
/// k. It goes from the middle outward, so the newest terms hold none of the others up.
template <class Number, class First>
Number history(const First& a, const Number* b, std::size_t k) {
  Number sum = k % 2 == 0 ? a[k / 2] * b[k / 2] : Number(0);
  for (std::size_t j = (k - 1) / 2; j > 0; --j) sum += a[j] * b[k - j] + a[k - j] * b[j];
  return sum;
}

/// history(a, a, k), with half of the products.
template <class Number>
Number own_history(const Number* a, std::size_t k) {
  Number sum = k % 2 == 0 ? square(a[k / 2]) : Number(0);
  for (std::size_t j = (k - 1) / 2; j > 0; --j) {
    const Number term = a[j] * a[k - j];
    sum += term + term;
  }
  return sum;
}

/// The coefficients j a_j of s a'(s).
template <class Number>
struct Weighted {
  const Number* a;
  Number operator[](std::size_t j) const {
    return a[j] * static_cast<typename RealOf<Number>::Type>(j);
  }
};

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
           (operation == Operation::floor && radius(floor(a)) != 0) ||
           (operation == Operation::gate && !excludes_zero(a - Number(0.5))) ||
           (operation == Operation::atan2 && meets_cut(a, b));
  }
}

}  // namespace

template <class Number>
Series<Number>::Series(const std::vector<Expression>& roots)
    : tape_(roots, Tape::Purpose::series), is_constant_(tape_.slot_count, 0) {
  for (const auto& constant : tape_.constants) is_constant_[constant.slot] = 1;
  is_steady_ = is_constant_;
}

template <class Number>
void Series<Number>::find_steady_slots(std::size_t size) {
  std::vector<char> is_zero(tape_.slot_count, 0);
  for (const auto& constant : tape_.constants)
    is_zero[constant.slot] = constant.value.is_zero() ? 1 : 0;
  for (const auto& [slot, variable] : tape_.inputs)
    is_steady_[slot] = variable >= size || is_zero[tape_.outputs[variable]] != 0 ? 1 : 0;
  for (const auto& step : tape_.instructions)
    is_steady_[step.result] = is_steady_[step.a] != 0 && is_steady_[step.b] != 0 ? 1 : 0;
}

template <class Number>
void Series<Number>::prepare(std::size_t order) {
  using Real = typename RealOf<Number>::Type;
  if (order + 2 > stride_) {
    stride_ = order + 2;
    reciprocals_.assign(1, Number(0));
    for (std::size_t k = 1; k < stride_; ++k)
      reciprocals_.push_back(Number(1) / static_cast<Real>(k));
    coefficients_.assign(tape_.slot_count * stride_, Number(0));
  }
  revision_ = tape_.revision();
  for (const auto& constant : tape_.constants) {
    slot(constant.slot)[0] = Number(constant.value.template value<Real>());
  }
}

template <class Number>
void Series<Number>::run_instructions(std::size_t k) {
  for (const auto& step : tape_.instructions) {
    if (k > 0 && is_steady_[step.result] != 0) continue;  // its coefficients stay zero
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
  if constexpr (std::is_same_v<Number, Real>) {
    // A root of zero has a series only while it stays zero, as a Hertz spring does out of contact.
    if ((step.operation == Operation::sqrt || step.operation == Operation::power) && a[0] == 0) {
      return a[k] == 0 ? Real(0) : std::numeric_limits<Real>::quiet_NaN();
    }
  }
  switch (step.operation) {
    case Operation::add: return a[k] + b[k];
    case Operation::subtract: return a[k] - b[k];
    case Operation::negate: return -a[k];
    case Operation::multiply:
      if (is_steady_[step.a] != 0) return a[0] * b[k];
      if (is_steady_[step.b] != 0) return a[k] * b[0];
      return history(a, b, k) + (a[0] * b[k] + a[k] * b[0]);
    case Operation::divide:
      if (is_steady_[step.b] != 0) return quotient(a[k], b[0]);
      return quotient(Number(a[k] - (history(w, b, k) + w[0] * b[k])), b[0]);
    case Operation::square: return own_history(a, k) + (a[0] + a[0]) * a[k];
    case Operation::sqrt: return quotient(Number(a[k] - own_history(w, k)), Number(w[0] + w[0]));
    case Operation::min: return lesser_branch(a[0], b[0], a[k], b[k], k);
    case Operation::max: return lesser_branch(b[0], a[0], a[k], b[k], k);
    default:
      if (may_jump(step.operation, a[0], b[0])) {
        return Number(std::numeric_limits<Real>::quiet_NaN());
      }
      if (step.operation == Operation::gate) return gated(a[0], b[k]);
      return is_step(step.operation) ? Number(0) : chain_rule(step, k);
  }
}

/// w' = p a' + q b' gives k w_k = sum over j of j (a_j p_(k-j) + b_j q_(k-j)).
template <class Number>
Number Series<Number>::chain_rule(const Tape::Instruction& step, std::size_t k) {
  const auto through = [&](Tape::Slot operand, Tape::Slot partial) -> Number {
    const Weighted<Number> a{slot(operand)};
    return history(a, slot(partial), k) + a[k] * slot(partial)[0];
  };
  // Operations on constants are not on a tape, so at least one operand varies.
  if (is_constant_[step.a] != 0) return through(step.b, step.partials[1]) * reciprocals_[k];
  Number sum = through(step.a, step.partials[0]);
  if (arity(step.operation) == 2 && is_constant_[step.b] == 0) {
    sum += through(step.b, step.partials[1]);
  }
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
