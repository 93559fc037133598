#pragma once

namespace carom {

/// How a method evaluates the model. Native code needs a C compiler at run time; without one, the
/// interpreter runs.
enum class Backend {
  automatic,  ///< Native code if the job is long enough to repay its compilation.
  interpreter,
  native,
};

/// The interpreter does about this many operations in the time that a compilation takes.
inline constexpr double operations_per_compilation = 5e7;

}  // namespace carom
