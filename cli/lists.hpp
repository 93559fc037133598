#pragma once

#include <string>
#include <utility>
#include <vector>

// The values of options. Each function throws InputError that names `flag`.
namespace carom::cli {

/// A number or a constant expression.
double parse_number(const std::string& text, const std::string& flag);

/// A whole number that is not negative; 1e6 will do.
std::size_t parse_count(const std::string& text, const std::string& flag);

/// Items between commas. FROM:TO:COUNT stands for COUNT evenly spaced numbers, and
/// FROM:TO:COUNT:log for COUNT numbers in a constant ratio.
std::vector<std::string> parse_list(const std::string& text, const std::string& flag);

/// The lists of each time that a flag was given, as numbers.
std::vector<double> parse_numbers(const std::vector<std::string>& lists, const std::string& flag);

/// NAME=VALUE
std::pair<std::string, std::string> parse_assignment(const std::string& text,
                                                     const std::string& flag);

}  // namespace carom::cli
