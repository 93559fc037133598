#pragma once

#include <span>
#include <vector>

#include "lib/graph/tape.hpp"

namespace carom {

/// The Taylor coefficients of every node of a graph, from those of its variables and the time.
///
/// With intervals for the variables' coefficients over a stretch of a curve, the results enclose
/// the coefficients at every point of that stretch; they are undefined where a kink or a jump
/// leaves the derivative without a bound. The recurrences are those of Moore, Interval Analysis.
template <class Number>
class Series {
 public:
  explicit Series(const std::vector<Expression>& roots);

  /// For a series whose first `size` roots are the rates of `expand_solution`. What it finds to
  /// stand still, such as the side of a kink, then costs no convolution in a product.
  void find_steady_slots(std::size_t size);

  /// Makes room up to `order`, and sets the time to `time + unit * s`.
  void start(std::size_t order, const Number& time, const Number& unit) {
    if (order + 2 > stride_ || revision_ != tape_.revision()) prepare(order);
    coefficients_[0] = time;
    coefficients_[1] = unit;
  }

  /// Computes coefficient `k` of every node. The lower ones, and the inputs', must be in place.
  void compute_order(std::size_t k) {
    if (!tape_.instructions.empty()) run_instructions(k);
  }

  /// Expands the solution of x' = (first `state.size()` roots) around `state`, to `order`, in
  /// s = (t - time) / unit. Coefficient k of x_i goes to solution[i * (order + 1) + k]. Variables
  /// past the states keep the values in `held`. The roots are known up to `order - 1` afterwards.
  void expand_solution(std::span<const Number> state, std::span<const Number> held,
                       const Number& time, const Number& unit, std::size_t order,
                       std::vector<Number>& solution);

  Number* slot(Tape::Slot index) { return &coefficients_[index * stride_]; }
  Number* root(std::size_t index) { return slot(tape_.outputs[index]); }
  std::size_t stride() const { return stride_; }
  const Tape& tape() const { return tape_; }

 private:
  void prepare(std::size_t order);
  void run_instructions(std::size_t k);
  Number coefficient(const Tape::Instruction& step, std::size_t k);
  Number chain_rule(const Tape::Instruction& step, std::size_t k);

  Tape tape_;
  std::vector<char> is_constant_, is_steady_;
  std::vector<Number> coefficients_, reciprocals_;
  std::size_t stride_ = 0;
  std::uint64_t revision_ = 0;  // of the constants in the slots
};

}  // namespace carom
