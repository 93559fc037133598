#pragma once

#include <vector>

#include "timefreeze/integrators/timefreeze.hpp"

namespace carom::timefreeze {

/// A run of Euler, RK4 or implicit Euler. Of `options`, the field's part is not read.
struct EqualStepJob {
  const Model* model;
  FrozenSystem system;
  Options options;
};

/// Throws InputError as `freeze` does, or if `obstacle(model)` has something to say.
EqualStepJob frozen_job(const Model& model, const Options& options);

/// Runs each job on the back end that it asks for. Compiled jobs whose systems differ only in their
/// constants share SIMD lanes, unless every step of theirs is to be seen.
std::vector<Solution> run_equal_steps(const std::vector<EqualStepJob>& jobs);

}  // namespace carom::timefreeze
