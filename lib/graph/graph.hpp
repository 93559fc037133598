#pragma once

#include <cstddef>
#include <vector>

#include "carom/error.hpp"
#include "carom/expression.hpp"
#include "lib/graph/operation.hpp"

// The inside of an expression.
namespace carom {

struct Expression::Node {
  Operation operation = Operation::constant;
  std::vector<Expression> operands;
  std::size_t index = 0;  ///< Of a variable or a parameter.
  std::size_t depth = 0;
  // parameter.hpp explains these three.
  bool has_placeholder = false;
  bool is_live = false;        ///< A constant that follows the parameters.
  bool has_live_zero = false;  ///< It is or holds such a constant, made when that was zero.

  const Expression& operand(int which) const {
    return operands.at(static_cast<std::size_t>(which));
  }
  const void* identity() const { return this; }
};

/// One entry of a vector of expressions whose other entries are zero.
struct Entry {
  std::size_t index;
  Expression value;
};
using SparseVector = std::vector<Entry>;

namespace graph {

Expression variable(std::size_t index);
Expression apply(Operation operation, const Expression& a, const Expression& b = {});
/// The constant with this binary value, where `Expression(double)` takes its shortest decimal.
template <class Real>
Expression exactly(const Real& value);
/// Whether it is the constant 1, whatever the parameters.
bool is_one(const Expression& a);
/// Whether the two are equal now, and stay so when parameters change.
bool are_equal_constants(const Expression& a, const Expression& b);

/// A limit of the graph. It has no place; whoever knows the model adds one.
class TooLarge : public InputError {
 public:
  using InputError::InputError;
};

/// While it lives, this thread may make or visit so many nodes, and then gets TooLarge. A short
/// model can have huge derivatives, or a mass matrix whose factors fill in.
class Allowance {
 public:
  explicit Allowance(std::size_t operations);
  Allowance(const Allowance&) = delete;
  Allowance& operator=(const Allowance&) = delete;
  ~Allowance();

  static void spend();

 private:
  static thread_local Allowance* innermost;
  Allowance* outer_;
  std::size_t limit_, spent_ = 0;
};

}  // namespace graph
}  // namespace carom
