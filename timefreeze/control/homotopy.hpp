#pragma once

#include <functional>

#include "timefreeze/control/plan.hpp"

namespace carom::timefreeze::control {

/// The paper's transcription: implicit Euler in s = tau / w with the speed w free, each alpha
/// through the KKT conditions of its linear program, and their products penalised by mu.
class Transcription {
 public:
  Transcription(const Problem& problem, const Grid& guess);

  void set_penalty(double mu);
  Grid grid() const;
  double cost();  ///< Without the penalty.
  /// The largest product alpha * down or (1 - alpha) * up, over the scale of its gap.
  double complementarity() const;

  Nlp nlp;

  /// Whether a bound on the speed of pseudo time, and not the problem, sets the length of the run.
  bool is_at_speed_limit() const;

 private:
  struct Step {
    Nlp::Indices state, controls, alphas, ups, downs;
    std::size_t speed;
  };

  Nlp::Block step_block(double step) const;
  Step add_step(const Grid& guess, std::size_t index, Evaluator<double>& switches);

  const Problem& problem_;
  Vector gap_scales_;
  std::size_t penalty_;
  std::vector<Step> steps_;
};

struct HomotopyStage {
  double mu = 0;
  NlpResult result;
  double cost = 0, complementarity = 0;
};

/// A product below this is zero to the solver's tolerance.
inline constexpr double complementary = 1e-8;

struct HomotopyOptions {
  /// The paper starts at 1e-3, where the cheapest thing is often to stop the clock.
  double first_mu = 0.1;
  int most_iterations = 250;  ///< In each stage.
};

/// Solves for a rising mu, each time from the last solution, until the products vanish or
/// `goes_on` says no. Returns the last stage.
HomotopyStage follow_homotopy(Transcription& transcription, const HomotopyOptions& options,
                              const std::function<bool(const HomotopyStage&)>& goes_on);

}  // namespace carom::timefreeze::control
