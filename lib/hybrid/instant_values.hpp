#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "lib/graph/interval.hpp"
#include "lib/graph/pruning.hpp"
#include "lib/model/definition.hpp"
#include "lib/stepping/position.hpp"

namespace carom {

/// Formulas at one position, each with how far rounding may have moved it.
///
/// A comparison whose sides are equal within rounding finds them equal, and a floor within rounding
/// of a whole number finds that number. So at the third tick of 0.1, floor(t / 0.1) is 3 at every
/// precision, and where `x > 1` has just fired, `x >= 1` holds.
template <class Real>
class InstantValues {
 public:
  InstantValues(const std::vector<Expression>& formulas, const Precision<Real>& precision)
      : tape_(pruned(formulas)),
        rounding_(precision.rounding()),
        values_(tape_.slot_count),
        ranges_(tape_.slot_count) {}

  void run(const Position<Real>& position) {
    const auto set = [&](Tape::Slot slot, const Real& value, const Real& noise) {
      values_[slot] = value;
      ranges_[slot] = around(value, noise);
    };
    set(0, position.time.value(), rounding_ * position.time.value());
    for (const auto& [slot, constant] : tape_.constants)
      set(slot, constant.template value<Real>(), 0);
    for (const auto& [slot, i] : tape_.inputs) set(slot, position.state[i], position.noise[i]);
    for (const auto& step : tape_.instructions) {
      values_[step.result] = compute(step.operation, values_[step.a], values_[step.b]);
      const Range range = ranges_[step.result] =
          compute(step.operation, ranges_[step.a], ranges_[step.b]);
      if (!is_step(step.operation)) continue;
      const bool is_floor = step.operation == Operation::floor;
      const bool is_on_a_step = range.upper() - range.lower() == (is_floor ? 1 : 2);
      set(step.result,
          !is_on_a_step ? values_[step.result]
          : is_floor    ? range.upper()
                        : Real(0),
          0);
    }
  }

  const Real& operator[](std::size_t formula) const { return values_[tape_.outputs[formula]]; }

  const Tape& tape() const { return tape_; }

  /// Its own rounding, and what that of the position does to it.
  Real noise(std::size_t formula) const {
    using std::abs, std::isfinite;
    const Real spread = radius(ranges_[tape_.outputs[formula]]);
    return rounding_ * abs((*this)[formula]) + (isfinite(spread) ? spread : Real(0));
  }

 private:
  using Range = Interval<Real>;

  Tape tape_;
  Real rounding_;
  std::vector<Real> values_;
  std::vector<Range> ranges_;
};

inline std::vector<Expression> values_of(const Reset& reset) {
  std::vector<Expression> values;
  values.reserve(reset.size());
  for (const auto& assignment : reset) values.push_back(assignment.second.value);
  return values;
}

/// Why `reset` cannot be carried out, or nothing. `values` have been run on formulas that are
/// finite where those of the reset are.
template <class Real>
std::string why_not_finite(const Reset& reset, const InstantValues<Real>& values) {
  using std::isfinite;
  for (std::size_t i = 0; i < reset.size(); ++i) {
    if (!isfinite(values[i]))
      return fmt::format("{} is {}", reset[i].second.origin, static_cast<double>(values[i]));
  }
  return {};
}

}  // namespace carom
