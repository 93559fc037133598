#pragma once

#include <string>

#include "compare/report.hpp"
#include "compare/study.hpp"

namespace carom::compare {

/// results.json: the rows, the findings, and all that is needed to repeat the study.
std::string study_json(const Study& study);

/// results.csv: every row, with all its digits.
Table study_table(const Study& study);

/// For a terminal: the rows, or a digest of them if they are many, and then the findings.
std::string study_summary(const Study& study);

/// The findings, the figures and the rows, with results.csv and results.json as its files.
Report study_report(const Study& study);

/// The command that repeats a study, with every default written out.
std::string study_command(const Study& study);

}  // namespace carom::compare
