#include "lib/hybrid/switched_regime.hpp"

#include <map>
#include <unordered_map>

#include "lib/base/sparse_lu.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/surfaces.hpp"

namespace carom {
namespace {

/// What `formulas` gain when a switch's held state rises. It is worked out through sums and
/// products, so it reads nothing of the terms that the switch leaves alone.
std::vector<Expression> difference(const std::vector<Expression>& formulas, const Signal& across) {
  std::unordered_map<const void*, Expression> gains;
  const auto gain_of = [&](const Expression& node) {
    const auto found = gains.find(node->identity());
    return found == gains.end() ? Expression() : found->second;
  };
  rewrite(formulas, [&](const Expression& node, const Expression& a, const Expression& b) {
    const Operation operation = node->operation;
    if (operation == Operation::variable && node->index == across.held)
      return node + (gains[node->identity()] = across.stride());
    if (arity(operation) == 0) return node;
    const Expression da = gain_of(node->operand(0));
    const Expression db = gain_of(node->operand(1));
    if (da.is_zero() && db.is_zero()) return node;
    Expression above = rebuilt(node, a, b);
    Expression& gain = gains[node->identity()];
    if (operation == Operation::add || operation == Operation::subtract ||
        operation == Operation::negate) {
      gain = rebuilt(node, da, db);
    } else if (operation == Operation::multiply) {
      gain = da * b + node->operand(0) * db;
    } else if (operation == Operation::divide && db.is_zero()) {
      gain = da / b;
    } else {
      gain = operation == Operation::gate && da.is_zero() ? graph::gate(a, db) : above - node;
    }
    return above;
  });
  std::vector<Expression> result;
  result.reserve(formulas.size());
  for (const Expression& formula : formulas) result.push_back(gain_of(formula));
  return result;
}

/// abs, min and max may have their kink on the surface of a switch, as a saturated input has on
/// that of its anti-windup. While that slides their branches are equal, and rounding must not
/// choose among them.
void flatten_kinks(Regime& regime, const HeldStates& held) {
  std::vector<Expression> surfaces, kinks, flags;
  for (const Signal& signal : held.signals) {
    if (!signal.slides || signal.is_floor) continue;
    surfaces.push_back(signal.u.value);
    flags.push_back(graph::variable(*signal.slides));
  }
  std::vector<Expression> rates = values_of(regime.rates);
  for (const Expression& node : nodes_in_order(rates)) {
    if (!is_kink(node->operation)) continue;
    kinks.push_back(node);
    surfaces.push_back(node->operand(0) - node->operand(1));
  }
  const std::vector<Multiple> multiples = first_multiples(surfaces);
  std::unordered_map<const void*, Expression> flag_of;
  for (std::size_t k = 0; k < kinks.size(); ++k) {
    const std::size_t first = multiples[flags.size() + k].first;
    if (first < flags.size()) flag_of[kinks[k]->identity()] = flags[first];
  }
  if (flag_of.empty()) return;
  rates = rewrite(rates, [&](const Expression& node, const Expression& a, const Expression& b) {
    const auto flag = flag_of.find(node->identity());
    if (flag == flag_of.end()) return rebuilt(node, a, b);
    return graph::gate(flag->second, b) + graph::gate(1 - flag->second, rebuilt(node, a, b));
  });
  for (std::size_t i = 0; i < rates.size(); ++i) regime.rates[i].value = rates[i];
}

class Sliding {
 public:
  Sliding(Regime& regime, const HeldStates& held)
      : regime_(regime), held_(held), guards_(held), rates_(values_of(regime.rates)) {
    // The forces of closed contacts follow the rates, as further rows of D.
    for (Formula& rate : regime.rates) rows_.push_back(&rate.value);
    for (std::size_t i = regime.guards.size() - regime.solved_guards; i < regime.guards.size(); ++i)
      rows_.push_back(&regime.guards[i].value);
    std::vector<Expression> values;
    values.reserve(rows_.size());
    for (const Expression* row : rows_) values.push_back(*row);
    differences_ = differences_across(values, held);
    for (std::size_t i = 0; i < held.switch_count(); ++i) {
      surfaces_.push_back(regime.signals[guards_.of(i, SignalGuards::above)].value);
      const auto& flag = held.signals[i].slides;
      slides_.push_back(flag ? graph::variable(*flag) : Expression());
    }
  }

  void add() {
    std::vector<Expression> pulls = rates_along(surfaces_, rates_);
    for (std::size_t i = 0; i < pulls.size(); ++i) pulls[i] = graph::gate(slides_[i], -pulls[i]);
    std::vector<Row> matrix = responses();
    const std::vector<bool> none(matrix.size(), false);
    const auto is_never_lost = [](const Expression&, const Expression&) { return false; };
    const std::vector<Expression> weights =
        SparseLu<Expression>(matrix, none, is_never_lost).solve(pulls);
    for (std::size_t i = 0; i < weights.size(); ++i) {
      for (const auto& [row, gain] : differences_[i]) {
        *rows_[row] += graph::gate(slides_[i], weights[i] * gain);
        regime_.slides_move_forces = regime_.slides_move_forces || row >= rates_.size();
      }
      const std::string origin = "the sliding along " + held_.signals[i].u.origin;
      for (const Expression& guard : {weights[i], 1 - weights[i], -matrix[i][i]})
        regime_.signals.push_back({guard, origin});
    }
    // Where u reads one moving state and no time, that state stands still, to the last bit.
    for (const auto& [i, state] : pinned_)
      *rows_[state] = graph::gate(1 - slides_[i], *rows_[state]);
  }

