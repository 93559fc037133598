#include "lib/graph/tape.hpp"

#include <bit>
#include <memory_resource>
#include <tuple>
#include <unordered_map>

#include "lib/graph/calculus.hpp"

namespace carom {
namespace {

using Slot = Tape::Slot;

/// The series of these follows from the chain rule; the others have recurrences of their own.
bool needs_partials(Operation operation) {
  return operation >= Operation::power && operation != Operation::negate &&
         operation != Operation::square && operation != Operation::sqrt &&
         operation != Operation::min && operation != Operation::max &&
         operation != Operation::signum;
}

/// An operation, and the slots of its operands or the index of its variable.
using Signature = std::tuple<Operation, std::size_t, std::size_t>;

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
    if (const auto found = slots_.find(root->identity()); found != slots_.end()) {
      return found->second;
    }
    roots_.push_back(root);
    // The graph's depth is bounded, but by more than a thread's stack may hold: no recursion.
    std::vector<const Expression*> path{&root};
    while (!path.empty()) {
      const Expression& node = *path.back();
      if (const Expression* operand = unplaced_operand(node)) {
        path.push_back(operand);
      } else {
        slots_.emplace(node->identity(), place(node));
        path.pop_back();
      }
    }
    return slots_.at(root->identity());
  }

  /// Adding a partial may add instructions, but equal ones merge (sin, cos, sin), so this ends.
  void add_partials() {
    for (std::size_t i = 0; i < computed_.size(); ++i) {
      const Expression node = computed_[i];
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
      if (!slots_.contains(node->operand(which)->identity())) return &node->operand(which);
    }
    return nullptr;
  }

  Slot place(const Expression& node) {
    Operation operation = node->operation;
    if (operation == Operation::time) return 0;
    if (operation == Operation::constant) return place_constant(node);
    if (operation == Operation::variable) {
      const auto [found, is_new] = known_.try_emplace({operation, node->index, 0}, next());
      if (is_new) tape_.inputs.push_back({tape_.slot_count++, node->index});
      return found->second;
    }
    const Slot a = slots_.at(node->operand(0)->identity());
    const Slot b = arity(operation) == 2 ? slots_.at(node->operand(1)->identity()) : a;
    if (operation == Operation::multiply && a == b) operation = Operation::square;
    const auto [found, is_new] = known_.try_emplace({operation, a, b}, next());
    if (is_new) {
      tape_.instructions.push_back({operation, tape_.slot_count++, a, b});
      computed_.push_back(node);
    }
    return found->second;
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

  Slot next() const { return tape_.slot_count; }

  Tape& tape_;
  std::vector<Expression> roots_;               // kept alive, since slots_ is keyed by address
  std::vector<Expression> computed_;            // the node of each instruction
  std::pmr::monotonic_buffer_resource memory_;  // a run may make a tape for each of its events
  std::pmr::unordered_map<const void*, Slot> slots_{&memory_};
  std::pmr::unordered_map<Signature, Slot, SignatureHash> known_{&memory_};
  std::unordered_map<std::uint64_t, std::vector<Tape::Constant>> constants_;
};

}  // namespace

Tape::Tape(const std::vector<Expression>& roots, Purpose purpose) {
  TapeBuilder builder(*this);
  for (const Expression& root : roots) outputs.push_back(builder.add(root));
  if (purpose == Purpose::series) builder.add_partials();
}

}  // namespace carom
