#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "lib/graph/series.hpp"
#include "lib/stepping/segment.hpp"

namespace carom {

/// Limits a Taylor step where small last coefficients of the states prove nothing.
///
/// The series of sqrt(v^2) runs on through zero to negative values, and that of atan2 through its
/// jump; both converge, to the wrong function. And far from its peak a pulse such as exp(-t^2),
/// 1 / cosh(t)^2 or sin(t)^100 is too small to show in any state. So each operation that can grow
/// by many decades is held to a stretch over which its own series still follows it.
template <class Real>
class SeriesReach {
 public:
  /// The series will have `known` coefficients.
  SeriesReach(const Tape& tape, std::size_t known) : known_(known) {
    // The most factors that a node has; with more than the series can hold, it can vanish from it.
    std::vector<std::size_t> factors(tape.slot_count, 1);
    for (const auto& constant : tape.constants) factors[constant.slot] = 0;
    for (const auto& step : tape.instructions) {
      has_gates_ = has_gates_ || step.operation == Operation::gate;
      const std::size_t a = factors[step.a];
      const std::size_t b = factors[step.b];
      factors[step.result] = is_product(step) ? std::min(a + b, known) : std::max(a, b);
      if (is_product(step) ? a > 0 && b > 0 && 2 * (a + b) > known
                           : is_steep(step.operation, b > 0)) {
        watched_.push_back(step);
      }
    }
  }

  /// `length`, halved until it is safe or below `shortest`.
  Real limit(Series<Real>& series, Real length, const Real& shortest) {
    if (has_gates_ && !watched_.empty()) find_used_slots(series);
    for (const auto& step : watched_) {
      if (has_gates_ && is_used_[step.result] == 0) continue;
      const Node node{series.slot(step.a), series.slot(step.b), series.slot(step.result)};
      // A product of zeros is no singularity: one negligible step takes it off them.
      const Real least = is_product(step) ? Real(4 * shortest) : shortest;
      while (length > least && !is_safe(step.operation, node, length)) length /= 2;
    }
    return length;
  }

 private:
  struct Node {
    const Real *a, *b, *w;  // the operands and the result
  };

  /// What happens in a branch that is not taken limits nothing.
  void find_used_slots(Series<Real>& series) {
    const Tape& tape = series.tape();
    is_used_.assign(tape.slot_count, 0);
    for (const Tape::Slot output : tape.outputs) is_used_[output] = 1;
    // The partials come after their users on the tape, so it takes a second pass to mark theirs.
    for (int pass = 0; pass < 2; ++pass) {
      for (auto step = tape.instructions.rbegin(); step != tape.instructions.rend(); ++step) {
        if (is_used_[step->result] == 0) continue;
        is_used_[step->a] = is_used_[step->partials[0]] = is_used_[step->partials[1]] = 1;
        if (step->operation != Operation::gate || *series.slot(step->a) > 0.5)
          is_used_[step->b] = 1;
      }
    }
  }

  static bool is_product(const Tape::Instruction& step) {
    return step.operation == Operation::multiply || step.operation == Operation::square;
  }

  /// The poles of atan, log and the like are seen in the quotients of their derivatives.
  static bool is_steep(Operation operation, bool second_operand_varies) {
    switch (operation) {
      case Operation::divide: return second_operand_varies;
      case Operation::sqrt:
      case Operation::power:
      case Operation::atan2:
      case Operation::tan:
      case Operation::exp:
      case Operation::sinh:
      case Operation::cosh:
      case Operation::tanh: return true;
      default: return false;
    }
  }

  bool is_safe(Operation operation, const Node& node, const Real& length) const {
    using std::abs, std::acos;
    const auto& [a, b, w] = node;
    const auto stays = [&](const Real* c, int direction, const Real& room) {
      return excursion(c, direction, length) <= room;
    };
    const int outward = a[0] < 0 ? -1 : 1;
    switch (operation) {
      case Operation::exp: return stays(a, 1, rise_from(-a[0]));
      case Operation::tanh: return stays(a, -outward, rise_from(2 * abs(a[0])) / 2);
      case Operation::sinh:
      case Operation::cosh:
        return stays(a, outward, rise_from(0)) && stays(a, -outward, rise_from(0));
      case Operation::tan: return has_converged(w, length);
      case Operation::sqrt: return stays(w, -1, w[0]);
      case Operation::atan2: {
        const Real pi = acos(Real(-1));
        return stays(w, 1, pi - w[0]) && stays(w, -1, pi + w[0]);
      }
      case Operation::power:
        if (w[0] != 0) return stays(w, w[0] < 0 ? 1 : -1, abs(w[0])) && has_converged(w, length);
        // It has underflowed, and a^n = exp(n log a).
        return stays(a, outward, rise_from(0) * abs(a[0] / b[0])) && stays(a, -outward, abs(a[0]));
      case Operation::divide:
        return has_converged(w, length) || stays(b, b[0] < 0 ? 1 : -1, most_fall * abs(b[0]));
      default:
        return size(a, length) * size(b, length) <= most_unseen * size(w, length) + underflow_;
    }
  }

  /// A series of order p follows exp over a rise of p / 2. Deep in its tail, where even a larger
  /// rise leaves it negligible, an eighth of the way is allowed.
  Real rise_from(const Real& depth) const {
    return std::max<Real>(static_cast<Real>(known_) / 2, depth / 8);
  }

  Real size(const Real* c, const Real& length) const {
    return magnitude(std::span(c, known_), length);
  }

  /// Relative to its own size, however small that is.
  bool has_converged(const Real* c, const Real& length) const {
    const std::size_t kept = known_ - 2;
    Real tail = magnitude(std::span(c + kept, 2), length);
    for (std::size_t k = 0; k < kept; ++k) tail *= length;
    return tail <= loose_tolerance * magnitude(std::span(c, kept), length);
  }

  /// A bound on how far the polynomial moves in `direction` up to `length`.
  Real excursion(const Real* c, int direction, const Real& length) const {
    Real sum = 0;
    for (std::size_t k = known_; k-- > 1;) {
      sum = (sum + std::max<Real>(direction * c[k], 0)) * length;
    }
    return sum;
  }

  /// A node only has to show its size; the states' own tolerance then takes over.
  static constexpr double loose_tolerance = 1e-2;
  /// A divisor that keeps a tenth of its size lets the quotient grow tenfold at most.
  static constexpr double most_fall = 0.9;
  /// A product's series lacks the high terms of its factors' product. Cancellation explains a
  /// shortfall up to this factor.
  static constexpr double most_unseen = 256;

  std::size_t known_;
  Real underflow_ = std::numeric_limits<Real>::min() / std::numeric_limits<Real>::epsilon();
  std::vector<Tape::Instruction> watched_;
  bool has_gates_ = false;
  std::vector<char> is_used_;  // for each slot
};

}  // namespace carom
