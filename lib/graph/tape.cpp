#include "lib/graph/tape.hpp"

#include <bit>
#include <deque>
#include <tuple>
#include <unordered_map>

#include "lib/base/flat_map.hpp"
#include "lib/graph/calculus.hpp"

namespace carom {
namespace {

using Slot = Tape::Slot;

/// The series of these follows from the chain rule; the others have recurrences of their own.
bool needs_partials(Operation operation) {
  return operation >= Operation::power && operation != Operation::negate &&
         operation != Operation::square && operation != Operation::sqrt &&
         operation != Operation::min && operation != Operation::max &&
         operation != Operation::gate && !is_step(operation);
}

/// An operation, and the slots of its operands; or of a variable, zero and its index.
using Signature = std::tuple<Operation, Slot, std::size_t>;

struct SignatureHash {
  std::size_t operator()(const Signature& signature) const {
    constexpr std::size_t prime = 1'000'003;
    const auto& [operation, a, b] = signature;
    return (a * prime + b) * prime + static_cast<std::size_t>(operation);
  }
};

class TapeBuilder {
 public:
  explicit TapeBuilder(Tape& tape) : tape_(tape) {}

  Slot add(const Expression& root) {
    if (const Slot* found = slots_.find(root->identity())) return *found;
    // The graph's depth is bounded, but by more than a thread's stack may hold: no recursion.
    std::vector<const Expression*> path{&roots_.emplace_back(root)};
    while (!path.empty()) {
      const Expression& node = *path.back();
      if (const Expression* operand = unplaced_operand(node)) {
        path.push_back(operand);
      } else {
        slots_.add(node->identity(), place(node));
        path.pop_back();
      }
    }
    return slot_of(root);
  }

  /// Adding a partial may add instructions, but equal ones merge (sin, cos, sin), so this ends.
  void add_partials() {
    for (std::size_t i = 0; i < computed_.size(); ++i) {
      const Expression& node = *computed_[i];
      if (!needs_partials(node->operation)) continue;
      if (node->operation == Operation::power) {
        // b a^(b-1) would call for a^(b-2), and so on without end.
        const Slot slot = add(node->operand(1) * node / node->operand(0));
        tape_.instructions[i].partials = {slot, slot};
        continue;
      }
      const Slot first = add(partial(node, 0));
      const Slot second = arity(node->operation) == 2 ? add(partial(node, 1)) : first;
      tape_.instructions[i].partials = {first, second};
    }
  }

 private:
  const Expression* unplaced_operand(const Expression& node) const {
    for (int which = 0; which < arity(node->operation); ++which) {
      if (slots_.find(node->operand(which)->identity()) == nullptr) return &node->operand(which);
    }
    return nullptr;
  }

  Slot place(const Expression& node) {
    Operation operation = node->operation;
    if (operation == Operation::time) return 0;
    if (operation == Operation::constant) return place_constant(node);
    if (operation == Operation::variable) {
      const Signature signature{operation, 0, node->index};
      if (known_.add(signature, next())) tape_.inputs.push_back({tape_.slot_count++, node->index});
      return *known_.find(signature);
    }
    const Slot a = slot_of(node->operand(0));
    const Slot b = arity(operation) == 2 ? slot_of(node->operand(1)) : a;
    if (operation == Operation::multiply && a == b) operation = Operation::square;
    if (known_.add({operation, a, b}, next())) {
      tape_.instructions.push_back({operation, tape_.slot_count++, a, b});
      computed_.push_back(&node);
    }
    return *known_.find({operation, a, b});
  }

  Slot place_constant(const Expression& node) {
    auto& alike = constants_[std::bit_cast<std::uint64_t>(node.value())];
    for (const Tape::Constant& constant : alike) {
      if (graph::are_equal_constants(constant.value, node)) return constant.slot;
    }
    if (const auto* table = graph::table_of(node)) tape_.table = table;
    alike.push_back({tape_.slot_count++, node});
    tape_.constants.push_back(alike.back());
    return alike.back().slot;
  }

  Slot slot_of(const Expression& node) const { return *slots_.find(node->identity()); }
  Slot next() const { return tape_.slot_count; }

  Tape& tape_;
  std::deque<Expression> roots_;  // kept alive and in place, since the next two point into them
  std::vector<const Expression*> computed_;  // the node of each instruction
  FlatMap<const void*, Slot> slots_;
  FlatMap<Signature, Slot, SignatureHash> known_;
  std::unordered_map<std::uint64_t, std::vector<Tape::Constant>> constants_;
};

}  // namespace

Tape::Tape(const std::vector<Expression>& roots, Purpose purpose) {
  TapeBuilder builder(*this);
  for (const Expression& root : roots) outputs.push_back(builder.add(root));
  if (purpose == Purpose::series) builder.add_partials();
}

}  // namespace carom
