#pragma once

#include <span>
#include <utility>
#include <vector>

#include "carom/solution.hpp"
#include "lib/graph/series.hpp"
#include "lib/native/c_code.hpp"
#include "lib/native/compiler.hpp"
#include "lib/native/series_code.hpp"

namespace carom {

/// Series::expand_solution, by the interpreter or in native code. The two agree to the last bit, so
/// work that turns out to be long may change over on its way, be it one run or many.
template <class Real>
class Expansion {
 public:
  Expansion(const std::vector<Expression>& rates, std::size_t highest_order)
      : series_(rates), size_(rates.size()), highest_order_(highest_order) {
    series_.find_steady_slots(size_);
  }

  /// For the next run, whose expansions have this order.
  void choose(Backend backend, std::size_t order) {
    if (std::exchange(backend_, backend) == backend) return;
    const bool compiles = std::is_same_v<Real, double> && backend != Backend::interpreter &&
                          series_.tape().instructions.size() <= native::largest_compiled_tape;
    until_native_ = !compiles ? -1 : backend == Backend::native ? 0 : break_even(order);
    is_native_ = false;
  }

  void expand(std::span<const Real> state, std::span<const Real> held, const Real& time,
              const Real& unit, std::size_t order, std::vector<Real>& solution) {
    if constexpr (std::is_same_v<Real, double>) {
      if (until_native_ >= 0 && until_native_-- == 0) load();
      if (is_native_) {
        series_.start(order, time, unit);
        solution.resize(size_ * (order + 1));
        return function_(state.data(), held.data(), unit, static_cast<int>(order), series_.slot(0),
                         workspace_.data(), solution.data());
      }
    }
    series_.expand_solution(state, held, time, unit, order, solution);
  }

  Series<Real>& series() { return series_; }
  bool is_native() const { return is_native_; }

 private:
  /// The expansions that take the interpreter as long as the compilation. Compiling after that
  /// many costs at most twice what the better choice would have.
  long break_even(std::size_t order) const {
    constexpr double steps_per_compilation = 60;  // instructions that double its time
    const auto steps = static_cast<double>(series_.tape().instructions.size() + size_);
    // A term of a convolution takes the interpreter about half as long as an operation.
    const double operations = steps * static_cast<double>(order * order) / 4;
    return static_cast<long>(native::operations_per_compilation *
                             (1 + steps / steps_per_compilation) / operations);
  }

  void load() {
    if (function_ == nullptr) {
      series_.start(highest_order_, Real(0), Real(1));  // which sets its stride
      const auto code =
          native::series_code(series_.tape(), size_, highest_order_, series_.stride());
      function_ = native::compile(code.source).template as<native::SeriesFunction>();
      workspace_.resize(code.workspace);
    }
    is_native_ = function_ != nullptr;
  }

  Series<Real> series_;
  std::size_t size_, highest_order_;
  Backend backend_ = Backend::interpreter;
  long until_native_ = -1;  // expansions; negative for never
  bool is_native_ = false;
  native::SeriesFunction* function_ = nullptr;
  std::vector<double> workspace_;
};

}  // namespace carom
