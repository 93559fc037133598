#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>
#include <vector>

#include "lib/graph/calculus.hpp"
#include "lib/hybrid/signals.hpp"
#include "lib/run/jump.hpp"

namespace carom {

inline Verdict not_unique(std::string cause) {
  return {Status::undecided, std::move(cause), {}, true};
}

/// Looks for a second motion where the surfaces of switches meet. Choosing one side at a time finds
/// a motion there, but does not show that it is the only one.
template <class Real>
class Intersections {
 public:
  /// The references must outlive this.
  Intersections(const Model& model, Signals<Real>& signals, const Position<Real>& position)
      : model_(model), held_(*model->held), signals_(signals), position_(position) {}

  /// For sides that have been chosen.
  Verdict judge() {
    signals_.look();
    std::vector<std::size_t> on;
    std::vector<bool> stays(held_.switch_count(), false);
    for (std::size_t i = 0; i < stays.size(); ++i) {
      if (!signals_[i].is_on || !held_.signals[i].moves) continue;
      on.push_back(i);
      stays[i] = signals_[i].is_sliding || signals_.heading(i) == 0;
    }
    Verdict verdict;
    for (const std::size_t i : on) {
      const auto other = stays[i] ? partner_of(i, stays) : std::nullopt;
      if (!other) continue;
      if (signals_[i].side != 0) {
        return not_unique(both(i, *other, "stays on",
                               "one changes what the other does, so it need not be unique; give "
                               "one a hysteresis, with modes"));
      }
      if (signals_[*other].side == 0)
        verdict.warning =
            both(i, *other, "rests on",
                 "its formulas say so at that point, but one that comes near it may go on");
    }
    for (const std::size_t i : on) {
      const auto holder = stays[i] && !signals_[i].is_sliding ? holder_of(i) : std::nullopt;
      if (holder && changes_the_motion(i))
        return not_unique(
            both(*holder, i, "slides along",
                 "the first holds the second there, whose value is then not unique; if they are "
                 "one surface, write both in one form"));
    }
    std::size_t pairs = 0;
    for (const std::size_t i : on) {
      for (const std::size_t j : held_.signals[i].steered_by) {
        if (!are_a_new_pair(i, j) || ++pairs > most_pairs || !has_another_way(i, j)) continue;
        return not_unique(
            both(i, j, "is on",
                 "can leave them in more than one way, so it is not unique; start a little off "
                 "that point"));
      }
    }
    return verdict;
  }

 private:
  /// Each costs four readings of all the signals.
  static constexpr std::size_t most_pairs = 64;

  std::string both(std::size_t i, std::size_t j, const char* verb, const char* cause) const {
    return fmt::format("the motion {} both {} and {}, and {}", verb, held_.signals[i].u.origin,
                       held_.signals[j].u.origin, cause);
  }

  /// A switch that stays too, and changes what this one does to the rates. Beside one that slides,
  /// it may rest with its formula's own value.
  std::optional<std::size_t> partner_of(std::size_t index, const std::vector<bool>& stays) {
    if (partners_.empty()) find_partners();
    for (const std::size_t other : partners_[index]) {
      const bool is_plain = signals_[index].is_sliding && signals_[other].side == 0;
      if (other != index && stays[other] && !is_plain &&
          (signals_[index].is_recent || signals_[other].is_recent))
        return other;
    }
    return std::nullopt;
  }

  void find_partners() {
    const std::size_t first = held_.signals.front().held;
    const std::vector<SparseVector> differences = differences_across(model_->flow(), held_);
    partners_.resize(differences.size());
    for (std::size_t i = 0; i < differences.size(); ++i) {
      for (const Expression& node : nodes_in_order(values_of(differences[i]))) {
        if (node->operation == Operation::variable && node->index >= first)
          partners_[i].push_back(node->index - first);
      }
    }
  }

  /// A switch whose sliding is what keeps this one at rest.
  std::optional<std::size_t> holder_of(std::size_t index) {
    for (const std::size_t other : held_.signals[index].steered_by) {
      if (!signals_[other].is_sliding || !(signals_[index].is_recent || signals_[other].is_recent))
        continue;
      signals_.set_side(other, 1);
      signals_.look();
      const bool moves = signals_.has_rate(index);
      signals_.set_side(other, -1, true);
      if (moves) return other;
    }
    return std::nullopt;
  }

  /// Redundant friction does not: what one surface gives up, the weights of the others take over.
  bool changes_the_motion(std::size_t index) {
    Evaluator<Interval<Real>> above(values_of(signals_.flight().regime().rates));
    auto below = above;
    const int side = signals_[index].side;
    for (auto* rates : {&above, &below}) {
      signals_.set_side(index, rates == &above ? 1 : -1);
      rates->run(noise_box(position_), Interval<Real>(position_.time.value()));
    }
    signals_.set_side(index, side);
    for (std::size_t i = 0; i < model_->shown_size(); ++i) {
      if (excludes_zero(above[i] - below[i])) return true;
    }
    return false;
  }

  /// Each steers the other.
  bool are_a_new_pair(std::size_t i, std::size_t j) {
    return i < j && signals_[j].is_on && (signals_[i].is_recent || signals_[j].is_recent) &&
           std::ranges::binary_search(held_.signals[j].steered_by, i) &&
           !held_.signals[i].has_dependents && !held_.signals[j].has_dependents;
  }

  /// Whether the motion could leave both surfaces on other sides than those that it has.
  bool has_another_way(std::size_t i, std::size_t j) {
    const auto first = signals_[i];
    const auto second = signals_[j];
    bool is_found = false;
    for (const int a : {-1, 1}) {
      for (const int b : {-1, 1}) {
        if (a == first.side && b == second.side && !first.is_sliding && !second.is_sliding)
          continue;
        signals_.set_side(i, a);
        signals_.set_side(j, b);
        signals_.look();
        is_found = is_found || (signals_.has_rate(i) && signals_.has_rate(j) &&
                                signals_.heading(i) == a && signals_.heading(j) == b);
      }
    }
    signals_.set_side(i, first.side, first.is_sliding);
    signals_.set_side(j, second.side, second.is_sliding);
    return is_found;
  }

  const Model& model_;
  const HeldStates& held_;
  Signals<Real>& signals_;
  const Position<Real>& position_;
  std::vector<std::vector<std::size_t>> partners_;  // empty until they are needed
};

}  // namespace carom
