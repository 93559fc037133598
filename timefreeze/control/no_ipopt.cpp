// Takes the place of ipopt.cpp in a build without Ipopt.
#include "timefreeze/control/nlp.hpp"

namespace carom::timefreeze::control {

bool has_solver() { return false; }

NlpResult solve(Nlp& /*nlp*/, const NlpOptions& /*options*/) {
  return {.cause = "this build has no Ipopt"};
}

}  // namespace carom::timefreeze::control
