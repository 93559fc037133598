#include "reference/derivatives/linearization.hpp"

#include "lib/graph/partial.hpp"
#include "lib/graph/pruning.hpp"

namespace carom::reference {
namespace {

/// Zero times anything is zero here, as in a branch that is not taken, or at the root of a zero
/// that stays one.
template <class Real>
Real product(const Real& factor, const Real& change) {
  return factor == 0 || change == 0 ? Real(0) : Real(factor * change);
}

}  // namespace

template <class Real>
Linearization<Real>::Linearization(const std::vector<Expression>& formulas,
                                   const VariedSettings& settings, const Precision<Real>& precision,
                                   Steps steps)
    : tape_(pruned(formulas)),
      settings_(settings),
      count_(settings.size()),
      rounding_(precision.rounding()),
      clear_share_(clear_share(precision)),
      steps_(steps),
      values_(tape_.slot_count),
      magnitudes_(tape_.slot_count),
      rates_(tape_.slot_count),
      changes_(tape_.slot_count * count_),
      sizes_(changes_.size()),
      partials_(tape_.instructions.size()) {
  load_constants();
}

template <class Real>
void Linearization<Real>::load_constants() {
  using std::abs;
  for (const auto& [slot, constant] : tape_.constants) {
    values_[slot] = constant.template value<Real>();
    magnitudes_[slot] = abs(values_[slot]);
    read_slopes(constant, settings_, std::span(changes_).subspan(slot * count_, count_));
    for (std::size_t k = slot * count_; k < (slot + 1) * count_; ++k) sizes_[k] = abs(changes_[k]);
  }
  revision_ = tape_.revision();
}

template <class Real>
void Linearization<Real>::move_to(const Position<Real>& position) {
  using std::abs, std::isfinite;
  if (revision_ != tape_.revision()) load_constants();
  values_[0] = magnitudes_[0] = position.time.value();
  for (const auto& [slot, i] : tape_.inputs) {
    values_[slot] = position.state[i];
    magnitudes_[slot] = position.noise[i] / rounding_;
  }
  corners_.clear();
  auto partials = partials_.begin();
  for (const Tape::Instruction& step : tape_.instructions) {
    const Real& a = values_[step.a];
    const Real& b = values_[step.b];
    const Real& result = values_[step.result] = compute(step.operation, a, b);
    auto& [by_a, by_b] = *partials++;
    by_a = partial(step.operation, a, b, result, true);
    by_b = arity(step.operation) == 2 ? partial(step.operation, a, b, result, false) : Real(0);
    const Real terms = product<Real>(abs(by_a), magnitudes_[step.a]) +
                       product<Real>(abs(by_b), magnitudes_[step.b]);
    magnitudes_[step.result] = isfinite(terms) ? terms : Real(abs(result));
    if (graph::has_corners(step.operation)) note_if_on_a_corner(step);
  }
  if (!corners_.empty()) drop_idle_corners();
}

template <class Real>
void Linearization<Real>::note_if_on_a_corner(const Tape::Instruction& step) {
  using std::abs, std::round;
  const Real& a = values_[step.a];
  const Real& b = values_[step.b];
  Real corner = 0;
  switch (step.operation) {
    case Operation::min:
    case Operation::max: corner = b; break;
    case Operation::floor: corner = round(a); break;
    case Operation::asin:
    case Operation::acos: corner = a < 0 ? -1 : 1; break;
    case Operation::atan2:
      if (b > 0) return;
      break;
    case Operation::power:
      if (b >= 1) return;
      break;
    default: break;
  }
  if (!(abs(a - corner) <= rounding_ * (magnitudes_[step.a] + abs(corner)))) return;
  corners_.push_back(step);
  if (steps_ == Steps::snap && is_step(step.operation)) values_[step.result] = corner;
}

/// Those that no formula feels: in a branch that is not taken, or times zero, as in v |v| at rest.
template <class Real>
void Linearization<Real>::drop_idle_corners() {
  // Two steps that are zero can have a product that is felt.
  const bool are_all_kinks = std::ranges::none_of(corners_, [](const Tape::Instruction& step) {
    return !is_kink(step.operation) && step.operation != Operation::sqrt;
  });
  std::vector<bool> is_felt(tape_.slot_count, false);
  for (const Tape::Slot output : tape_.outputs) is_felt[output] = true;
  for (std::size_t k = tape_.instructions.size(); k-- > 0;) {
    const auto& [operation, result, a, b, unused] = tape_.instructions[k];
    if (!is_felt[result]) continue;
    const bool is_idle_factor = operation == Operation::multiply && are_all_kinks;
    is_felt[a] = is_felt[a] || !is_idle_factor || values_[b] != 0;
    if (operation == Operation::gate) {
      is_felt[b] = is_felt[b] || values_[a] > 0.5;
    } else {
      is_felt[b] = is_felt[b] || !is_idle_factor || values_[a] != 0;
    }
  }
  std::erase_if(corners_, [&](const Tape::Instruction& step) { return !is_felt[step.result]; });
}

template <class Real>
Real Linearization<Real>::rate(std::size_t formula, std::span<const Real> of_states,
                               const Real& of_time) {
  rates_[0] = of_time;
  for (const auto& [slot, i] : tape_.inputs) rates_[slot] = of_states[i];
  auto partials = partials_.begin();
  for (const Tape::Instruction& step : tape_.instructions) {
    const auto& [by_a, by_b] = *partials++;
    rates_[step.result] = product(by_a, rates_[step.a]) + product(by_b, rates_[step.b]);
  }
  return rates_[tape_.outputs[formula]];
}

template <class Real>
void Linearization<Real>::apply(const Bundle<Real>& bundle) {
  using std::abs;
  for (std::size_t j = 0; j < count_; ++j) {
    changes_[j] = bundle.time[j];
    sizes_[j] = abs(bundle.time[j]);
    for (const auto& [slot, i] : tape_.inputs) {
      changes_[slot * count_ + j] = bundle(i, j);
      sizes_[slot * count_ + j] = bundle.size(i, j);
    }
  }
  auto partials = partials_.begin();
  for (const Tape::Instruction& step : tape_.instructions) {
    const auto& [by_a, by_b] = *partials++;
    for (std::size_t j = 0; j < count_; ++j) {
      const std::size_t a = step.a * count_ + j;
      const std::size_t b = step.b * count_ + j;
      const std::size_t result = step.result * count_ + j;
      changes_[result] = product(by_a, changes_[a]) + product(by_b, changes_[b]);
      sizes_[result] = product<Real>(abs(by_a), sizes_[a]) + product<Real>(abs(by_b), sizes_[b]);
    }
  }
}

template <class Real>
bool Linearization<Real>::moves(std::size_t formula, std::size_t j) const {
  using std::abs;
  return !(abs(change(formula, j)) <= clear_share_ * size(formula, j));
}

template <class Real>
bool Linearization<Real>::leaves_a_corner(std::size_t j) const {
  using std::abs;
  return std::ranges::any_of(corners_, [&](const Tape::Instruction& step) {
    const std::size_t a = step.a * count_ + j;
    const std::size_t b = step.b * count_ + j;
    // Under a root, a change of second order is felt, and the tangents do not show it.
    if (!is_step(step.operation) && !is_kink(step.operation) && step.operation != Operation::atan2)
      return true;
    const bool has_two = step.operation == Operation::min || step.operation == Operation::max;
    const Real apart = changes_[a] - (has_two ? changes_[b] : Real(0));
    return abs(apart) > clear_share_ * std::max(sizes_[a], has_two ? sizes_[b] : Real(0));
  });
}

#define CAROM_INSTANTIATE(Real) template class Linearization<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
