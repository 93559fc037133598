#pragma once

#include <string>

#include "lib/tape.hpp"

namespace carom::native {

/// Series<double>::expand_solution after its `start`, operation for operation. `slots` is the
/// series' own table, with the constants and the time in it.
using SeriesFunction = void(const double* state, const double* held, double unit, double* slots,
                            double* solution);

/// The size of the code if its loops are unrolled, and zero if it is too large for that.
std::size_t unrolled_terms(const Tape& tape, std::size_t order);

/// C source for a tape of series whose first `size` outputs are the rates.
std::string series_source(const Tape& tape, std::size_t size, std::size_t order,
                          std::size_t stride);

}  // namespace carom::native
