#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "carom/error.hpp"
#include "carom/study.hpp"

// For a front end: options from text, and messages to text.
namespace carom::compare {

/// How the values of Norm, Stop, Auxiliary and Backend are spelled, by users and in results.
template <class Option>
const std::map<std::string, Option>& words();

template <>
inline const std::map<std::string, Norm>& words() {
  static const std::map<std::string, Norm> table{{"2", Norm::two}, {"max", Norm::max}};
  return table;
}

template <>
inline const std::map<std::string, Stop>& words() {
  static const std::map<std::string, Stop> table{{"clock", Stop::clock},
                                                 {"pseudo-time", Stop::pseudo_time}};
  return table;
}

template <>
inline const std::map<std::string, timefreeze::Auxiliary>& words() {
  using timefreeze::Auxiliary;
  static const std::map<std::string, Auxiliary> table{{"auto", Auxiliary::automatic},
                                                      {"projected", Auxiliary::projected},
                                                      {"lifted", Auxiliary::lifted},
                                                      {"impulse", Auxiliary::impulse}};
  return table;
}

template <>
inline const std::map<std::string, Backend>& words() {
  static const std::map<std::string, Backend> table{{"auto", Backend::automatic},
                                                    {"interpreter", Backend::interpreter},
                                                    {"native", Backend::native}};
  return table;
}

template <class Option>
std::string word_for(Option option) {
  for (const auto& [word, value] : words<Option>()) {
    if (value == option) return word;
  }
  return "";
}

/// The value of a number, or of a formula with no names in it such as "2*pi", if it is finite.
std::optional<double> read_number(std::string_view text);

/// `text` with control characters replaced by spaces. Messages quote their input, so pass them
/// through this on the way to a terminal.
std::string printable(std::string text);

/// {"status": "bad_input", "message": ...}
std::string bad_input_json(const InputError& error);

}  // namespace carom::compare
