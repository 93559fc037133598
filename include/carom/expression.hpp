#pragma once

#include <memory>
#include <string>

namespace carom {

/// A formula in the states and the time: an immutable node of a graph, cheap to copy.
///
/// Operations on constants are carried out at once, at 128 digits, and a constant is rounded only
/// when an evaluator asks for it. So one graph serves every precision. Sums with 0 and products
/// with 0 or 1 vanish, which keeps derivatives sparse.
class Expression {
 public:
  Expression();  ///< Zero.
  /// The shortest decimal that reads back as `value`: 9.81 means 981/100 at any precision.
  Expression(double value);  // NOLINT(google-explicit-constructor): numbers stand in formulas

  /// A number with more digits than a double has. Throws InputError if it is none.
  static Expression decimal(const std::string& digits);
  static Expression pi();
  static Expression time();  ///< The physical time t.

  bool is_constant() const;
  bool is_zero() const;
  /// Of a constant, as a double or a long double.
  template <class Real = double>
  Real value() const;

  Expression& operator+=(const Expression& other);
  Expression& operator-=(const Expression& other);
  Expression& operator*=(const Expression& other);
  Expression& operator/=(const Expression& other);

  /// For Carom's own use: `Node` is not installed.
  struct Node;
  explicit Expression(std::shared_ptr<const Node> node) : node_(std::move(node)) {}
  const Node* operator->() const { return node_.get(); }

 private:
  std::shared_ptr<const Node> node_;
};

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
Expression sign(const Expression& a);  ///< -1, 0 or 1
Expression floor(const Expression& a);
Expression mod(const Expression& a, const Expression& b);  ///< a - b floor(a / b)

/// A formula that holds or does not, such as `x < 1 && v > 0`.
class Condition {
 public:
  /// It holds where `value` is not zero.
  explicit Condition(Expression value) : value_(std::move(value)) {}
  /// What it was made from. For the result of an operator below, that is 1 or 0.
  const Expression& value() const { return value_; }

 private:
  Expression value_;
};

Condition operator<(const Expression& a, const Expression& b);
Condition operator<=(const Expression& a, const Expression& b);
Condition operator>(const Expression& a, const Expression& b);
Condition operator>=(const Expression& a, const Expression& b);
Condition operator==(const Expression& a, const Expression& b);
Condition operator!=(const Expression& a, const Expression& b);
Condition operator!(const Condition& a);
Condition operator&&(const Condition& a, const Condition& b);
Condition operator||(const Condition& a, const Condition& b);

/// The `if(test, yes, no)` of a model file. The branch that is not taken may be NaN.
Expression if_else(const Condition& test, const Expression& yes, const Expression& no);

}  // namespace carom
