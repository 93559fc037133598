#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "lib/graph/graph.hpp"

// Parameters are inputs of the graph.
//
// As its author states it, a formula has a *placeholder* for each parameter, and nothing in it is
// worked out. Giving the placeholders their values makes them *live constants*. A live constant is
// a constant to every evaluator, with a value at 128 digits, and so is any operation on constants
// of which one is live. But it remembers that operation, and no simplification looks at its value:
// c * x stays a product at c = 0 and at c = 1.
//
// The invariant: **the shape of a graph depends on a parameter's value only through `classify`.**
// So the tape, and the native code made from it, serve all values that classify alike.
//
// To differentiate by a setting, a `variation` is added to its value. Every constant that is worked
// out from it then knows its own slope, and is not taken for a zero while it has one.
namespace carom::graph {

class ParameterTable;

Expression placeholder(std::size_t index);

/// The live constant of parameter `index`. With a table it follows that table's value; without
/// one it keeps `value`, and may be shared between threads.
Expression parameter(std::size_t index, const Expression& value, ParameterTable* table = nullptr);

/// A live zero whose slope by `setting` is 1.
Expression variation(std::size_t setting, ParameterTable& table);

/// The derivative of a constant by a setting that is varied. It has no slopes itself. It is live,
/// unless it is zero at present, which it asks through `classify`.
Expression slope(const Expression& constant, std::size_t setting);

/// The zero that has the slopes of a constant.
Expression variation_of(const Expression& constant);

/// For one of a table's corners: whether it may have no derivative by `setting` at present.
bool lacks_a_derivative(const Expression& constant, std::size_t setting);

/// The table that a constant follows, if any.
const ParameterTable* table_of(const Expression& constant);

using Classifier = int (*)(const Expression& constant);

/// `classifier(constant)`, for code whose structure depends on the answer. The constant's table
/// keeps the answer as an assumption.
int classify(const Expression& constant, Classifier classifier);

/// Whether `expression` is a constant whose present value and slopes are zero. It asks through
/// `classify`.
bool is_zero_now(const Expression& expression);

/// Values that can change under a graph that stays as it is. Evaluators notice by `revision`.
/// The graph is then for one thread, and is of no use once the table is gone.
class ParameterTable {
 public:
  bool has(std::size_t index) const { return index < values_.size() && values_[index]; }
  const Expression& value(std::size_t index) const { return values_[index].value(); }
  /// `value` is a constant that is not live.
  void set(std::size_t index, const Expression& value);
  std::uint64_t revision() const { return revision_; }

  void assume(const Expression& constant, Classifier classifier, int answer);
  /// For a graph that holds for the present values alone.
  void assume_no_change() { only_revision_ = revision_; }
  /// If not, whatever was built on the graph must be built again.
  bool assumptions_hold() const;

  const std::set<std::size_t>& varied() const { return varied_; }
  /// For a varied constant that may lie on a step or a kink, as abs(p) does at p = 0.
  void note_corner(const Expression& constant) { corners_.push_back(constant); }
  /// Those that have been noted since the last call.
  std::vector<Expression> take_corners() { return std::exchange(corners_, {}); }

 private:
  friend Expression parameter(std::size_t index, const Expression& value, ParameterTable* table);
  friend Expression variation(std::size_t setting, ParameterTable& table);

  struct Assumption {
    Expression constant;
    Classifier classifier;
    int answer;
  };

  std::vector<std::optional<Expression>> values_;
  std::set<std::size_t> varied_;
  std::vector<Expression> corners_;
  std::uint64_t revision_ = 0;
  std::optional<std::uint64_t> only_revision_;
  std::multimap<const void*, Assumption> assumptions_;  // by the identity of their constants
};

}  // namespace carom::graph
