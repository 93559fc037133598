#pragma once

#include "compare/orbit/round_map.hpp"

// Newton's method on the map of one round. Each function returns the orbit, or a shot that has
// failed and says why.
namespace carom::compare {

/// From the model's start, with damped steps.
Shot search_from_start(RoundMap& map);

/// From a guess that should be close, so that it is given up unless it converges quickly. With a
/// `normal`, the parameter moves too, in the plane across that.
Shot corrected(RoundMap& map, const Anchor& guess, const std::optional<DenseVector>& normal = {});

/// The same from a guess with a slow impact, which it keeps. The map has the square root of that
/// impact's depth, so full steps would overshoot to where there is none.
Shot corrected_near_graze(RoundMap& map, const Anchor& guess, const DenseVector& normal);

/// The same orbit from the best anchor.
Shot anchored_anew(RoundMap& map, const Shot& orbit);

}  // namespace carom::compare
