#include "lib/contact/held_regime.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "lib/contact/balance.hpp"
#include "lib/graph/calculus.hpp"
#include "lib/graph/parameter.hpp"

namespace carom {
namespace {

// A key has one number for each closed contact, with these bits below that of the contact.
constexpr std::size_t grip_bits = 3, backward_bit = 4, first_idle_bit = 8, per_contact = 32;

/// A slip that turns as it starts is stiff: from the time d on, it takes 1 / d steps. Held straight
/// until then, it is off by d^3. So this is the least error that can be paid for.
constexpr double least_straight_error = 1e-15;

Pattern<Expression> pattern_of(const SupportedSystem& system, const RegimeKey& key) {
  Pattern<Expression> pattern;
  for (const std::size_t code : key) {
    Hold<Expression> hold{code / per_contact, static_cast<Grip>(code & grip_bits)};
    hold.is_idle = {(code & first_idle_bit) != 0, (code & 2 * first_idle_bit) != 0};
    const Support& support = system.supports[hold.contact];
    if (support.tangents() < 2) {
      hold.heading[0] = (code & backward_bit) != 0 ? -1 : 1;
    } else if (hold.grip == Grip::straight) {
      hold.heading = {graph::variable(support.heading), graph::variable(support.heading + 1)};
    } else if (hold.grip == Grip::slipping) {
      const Expression& first = support.levers[1].speed;
      const Expression& second = support.levers[2].speed;
      const Expression size = sqrt(first * first + second * second);
      hold.heading = {first / size, second / size};
    }
    pattern.push_back(hold);
  }
  return pattern;
}

/// Adds the guards of one closed contact. Those that read its efforts go to `dear`.
void add_roles(const Hold<Expression>& hold, std::size_t tangents, std::vector<GuardRole>& plain,
               std::vector<GuardRole>& dear) {
  const std::size_t contact = hold.contact;
  dear.push_back({contact, Role::load});
  for (std::size_t d = 0; d < tangents; ++d) {
    auto& strays = hold.grip == Grip::stuck ? plain : dear;
    if (hold.is_idle[d])
      strays.insert(strays.end(), {{contact, Role::stray, 1, d}, {contact, Role::stray, -1, d}});
  }
  if (hold.grip == Grip::stuck) {
    if (tangents == 2) dear.push_back({contact, Role::cone});
    if (tangents == 1 && !hold.is_idle[0])
      dear.insert(dear.end(), {{contact, Role::cone, 1}, {contact, Role::cone, -1}});
    return;
  }
  dear.push_back({contact, Role::paradox});
  if (tangents == 2 && hold.grip == Grip::slipping) return dear.push_back({contact, Role::halt});
  plain.push_back({contact, Role::slip});
  if (hold.grip == Grip::straight && !hold.is_idle[0])
    dear.insert(dear.end(), {{contact, Role::bend, 1}, {contact, Role::bend, -1}});
}

/// `value`, unless it is a constant that is only what rounding has left of terms of this size. Such
/// a one would look exact and have a sign, on a slope whose tangent is the friction, say.
Expression unless_lost(const Expression& value, const Expression& size) {
  const auto is_lost = [](const Expression& share) {
    return std::abs(share.value()) < 1e-110 ? 1 : 0;
  };
  const bool are_constants = value.is_constant() && size.is_constant() && !size.is_zero();
  if (!are_constants || graph::classify(value / size, is_lost) == 0) return value;
  return graph::variation_of(value);
}

Expression spare(const Expression& most, const Expression& used) {
  return unless_lost(most - used, most);
}

class HeldFlow {
 public:
  HeldFlow(const SupportedSystem& system, const RegimeKey& key)
      : system_(system), pattern_(pattern_of(system, key)), rates_(values_of(system.flight.rates)) {
    std::vector<Expression> drifts;
    for (const Hold<Expression>& hold : pattern_) {
      const Support& support = system.supports[hold.contact];
      members_[hold.contact] = couplings_.members.size();
      couplings_.members.push_back({slopes_.size(), support.tangents(), support.friction});
      for (std::size_t lever = 0; lever < support.levers.size(); ++lever) {
        slopes_.push_back(as_pairs(support.slopes[lever]));
        pushes_.push_back(as_pairs(support.levers[lever].push));
        drifts.push_back(support.drifts[lever]);
        speeds_.push_back(support.levers[lever].speed);
      }
    }
    couplings_.couple(slopes_, pushes_);
    efforts_ = balance_.emplace(couplings_, pattern_).efforts(drifts);
    const auto largest = std::ranges::max_element(efforts_, {}, [](const Expression& effort) {
      return effort.is_constant() ? std::abs(effort.value()) : 0;
    });
    const Expression size = efforts_.empty() ? Expression() : *largest;
    for (Expression& effort : efforts_) effort = unless_lost(effort, size);
    push(efforts_);
    // What rounding leaves of a held speed's rate, the projection takes out of the speed but not
    // out of the path along a tangent. A second solve squares it, so that nothing creeps.
    if (std::ranges::any_of(pattern_, [&](const auto& hold) { return has_stuck_tangent(hold); }))
      push(balance_->efforts(rates_along(speeds_, rates_)));
  }

