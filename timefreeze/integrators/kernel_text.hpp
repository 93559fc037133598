#pragma once

#include <fmt/format.h>

#include <functional>
#include <string>
#include <vector>

#include "timefreeze/integrators/kernel_source.hpp"

namespace carom::timefreeze {

/// The statements that every kernel is made of.
///
/// In the generated code, V is a vector of doubles and M a mask of its lanes. y3 is state 3, p1_3
/// its value at the point of stage 1, k1_3 its slope there, and z3 its next value. `acts2` has the
/// lanes in which term 2 acts, and `plain` those that may keep the step.
class KernelText {
 protected:
  KernelText(const KernelParts& parts, int width, std::size_t vectors);

  /// Writes a statement once for each vector, with its number for each @. The vectors' chains of
  /// dependent operations then overlap in the processor.
  template <class... Values>
  void line(fmt::format_string<Values...> format, Values&&... values) {
    for_each_vector(fmt::format(format, std::forward<Values>(values)...));
  }

  std::string row(const char* array, std::size_t index) const;

  /// The head of the function, with `sides` as the name of its fourth argument.
  void begin(const char* sides);
  /// Returns the whole source.
  std::string end();

  /// Sets `terms_` and the states that they move.
  void use_terms(std::vector<std::size_t> terms);
  /// The loop over steps. `at_point(name)` writes what is done at each point but the first.
  void write_loop(bool has_masks, const std::function<void(const std::string&)>& at_point);

  /// Writes a tape whose variable i is `point` + i, and returns the names of its outputs.
  std::vector<std::string> evaluate(std::size_t which, const std::string& point);

  const KernelParts& parts_;
  bool is_scalar_;
  std::size_t lanes_;
  std::string text_;

 private:
  void for_each_vector(const std::string& statement);
  void declare_point(const std::string& name, const std::string& increment);
  void declare_slopes(const std::string& name, const std::string& point, bool has_masks);
  void keep_if_plain();

  std::size_t vectors_;
  std::vector<std::size_t> first_constant_;  // of each tape
  std::size_t temporaries_ = 0;
  std::vector<std::size_t> terms_;  // that may act in the loop
  std::vector<bool> moves_;
};

}  // namespace carom::timefreeze
