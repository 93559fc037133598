#pragma once

#include "lib/base/wide.hpp"
#include "lib/graph/graph.hpp"
#include "lib/graph/slopes.hpp"

// The nodes of constants. Only the graph's own files need this.
namespace carom::graph {

/// The numbers change only in a live constant, when its table has.
struct Constant : Expression::Node {
  mutable Wide exact;
  mutable double rounded = 0;
};

/// With its present value. Throws InputError if `a` is no constant.
const Constant& constant_of(const Expression& a);

/// Those of a constant at its present value. Only a live one has any.
const Slopes& slopes_of(const Expression& constant);

/// The constant that an operation on two constants gives. It is live if either is.
Expression folded(Operation operation, const Expression& a, const Expression& b);

}  // namespace carom::graph
