#pragma once

#include "compare/study.hpp"

namespace carom::compare {

/// Runs and measures one planned row of a study.
class RowRunner {
 public:
  RowRunner(const Study& study, Row& row);

  /// Fills in everything but the seconds.
  void measure();

  /// Repeats the run with nothing recorded. `measure` has warmed it up.
  void time();

 private:
  /// The options for the row's resolution, made coarser by the factor `coarsening`.
  MethodOptions options_for(double coarsening) const;
  std::optional<double> error_of(const Solution& solution) const;
  bool has_diverged(double error) const;
  void find_envelope();

  const StudyOptions& options_;
  const Variant& variant_;
  const Method& method_;
  Row& row_;
  double span_ = 0;  // what the steps must cover: tau_f, or the duration if the clock never stops
};

}  // namespace carom::compare
