#pragma once

#include <limits>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "lib/base/wide.hpp"
#include "reference/perturbed_run.hpp"

namespace carom::reference {

/// The finer solve has this many more digits, so that the difference is the first one's error.
inline constexpr int extra_digits = 8;

/// Two runs that end early have the same ending if they do so within this share of the run. A
/// contact that a force like t^11 presses shut is seen to be so no more sharply.
inline constexpr double same_moment = 1e-3;

/// The arithmetic and the precision in which a solve in double is checked.
using AboveDouble = std::conditional_t<(std::numeric_limits<long double>::digits >
                                        std::numeric_limits<double>::digits),
                                       long double, Wide>;

template <class Real = AboveDouble>
Precision<Real> precision_above_double() {
  if constexpr (std::is_same_v<Real, long double>) return {};
  return precision_for<Real>(std::numeric_limits<double>::digits10 + extra_digits);
}

/// Whether a run with this status can be continued.
inline bool can_go_on(Status status) {
  return status == Status::completed || status == Status::stopped ||
         status == Status::interrupted || status == Status::step_limit ||
         status == Status::impact_limit;
}

/// How far a solution can be trusted.
struct Assessment {
  bool was_interrupted = false;
  std::string disagreement;     ///< A warning, if a check took another course.
  std::optional<double> error;  ///< In the 2-norm, if all the runs completed.
  double size = 0;              ///< The 2-norm of the first and the last state together.
  /// The largest error of a state over its own size, so that a large state hides no other.
  double worst_share = 0;
  std::string worst_state;

  bool is_within(double share) const { return disagreement.empty() && worst_share <= share; }
  /// Gives `outcome` its estimate, and warns if it is far off what `tolerance` suggests.
  void report(double tolerance, Outcome& outcome) const;
};

/// The two runs that a solution is checked on: one at a finer precision, and a PerturbedRun. They
/// follow behind it, and catch up whenever a stretch of it is assessed.
template <class Real, class Finer>
class Checker {
 public:
  /// `model` must outlive this.
  Checker(const Model& model, const Precision<Real>& working, const Precision<Finer>& finer);

  /// For a run from `state`, or if that is empty from the model's.
  void start(const std::vector<double>& state, std::optional<std::size_t> mode);

  /// `stretch` was to go on until the elapsed time `end`. One that ran out of a budget, or was
  /// undecided, claims nothing, and gets an empty assessment.
  Assessment assess(const BasicSolution<Real>& stretch, const Tally& tally, const Expression& end,
                    RunSettings settings);

 private:
  void catch_up(const Tally& tally, const Expression& end, RunSettings settings);
  void measure(const BasicSolution<Real>& stretch, const Tally& tally,
               Assessment& assessment) const;

  const Model& model_;
  bool is_hybrid_;
  Precision<Real> working_;
  EventSolver<Finer> finer_solver_;
  PerturbedRun<Real> perturbed_solver_;
  std::vector<double> given_start_;
  std::optional<std::size_t> given_mode_;
  bool has_started_ = false;
  BasicSolution<Finer> finer_;
  BasicSolution<Real> perturbed_;
  std::vector<Finer> start_, sizes_;  // the largest of the terms of each state
};

}  // namespace carom::reference
