#pragma once

#include <string>
#include <vector>

#include "lib/native/compiler.hpp"
#include "timefreeze/integrators/kernel_source.hpp"

namespace carom::timefreeze {

/// A Runge-Kutta loop and a frozen system, compiled together, for one run or for many in the lanes
/// of SIMD vectors.
///
/// The idea: nearly all steps are *plain*. No switch changes its sign at any of their stages, so
/// every alpha stays 0 or 1 and the field is smooth. The kernel takes only those. A lane stops
/// before any other step and leaves it to the interpreter, which also records the impacts.
///
/// Under the impulse field a closed contact switches in nearly every step. There a step is plain if
/// it keeps within the limits of the run's ChatterLog, and the kernel chooses the alphas itself.
///
/// The invariant: **after n steps a lane has the state that the interpreter has after n steps.**
/// Both do the same operations in the same order.
class StepKernel {
 public:
  /// Each array has one entry for each lane, or several such rows. `steps` has the most to take,
  /// and gets the number taken. With one lane, `trace` may have room for the state after each step.
  /// `sides` has the alphas, or those limits.
  using Function = void(double* y, const double* constants, const double* step, const double* sides,
                        double* steps, long most, double* trace);

  StepKernel(const FrozenSystem& system, Tableau tableau) : parts_(system, tableau) {}

  const native::Compiled& compiled(bool in_lanes) const;
  std::string source(bool in_lanes) const;
  /// Systems that differ only in their constants have the same shape and the same source.
  std::vector<std::size_t> shape() const;
  std::size_t lanes() const;
  std::vector<double> constants() const;
  std::size_t instruction_count() const;

 private:
  KernelParts parts_;
};

}  // namespace carom::timefreeze
