#pragma once

#include <array>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "lib/graph/logic.hpp"

// The functions and the comparisons that a formula may have, and advice for some that it may not.
namespace carom::vocabulary {

inline constexpr const char* if_advice = ": write if(test, a, b)";

using Arguments = std::vector<Expression>;

struct Function {
  std::size_t arguments;
  std::function<Expression(const Arguments&)> apply;
};

inline Function plain(Operation operation) {
  return {static_cast<std::size_t>(arity(operation)), [operation](const Arguments& x) {
            return graph::apply(operation, x[0], x.size() > 1 ? x[1] : Expression());
          }};
}

inline const std::map<std::string, Function>& functions() {
  static const std::map<std::string, Function> table{
      {"sin", plain(Operation::sin)},
      {"cos", plain(Operation::cos)},
      {"tan", plain(Operation::tan)},
      {"asin", plain(Operation::asin)},
      {"acos", plain(Operation::acos)},
      {"atan", plain(Operation::atan)},
      {"atan2", plain(Operation::atan2)},
      {"sinh", plain(Operation::sinh)},
      {"cosh", plain(Operation::cosh)},
      {"tanh", plain(Operation::tanh)},
      {"exp", plain(Operation::exp)},
      {"log", plain(Operation::log)},
      {"sqrt", plain(Operation::sqrt)},
      {"abs", plain(Operation::abs)},
      {"min", plain(Operation::min)},
      {"max", plain(Operation::max)},
      {"floor", plain(Operation::floor)},
      {"sign", plain(Operation::signum)},
      {"mod", {2, [](const Arguments& x) { return mod(x[0], x[1]); }}},
      {"if", {3, [](const Arguments& x) { return graph::choice(x[0], x[1], x[2]); }}}};
  return table;
}

using Comparator = Condition (*)(const Expression&, const Expression&);

/// A sign comes before those that it begins with.
inline constexpr std::array<std::pair<std::string_view, Comparator>, 8> comparators{
    {{"<=", operator<= },
      {">=", operator>= },
       {"\u2264", operator<= },
        {"\u2265", operator>= },
         {"==", operator== }, {"!=", operator!= }, {"<", operator<}, {">", operator> } } };

/// The signs of other languages, and what to write for them.
inline constexpr std::array<std::pair<std::string_view, std::string_view>, 10> foreign_signs{
    {{"=<", "write <="},
     {"=>", "write >="},
     {"=", "to compare, write =="},
     {"&", "write 'and'"},
     {"|", "write 'or'"},
     {"~=", "write !="},
     {"~", "write 'not'"},
     {"!", "write 'not'"},
     {"%", "write mod(a, b)"},
     {"?", "write if(test, a, b)"}}};

/// The same for functions.
inline constexpr std::array<std::pair<std::string_view, std::string_view>, 6> foreign_functions{
    {{"ceil", "-floor(-x)"},
     {"round", "floor(x + 0.5)"},
     {"heaviside", "if(x > 0, 1, 0)"},
     {"ifelse", "if(test, a, b)"},
     {"where", "if(test, a, b)"},
     {"pre", "x, since a reset reads the state before it"}}};

}  // namespace carom::vocabulary
