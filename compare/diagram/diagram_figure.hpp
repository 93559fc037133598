#pragma once

#include "carom/diagram.hpp"
#include "compare/output/figure.hpp"

namespace carom::compare {

/// A panel for each state that is drawn, one for the largest exponent, and a row of marks for the
/// runs that ended early. Its size is bounded by its pixels, however many points there are.
Figure diagram_figure(const Diagram& diagram);

}  // namespace carom::compare
