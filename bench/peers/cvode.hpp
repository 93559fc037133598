#pragma once

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "bench/peers/by_hand.hpp"

namespace carom::peers {

/// CVODE set up for a problem that is not stiff: Adams' method with fixed-point iteration, root
/// finding on the falling gaps, and CVodeReInit after each impact.
template <class Mechanism>
class Cvode {
 public:
  explicit Cvode(double tolerance) {
    SUNContext_Create(nullptr, &context_);
    y_ = N_VNew_Serial(2 * n, context_);
    std::ranges::copy(Mechanism::start, N_VGetArrayPointer(y_));
    memory_ = CVodeCreate(CV_ADAMS, context_);
    CVodeInit(memory_, rates, 0, y_);
    CVodeSStolerances(memory_, tolerance, tolerance);
    iteration_ = SUNNonlinSol_FixedPoint(y_, 0, context_);
    CVodeSetNonlinearSolver(memory_, iteration_);
    CVodeSetMaxNumSteps(memory_, -1);
    CVodeRootInit(memory_, Mechanism::contacts, gaps);
    std::array<int, Mechanism::contacts> falling{};
    falling.fill(-1);
    CVodeSetRootDirection(memory_, falling.data());
  }
  Cvode(const Cvode&) = delete;
  Cvode& operator=(const Cvode&) = delete;
  ~Cvode() {
    CVodeFree(&memory_);
    SUNNonlinSolFree(iteration_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  std::vector<double> solve() {
    double* x = N_VGetArrayPointer(y_);
    std::ranges::copy(Mechanism::start, x);
    for (double t = 0;;) {
      CVodeReInit(memory_, t, y_);
      const int flag = CVode(memory_, Mechanism::duration, y_, &t, CV_NORMAL);
      if (flag != CV_ROOT_RETURN) return {x, x + 2 * n};
      std::array<int, Mechanism::contacts> found{};
      CVodeGetRootInfo(memory_, found.data());
      for (std::size_t i = 0; i < found.size(); ++i) {
        if (found[i] == 0) continue;
        const double change = -(1 + Mechanism::restitution) * Mechanism::rate(i, x);
        const auto w = Mechanism::direction(i, x);
        for (std::size_t j = 0; j < n; ++j) x[n + j] += change * w[j];
      }
    }
  }

 private:
  static constexpr std::size_t n = Mechanism::positions;

  static int rates(double t, N_Vector y, N_Vector dy, void* /*data*/) {
    const double* x = N_VGetArrayPointer(y);
    std::ranges::copy(Mechanism::acceleration(t, x), std::copy_n(x + n, n, N_VGetArrayPointer(dy)));
    return 0;
  }

  static int gaps(double /*t*/, N_Vector y, double* values, void* /*data*/) {
    for (std::size_t i = 0; i < Mechanism::contacts; ++i)
      values[i] = Mechanism::gap(i, N_VGetArrayPointer(y));
    return 0;
  }

  SUNContext context_ = nullptr;
  N_Vector y_ = nullptr;
  void* memory_ = nullptr;
  SUNNonlinearSolver iteration_ = nullptr;
};

}  // namespace carom::peers
