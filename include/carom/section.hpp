#pragma once

#include <string>

namespace carom {

/// A Poincaré section: the moments at which a run is looked at. Each is called a *return*. Exactly
/// one of the two members is given.
struct Section {
  /// A number or a formula in the parameters. The returns are that far apart, from start_time.
  std::string period = {};
  /// A contact, a jump or an event. A return is just after it, and after all else in its instant.
  std::string name = {};
};

}  // namespace carom