  const std::vector<Expression>& rates() const { return rates_; }

  Formula guard(const GuardRole& role, const ConeMargins& margins) const {
    const Support& support = system_.supports[role.contact];
    if (role.role == Role::gap) return support.gap;
    if (role.role == Role::corner) {
      const Corner& corner = system_.corners[role.tangent];
      return {graph::variable(corner.side) * corner.kink.value, corner.kink.origin};
    }
    const auto named = [&](const Expression& value, const char* what) {
      return Formula{value, fmt::format("the {} of '{}'", what, support.name)};
    };
    const std::size_t member = members_.at(role.contact);
    const Hold<Expression>& hold = pattern_[member];
    const std::size_t row = couplings_.members[member].normal;
    const Expression bound = support.friction * efforts_[row];
    const bool is_round = support.tangents() == 2;
    const auto along = [&](const std::vector<Expression>& rows) {
      return hold.heading[0] * rows[row + 1] + (is_round ? hold.heading[1] * rows[row + 2] : 0);
    };
    const auto across = [&](const std::vector<Expression>& rows) {
      return hold.heading[0] * rows[row + 2] - hold.heading[1] * rows[row + 1];
    };
    const auto response = [&] {
      return (couplings_.w[row + 1].at(row + 1) + couplings_.w[row + 2].at(row + 2)) / 2;
    };
    switch (role.role) {
      case Role::slip: return named(along(speeds_), "slip");
      case Role::stray:
        if (hold.grip == Grip::stuck)
          return named(-role.side * speeds_[row + 1 + role.tangent], "slip");
        return named(margins.straight * bound * response() - role.side * across(speeds_), "slip");
      case Role::cone:
        if (!is_round)
          return named(spare(bound, -role.side * efforts_[row + 1]), "friction to spare");
        return named(spare(bound * bound, pow(efforts_[row + 1], 2) + pow(efforts_[row + 2], 2)),
                     "friction to spare");
      case Role::bend: {
        // The angle, and the angle times the slip, each over what it may be.
        const Expression share =
            bound / margins.angle + along(speeds_) / (margins.straight * response());
        return named(bound * bound + role.side * across(efforts_) * share,
                     "straightness of the slip");
      }
      case Role::halt:
        return named(sqrt(pow(speeds_[row + 1], 2) + pow(speeds_[row + 2], 2)) -
                         margins.halt * bound * response(),
                     "slip");
      case Role::paradox: return named(balance_->pivot(member), "response");
      default: return named(efforts_[row], "normal force");
    }
  }

 private:
  using Sparse = Couplings<Expression>::Sparse;

