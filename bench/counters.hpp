#pragma once

#include <benchmark/benchmark.h>
#include <sys/resource.h>

namespace carom::bench {

/// Of the whole process so far: run a benchmark alone to read its own.
inline double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1e3;
}

/// The time of a turn, divided by `count`.
inline benchmark::Counter time_for_each(std::size_t count) {
  return {static_cast<double>(count),
          benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

}  // namespace carom::bench
