#include "lib/graph/parser.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lib/base/error.hpp"
#include "lib/base/pasted.hpp"
#include "lib/graph/vocabulary.hpp"

namespace carom {
namespace {

/// The parser recurses once for each level, so the levels must fit on the stack.
constexpr int deepest_nesting = 200;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Recursive descent, with one function for each level of precedence.
class Parser {
 public:
  Parser(std::string_view text, const NameLookup& lookup) : rest_(text), lookup_(lookup) {}

  Expression whole() {
    Expression result = alternatives();
    if (!rest_.empty()) fail("an operator");
    return result;
  }

 private:
  Expression alternatives() {
    Expression result = requirements();
    while (take_word("or")) result = graph::disjunction(result, requirements());
    return result;
  }

  Expression requirements() {
    Expression result = denial();
    while (take_word("and")) result = graph::conjunction(result, denial());
    return result;
  }

  Expression denial() {
    std::size_t count = 0;
    while (is_at_denial() && take_word("not")) ++count;
    Expression denied = comparison();
    if (count == 0) return denied;
    return count % 2 == 1 ? graph::negation(denied) : graph::truth_of(denied);
  }

  /// `not` may be a name too. It is one unless an operand follows that no name could come before.
  bool is_at_denial() {
    const std::string_view start = rest_;
    if (!take_word("not")) return false;
    const bool has_sign = take_minus() || take("+");
    const std::string_view next = leading_name(rest_);
    const bool has_operand =
        take("(") || take(".") || (!next.empty() && next != "and" && next != "or");
    rest_ = start;
    return has_sign ? !is_known("not") : has_operand;
  }

  bool is_known(const std::string& name) const {
    try {
      lookup_(name);
      return true;
    } catch (const InputError&) {
      return false;
    }
  }

  Expression comparison() {
    Expression left = sum();
    const vocabulary::Comparator compare = take_comparator();
    if (compare == nullptr) return left;
    Expression result = compare(left, sum()).value();
    if (take_comparator() == nullptr) return result;
    throw InputError("comparisons do not chain: for a < x < b, write a < x and x < b");
  }

  vocabulary::Comparator take_comparator() {
    for (const auto& [token, compare] : vocabulary::comparators) {
      if (take(token)) return compare;
    }
    return nullptr;
  }

  Expression sum() {
    Expression result = product();
    while (true) {
      if (take("+")) {
        result += product();
      } else if (take_minus()) {
        result -= product();
      } else {
        return result;
      }
    }
  }

  Expression product() {
    Expression result = factor();
    while (true) {
      if (take("*") || take_one_of(rest_, pasted_times_signs)) {
        result = result * factor();
      } else if (take("/")) {
        result = result / factor();
      } else {
        return result;
      }
    }
  }

  Expression factor() {
    if (++depth_ > deepest_nesting) {
      throw InputError(fmt::format("more than {} levels of nesting", deepest_nesting));
    }
    Expression result;
    if (take_minus()) {
      result = -factor();
    } else if (take("+")) {
      result = factor();
    } else {
      result = atom();
      if (take("^") || take("**")) result = pow(result, factor());
    }
    --depth_;
    return result;
  }

  Expression atom() {
    if (take("(")) {
      Expression inner = alternatives();
      if (!take(")")) fail("')'");
      return inner;
    }
    if (digit_at(0) || (rest_.starts_with('.') && digit_at(1))) return number();
    const std::string name(leading_name(rest_));
    if (name.empty()) fail("a number, a name or '('");
    rest_.remove_prefix(name.size());
    if (take("(")) return call(name);
    if (name == "if" && !is_known(name))
      throw InputError(std::string("if needs parentheses") + vocabulary::if_advice);
    return name == "pi" ? Expression::pi() : lookup_(name);
  }

  Expression number() {
    std::string text;
    const auto take_digits = [&] {
      for (; digit_at(0); rest_.remove_prefix(1)) text += rest_.front();
    };
    take_digits();
    if (rest_.starts_with('.')) {
      text += '.';
      rest_.remove_prefix(1);
      take_digits();
    }
    if (rest_.starts_with('e') || rest_.starts_with('E')) {
      std::string_view exponent = rest_.substr(1);
      const bool has_sign = exponent.starts_with('-') || exponent.starts_with('+');
      const bool is_negative =
          exponent.starts_with('-') || take_one_of(exponent, pasted_minus_signs);
      if (has_sign) exponent.remove_prefix(1);
      if (!exponent.empty() && is_digit(exponent.front())) {
        text += is_negative ? "e-" : "e";
        rest_ = exponent;
        take_digits();
      }
    }
    return Expression::decimal(text);
  }

  Expression call(const std::string& name) {
    const auto found = vocabulary::functions().find(name);
    if (found == vocabulary::functions().end()) {
      for (const auto& [foreign, advice] : vocabulary::foreign_functions) {
        if (name == foreign)
          throw InputError(fmt::format("unknown function '{}': write {}", name, advice));
      }
      std::vector<std::string> known;
      for (const auto& function : vocabulary::functions()) known.push_back(function.first);
      throw InputError(fmt::format("unknown function '{}'{}", name, suggestion(name, known)));
    }
    vocabulary::Arguments arguments{alternatives()};
    while (take(",")) arguments.push_back(alternatives());
    if (!take(")")) fail("')'");
    const std::size_t wanted = found->second.arguments;
    if (arguments.size() == wanted) return found->second.apply(arguments);
    throw InputError(fmt::format("{} takes {}, not {}{}", name, counted(wanted, "argument"),
                                 arguments.size(), name == "if" ? vocabulary::if_advice : ""));
  }

  bool digit_at(std::size_t at) const { return at < rest_.size() && is_digit(rest_[at]); }

  bool take(std::string_view token) {
    do {
      rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    } while (take_one_of(rest_, pasted_spaces));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  bool take_word(std::string_view word) {
    return take("") && leading_name(rest_) == word && take(word);
  }

  bool take_minus() { return take("-") || take_one_of(rest_, pasted_minus_signs); }

  [[noreturn]] void fail(std::string_view expected) const {
    if (rest_.empty()) throw InputError(fmt::format("expected {} at the end", expected));
    for (const auto& [foreign, advice] : vocabulary::foreign_signs) {
      if (!rest_.starts_with(foreign)) continue;
      const std::string_view whole = rest_.substr(0, rest_.find_first_not_of(foreign));
      throw InputError(fmt::format("'{:.3}' is not an operator: {}", whole, advice));
    }
    if (leading_name(rest_) == "if" || leading_name(rest_) == "then")
      throw InputError(
          fmt::format("unexpected '{}'{}", leading_name(rest_), vocabulary::if_advice));
    throw InputError(fmt::format("expected {} at '{:.20}'", expected, rest_));
  }

  std::string_view rest_;
  const NameLookup& lookup_;
  int depth_ = 0;
};

}  // namespace

Expression parse_expression(std::string_view text, const NameLookup& lookup) {
  return Parser(text, lookup).whole();
}

std::optional<double> number_in(std::string_view text) {
  try {
    const auto no_names = [](const std::string& name) -> Expression { throw InputError(name); };
    const double value = parse_expression(text, no_names).value();
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

bool is_name(std::string_view text) {
  return !text.empty() && !is_digit(text.front()) && leading_name(text) == text;
}

}  // namespace carom
