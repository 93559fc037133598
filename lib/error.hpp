#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace carom {

/// Input that Carom refuses. The message reads "place: cause".
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  InputError(const std::string& place, const std::string& cause)
      : std::runtime_error(place.empty() ? cause : place + ": " + cause) {}
};

/// The end of a message about an unknown word: the nearest known one, or else a list of them.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

/// Throws InputError unless `value` is positive and finite.
void require_positive(double value, const std::string& what);

/// Throws InputError unless a solve at the working precision `epsilon` can meet `tolerance`.
void require_tolerance(double tolerance, double epsilon);

}  // namespace carom
