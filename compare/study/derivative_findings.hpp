#pragma once

#include "compare/output/figure.hpp"
#include "compare/study/curves.hpp"

// What a study shows of its methods' own derivatives, on its shown variant.
namespace carom::compare {

/// One for each name and method: whether the derivative converges, beside what the state does.
std::vector<std::string> derivative_sentences(const Study& study, const std::vector<Curve>& curves);

/// One for each name: both errors against the step, and against k.
std::vector<Figure> derivative_figures(const Study& study, const std::vector<Curve>& curves);

}  // namespace carom::compare
