#pragma once

#include <string>
#include <vector>

#include "lib/contact/frame.hpp"
#include "lib/events/flight.hpp"

namespace carom::timefreeze {

/// A piece of a frozen phase in which a slip turns in a round cone, by Taylor steps. Its states are
/// the speeds and then the impulses, and it lasts until a switch of the field, or a weight's bound.
///
/// A slip has no direction at zero, so the piece stops just short of that. A straight one, too
/// short to have an error, is to take the phase over such a point, and over a bound.
template <class Real>
class BentPiece : private Watcher<Real> {
 public:
  /// `scale` is the pseudo time that the phase may be expected to take.
  BentPiece(const Couplings<Real>& couplings, const Pattern<Real>& pattern,
            const std::vector<Real>& speeds, const Real& scale, const Precision<Real>& precision)
      : scale_(scale),
        margin_(clearance * TimeScale<Real>(scale, precision).negligible),
        precision_(precision) {
    for (const auto& row : couplings.w) {
      auto& exact = couplings_.w.emplace_back();
      for (const auto& [j, entry] : row) exact[j] = graph::exactly(entry);
    }
    for (std::size_t i = 0; i < pattern.size(); ++i) add_member(couplings.members[i], pattern[i]);
    const std::vector<Expression> none(speeds.size());
    weights_ = Balance<Expression>(couplings_, pattern_).efforts(none);
    std::vector<Real> start = speeds;
    start.resize(2 * speeds.size(), Real(0));
    position_.start_at(start, precision);
  }

  /// `rates` are those of the speeds at the start. False if the piece is too short to count.
  bool follow(const std::vector<Real>& rates, const std::vector<Real>& stores, Account& account) {
    constexpr int longest = 1000;  // scales
    Regime regime;
    for (const auto& part :
         {couplings_.under(weights_, std::vector<Expression>(rates.size())), weights_}) {
      for (const Expression& rate : part) regime.rates.push_back({rate, "the impulse field"});
    }
    for (std::size_t i = 0; i < pattern_.size(); ++i) {
      for (const Expression& guard : guards_of(i, rates, stores[i]))
        regime.guards.push_back({guard, "a switch of the impulse field"});
    }
    regime.jumps_move_guards = true;
    Flight<Real>(std::move(regime), Engine::taylor, precision_)
        .fly({{}, Beginning::jump, longest * scale_, scale_}, position_, account, *this);
    return length() > margin_;
  }

  const Real& length() const { return position_.time.value(); }
  std::vector<Real> impulses() const {
    return {position_.state.begin() + static_cast<std::ptrdiff_t>(weights_.size()),
            position_.state.end()};
  }
  Real longest_straight() const { return clearance * margin_; }

 private:
  static constexpr int clearance = 256;  // a series takes steps of a small part of what is left

  void add_member(const typename Couplings<Real>::Member& member, const Hold<Real>& hold) {
    couplings_.members.push_back({member.normal, member.tangents, 1});
    Hold<Expression> exact{hold.contact, hold.grip,     {},
                           hold.is_idle, hold.is_still, hold.is_driven};
    for (std::size_t d = 0; d < member.tangents; ++d) {
      exact.heading[d] = member.tangents == 2 && hold.grip == Grip::slipping
                             ? graph::variable(member.normal + 1 + d) / slip_of(member.normal)
                             : graph::exactly(hold.heading[d]);
    }
    pattern_.push_back(exact);
  }

  static Expression slip_of(std::size_t normal) {
    return sqrt(pow(graph::variable(normal + 1), 2) + pow(graph::variable(normal + 2), 2));
  }

  std::vector<Expression> guards_of(std::size_t i, const std::vector<Real>& rates,
                                    const Real& store) const {
    const Hold<Expression>& hold = pattern_[i];
    const auto& [row, tangents, friction] = couplings_.members[i];
    const Expression rate = graph::variable(row);
    const Real& start = position_.state[row];
    std::vector<Expression> guards;
    if (hold.grip != Grip::open && !hold.is_driven) {
      guards = {weights_[row], 1 - weights_[row]};
    } else if (const Real& side = start != 0 ? start : rates[row]; side != 0) {
      guards = {side > 0 ? rate : -rate};
      if (hold.is_driven && side > 0) guards.push_back(graph::exactly<Real>(start - store) - rate);
    }
    if (tangents == 0 || hold.grip == Grip::open) return guards;
    Expression spare = pow(weights_[row], 2);
    Expression onward;
    for (std::size_t d = 0; d < tangents; ++d) {
      spare -= pow(weights_[row + 1 + d], 2);
      onward += hold.heading[d] * graph::variable(row + 1 + d);
    }
    if (tangents == 2 && hold.grip == Grip::slipping)
      onward = slip_of(row) - graph::exactly(margin_) * couplings_.w[row + 1].at(row + 1);
    guards.push_back(hold.grip == Grip::stuck ? spare : onward);
    return guards;
  }

  void on_step(const Segment<Real>& /*segment*/) override {}
  std::string when(const Real& /*time*/) const override { return "a frozen phase"; }

  Real scale_, margin_;
  Precision<Real> precision_;
  Couplings<Expression> couplings_;
  Pattern<Expression> pattern_;
  std::vector<Expression> weights_;
  Position<Real> position_;
};

}  // namespace carom::timefreeze