  static Sparse as_pairs(const SparseVector& vector) {
    Sparse pairs;
    for (const auto& [index, value] : vector) pairs.emplace_back(index, value);
    return pairs;
  }

  bool has_stuck_tangent(const Hold<Expression>& hold) const {
    return hold.grip == Grip::stuck && system_.supports[hold.contact].tangents() > 0;
  }

  void push(const std::vector<Expression>& efforts) {
    for (std::size_t row = 0; row < efforts.size(); ++row) {
      for (const auto& [state, value] : pushes_[row])
        rates_[state] = unless_lost(rates_[state] + value * efforts[row], rates_[state]);
    }
  }

  const SupportedSystem& system_;
  Pattern<Expression> pattern_;
  std::map<std::size_t, std::size_t> members_;  // by their contacts
  std::vector<Sparse> slopes_, pushes_;
  Couplings<Expression> couplings_;
  std::optional<Balance<Expression>> balance_;
  std::vector<Expression> rates_, speeds_, efforts_;
};

}  // namespace

template <class Real>
ConeMargins cone_margins(const Expression& duration, const Precision<Real>& precision) {
  constexpr int clearance = 256;   // a series takes steps of a small part of the time that is left
  constexpr int widest_angle = 8;  // in cube roots of the error, so that the slip has grown by then
  const Real negligible = precision.negligible();
  const double error = std::max(static_cast<double>(negligible), least_straight_error);
  return {clearance * graph::exactly(negligible) * duration, error * duration,
          widest_angle * std::cbrt(error)};
}

template <class Real>
bool limits_accuracy(const Precision<Real>& precision) {
  return precision.negligible() < least_straight_error;
}

template <class Real>
RegimeKey key_of(const SupportedSystem& system, const Pattern<Real>& pattern) {
  RegimeKey key;
  for (const Hold<Real>& hold : pattern) {
    if (hold.grip == Grip::open) continue;
    const bool is_backward = hold.grip == Grip::slipping && hold.heading[0] < 0 &&
                             system.supports[hold.contact].tangents() == 1;
    key.push_back(hold.contact * per_contact + static_cast<std::size_t>(hold.grip) +
                  (is_backward ? backward_bit : 0) + (hold.is_idle[0] ? first_idle_bit : 0) +
                  (hold.is_idle[1] ? 2 * first_idle_bit : 0));
  }
  return key;
}

std::vector<GuardRole> roles_of(const SupportedSystem& system, const RegimeKey& key) {
  std::vector<GuardRole> plain, dear;
  const Pattern<Expression> pattern = pattern_of(system, key);
  auto closed = pattern.begin();
  for (std::size_t contact = 0; contact < system.supports.size(); ++contact) {
    if (closed != pattern.end() && closed->contact == contact) {
      for (const std::size_t corner : system.supports[contact].corners)
        plain.push_back({contact, Role::corner, 1, corner});
      add_roles(*closed++, system.supports[contact].tangents(), plain, dear);
    } else {
      plain.push_back({contact, Role::gap});
    }
  }
  plain.insert(plain.end(), dear.begin(), dear.end());
  return plain;
}

Regime regime_of(const SupportedSystem& system, const RegimeKey& key, const ConeMargins& margins) {
  Regime regime = system.flight;
  const HeldFlow flow(system, key);
  for (std::size_t i = 0; i < regime.rates.size(); ++i) regime.rates[i].value = flow.rates()[i];
  regime.guards.clear();
  for (const GuardRole& role : roles_of(system, key)) {
    regime.guards.push_back(flow.guard(role, margins));
    if (regime.solved_guards > 0 || role.role == Role::load) ++regime.solved_guards;
  }
  return regime;
}

#define CAROM_INSTANTIATE(Real)                                                 \
  template ConeMargins cone_margins(const Expression&, const Precision<Real>&); \
  template bool limits_accuracy(const Precision<Real>&);                        \
  template RegimeKey key_of(const SupportedSystem&, const Pattern<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
