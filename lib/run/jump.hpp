#pragma once

#include <string>
#include <vector>

#include "carom/solution.hpp"

namespace carom {

/// Whether a run can go on from a decision.
struct Verdict {
  Status status = Status::completed;  ///< Anything else ends the run, with the state unchanged.
  std::string cause;
  std::string warning;
  bool is_ambiguous = false;  ///< It is undecided by the model, and so at any precision.
};

/// What an impact did, or why there is none.
struct Jump {
  std::vector<std::size_t> contacts;
  bool coupled = false;
  Verdict verdict = {};
};

}  // namespace carom
