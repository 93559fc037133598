#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "lib/graph/graph.hpp"

namespace carom {

/// Gives the meaning of a name, or throws InputError with the cause.
using NameLookup = std::function<Expression(const std::string& name)>;

/// Reads a formula: numbers, names, pi, + - * / ^ **, parentheses, the usual functions,
/// comparisons, `and`, `or`, `not` and `if`. These words may be names too. Throws InputError with
/// the cause; the caller adds the place.
Expression parse_expression(std::string_view text, const NameLookup& lookup);

/// The value of a formula that has no names in it, if it is one and is finite.
std::optional<double> number_in(std::string_view text);

/// Whether a formula can refer to something called `text`.
bool is_name(std::string_view text);

}  // namespace carom
