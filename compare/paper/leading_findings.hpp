#pragma once

#include <string>
#include <vector>

#include "carom/paper.hpp"
#include "compare/output/report.hpp"

namespace carom::compare {

struct PaperFindings {
  /// Theorem 1, the order with equal steps, and the part that k plays. Each headline follows from
  /// the run's own numbers, and only names its subject if they do not bear the claim out.
  std::vector<Report::Finding> leading;
  std::vector<std::string> others;
};

/// Takes the figures of the leading findings out of `figures`.
PaperFindings sort_findings(const PaperRun& run, std::vector<Figure>& figures);

}  // namespace carom::compare