 private:
  using Row = SparseLu<Expression>::Row;

  /// What D_j does to the rate of u_i.
  std::vector<Row> responses() {
    std::vector<SparseVector> by_state(rows_.size());
    for (std::size_t j = 0; j < differences_.size(); ++j) {
      for (const auto& [state, gain] : differences_[j]) by_state[state].push_back({j, gain});
    }
    std::vector<Row> matrix(surfaces_.size());
    for (std::size_t i = 0; i < matrix.size(); ++i) {
      SparseVector slopes = slides_[i].is_zero() ? SparseVector() : gradient(surfaces_[i]);
      std::erase_if(slopes, [&](const Entry& slope) { return rates_[slope.index].is_zero(); });
      if (slopes.size() == 1 && !contains(surfaces_[i], Operation::time))
        pinned_.emplace_back(i, slopes.front().index);
      for (const auto& [state, slope] : slopes) {
        for (const auto& [j, gain] : by_state[state]) matrix[i][j] += slope * gain;
      }
      for (auto& [j, entry] : matrix[i])
        entry = graph::gate(slides_[i], j == i ? entry : graph::gate(slides_[j], entry));
      matrix[i][i] += graph::gate(1 - slides_[i], 1);
    }
    return matrix;
  }

  Regime& regime_;
  const HeldStates& held_;
  SignalGuards guards_;
  std::vector<Expression> rates_, surfaces_, slides_;
  std::vector<Expression*> rows_;
  std::vector<SparseVector> differences_;
  std::vector<std::pair<std::size_t, std::size_t>> pinned_;  // a switch and its state
};

/// What the other modes would do then drops out of the graph.
void enter_mode(Regime& regime, const Model& model, std::size_t state, std::size_t mode) {
  std::vector<Expression*> formulas;
  for (auto* list : {&regime.rates, &regime.guards, &regime.signals}) {
    for (Formula& formula : *list) formulas.push_back(&formula.value);
  }
  change_all(formulas, [&](const std::vector<Expression>& roots) {
    return substitute(roots, [&](const Expression& leaf) {
      const bool is_mode = leaf->operation == Operation::variable && leaf->index == state;
      return is_mode ? Expression(static_cast<double>(mode)) : leaf;
    });
  });
  const std::vector<Formula>& own = model->modes[mode].rates;
  for (std::size_t i = 0; i < own.size(); ++i)
    regime.rates[model->position_count + i].origin = own[i].origin;
}

}  // namespace

std::vector<SparseVector> differences_across(const std::vector<Expression>& formulas,
                                             const HeldStates& held) {
  std::map<std::size_t, std::vector<std::size_t>> readers;  // of each state
  for (std::size_t row = 0; row < formulas.size(); ++row) {
    for (const std::size_t state : variables_of(formulas[row])) readers[state].push_back(row);
  }
  std::vector<SparseVector> differences(held.switch_count());
  for (std::size_t i = 0; i < differences.size(); ++i) {
    if (!held.signals[i].slides) continue;
    const std::vector<std::size_t>& rows = readers[held.signals[i].held];
    std::vector<Expression> read;
    read.reserve(rows.size());
    for (const std::size_t row : rows) read.push_back(formulas[row]);
    const std::vector<Expression> gains = difference(read, held.signals[i]);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (!gains[k].is_zero()) differences[i].push_back({rows[k], gains[k]});
    }
  }
  return differences;
}

Regime with_signals(Regime regime, const Model& model, std::size_t mode, bool slides) {
  const HeldStates& held = *model->held;
  const Formula idle{1, ""};  // for the `when` of another mode, which is never read
  for (std::size_t i = 0; i < held.signals.size(); ++i) {
    if (i >= held.switch_count() && !model->events[held.event_of(i)].fires_in(mode)) {
      regime.signals.insert(regime.signals.end(), 2, idle);
      continue;
    }
    const Signal& signal = held.signals[i];
    const Expression u = signal.u.value - (signal.is_floor ? graph::variable(signal.held) : 0);
    regime.signals.push_back({u, signal.u.origin});
    regime.signals.push_back({(signal.is_floor ? 1 : 0) - u, signal.u.origin});
  }
  if (held.mode) enter_mode(regime, model, *held.mode, mode);
  if (slides) {
    flatten_kinks(regime, held);
    Sliding(regime, held).add();
  }
  regime.rates_cancel = true;
  return regime;
}

}  // namespace carom
