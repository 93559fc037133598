#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "lib/operation.hpp"

namespace carom {

/// A formula in the states and the time: an immutable node of a graph, cheap to copy.
///
/// Operations on constants are carried out at once, at 128 digits, and a constant is rounded only
/// when an evaluator asks for it. So one graph serves every precision. Sums with 0 and products
/// with 0 or 1 vanish, which keeps derivatives sparse.
class Expression {
 public:
  Expression();
  /// The shortest decimal that reads back as `value`: 9.81 means 981/100 at any precision.
  Expression(double value);  // NOLINT(google-explicit-constructor): numbers stand in formulas

  static Expression decimal(const std::string& digits);
  static Expression pi();
  static Expression variable(std::size_t index);
  static Expression time();
  static Expression apply(Operation operation, const Expression& a, const Expression& b = {});
  template <class Real>
  static Expression exactly(const Real& value);

  Operation operation() const;
  const Expression& operand(int which) const;
  std::size_t index() const;  ///< Of a variable.
  template <class Real = double>
  Real value() const;  ///< Of a constant.

  bool is_constant() const { return operation() == Operation::constant; }
  bool is_zero() const;
  bool equals_constant(const Expression& other) const;
  const void* identity() const { return node_.get(); }

  Expression& operator+=(const Expression& other);
  Expression& operator-=(const Expression& other);

 private:
  struct Node;
  explicit Expression(std::shared_ptr<const Node> node) : node_(std::move(node)) {}
  std::shared_ptr<const Node> node_;
};

/// One entry of a vector of expressions whose other entries are zero.
struct Entry {
  std::size_t index;
  Expression value;
};
using SparseVector = std::vector<Entry>;

Expression operator+(const Expression& a, const Expression& b);
Expression operator-(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
Expression operator/(const Expression& a, const Expression& b);
Expression operator-(const Expression& a);
Expression pow(const Expression& a, const Expression& b);
Expression atan2(const Expression& a, const Expression& b);
Expression min(const Expression& a, const Expression& b);
Expression max(const Expression& a, const Expression& b);
Expression sqrt(const Expression& a);
Expression exp(const Expression& a);
Expression log(const Expression& a);
Expression sin(const Expression& a);
Expression cos(const Expression& a);
Expression tan(const Expression& a);
Expression asin(const Expression& a);
Expression acos(const Expression& a);
Expression atan(const Expression& a);
Expression sinh(const Expression& a);
Expression cosh(const Expression& a);
Expression tanh(const Expression& a);
Expression abs(const Expression& a);

}  // namespace carom
