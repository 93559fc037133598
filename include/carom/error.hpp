#pragma once

#include <stdexcept>
#include <string>

namespace carom {

/// Input that Carom refuses. The message reads "place: cause".
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(const std::string& place, const std::string& cause)
      : std::runtime_error(place.empty() ? cause : place + ": " + cause) {}
};

}  // namespace carom
