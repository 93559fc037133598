#pragma once

#include "lib/contact/grips.hpp"
#include "reference/derivatives/context.hpp"

namespace carom::reference {

/// The slips of one regime that have begun from rest in a round cone. Each has the heading at which
/// no friction acts across it.
template <class Real>
class StraightSlips {
 public:
  /// Both must outlive this.
  StraightSlips(const Regime& regime, TangentContext<Real>& context)
      : regime_(regime), context_(context) {}

  /// Gives the headings their tangents, or if they `are_fixed` doubts the directions in which they
  /// would have to turn.
  void aim(const SupportedSystem& system, const Grips<Real>& grips, const Position<Real>& position,
           bool are_fixed);

 private:
  Linearization<Real>& across(const Support& support, std::size_t first_bend);

  const Regime& regime_;
  TangentContext<Real>& context_;
  std::map<std::size_t, Linearization<Real>> across_;  // by the first of their guards
};

/// The friction across a straight slip, up to a factor, and the slip across it.
template <class Real>
Linearization<Real>& StraightSlips<Real>::across(const Support& support, std::size_t first_bend) {
  if (const auto found = across_.find(first_bend); found != across_.end()) return found->second;
  const Expression force = regime_.guards[first_bend].value - regime_.guards[first_bend + 1].value;
  const Expression slip = graph::variable(support.heading) * support.levers[2].speed -
                          graph::variable(support.heading + 1) * support.levers[1].speed;
  return across_.emplace(first_bend, context_.linearized({force, slip})).first->second;
}

template <class Real>
void StraightSlips<Real>::aim(const SupportedSystem& system, const Grips<Real>& grips,
                              const Position<Real>& position, bool are_fixed) {
  constexpr int most_rounds = 64;  // in which coupled contacts take turns
  Bundle<Real>& bundle = context_.bundle;
  std::vector<std::size_t> bends;
  for (std::size_t guard = 0; guard < regime_.guards.size(); ++guard) {
    if (grips.role(guard).role == Role::bend && grips.role(guard).side > 0) bends.push_back(guard);
  }
  const int rounds = are_fixed ? 0 : bends.size() > 1 ? most_rounds : 1;
  for (int round = 0; round <= rounds; ++round) {
    for (const std::size_t guard : bends) {
      const Support& support = system.supports[grips.role(guard).contact];
      Linearization<Real>& values = across(support, guard);
      values.move_to(position);
      values.apply(bundle);
      std::vector<Real> turn(position.state.size(), Real(0));
      turn[support.heading] = -position.state[support.heading + 1];
      turn[support.heading + 1] = position.state[support.heading];
      const Real response = values.rate(0, turn, 0);
      const auto cause = [&] { return "the straight slip of '" + support.name + "' would turn"; };
      for (std::size_t j = 0; j < bundle.count; ++j) {
        if (round == rounds && values.moves(0, j)) context_.doubts.raise(j, cause, true);
        if (round == rounds && values.moves(1, j)) context_.doubts.raise(j, cause);
        for (std::size_t row = support.heading; row < support.heading + 2 && round < rounds; ++row)
          bundle.add(row, j, -values.change(0, j) / response * turn[row]);
      }
    }
  }
}

}  // namespace carom::reference
