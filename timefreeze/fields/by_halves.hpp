#pragma once

#include <functional>
#include <span>

#include "carom/expression.hpp"

// Sums and the like, taken by halves. That keeps a graph shallow however many terms there are.
namespace carom::timefreeze {

template <class Combine>
Expression by_halves(std::span<const Expression> terms, const Expression& of_none,
                     Combine combine) {
  if (terms.size() < 2) return terms.empty() ? of_none : terms.front();
  const std::size_t half = (terms.size() + 1) / 2;
  return combine(by_halves(terms.first(half), of_none, combine),
                 by_halves(terms.subspan(half), of_none, combine));
}

inline Expression sum_of(std::span<const Expression> terms) {
  return by_halves(terms, 0, std::plus());
}

inline Expression product_of(std::span<const Expression> factors) {
  return by_halves(factors, 1, std::multiplies());
}

inline Expression least_of(std::span<const Expression> values, const Expression& of_none) {
  return by_halves(values, of_none, [](const auto& a, const auto& b) { return min(a, b); });
}

}  // namespace carom::timefreeze
