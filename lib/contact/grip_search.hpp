#pragma once

#include <algorithm>
#include <optional>
#include <set>
#include <vector>

#include "lib/contact/frame.hpp"
#include "lib/contact/held_regime.hpp"

namespace carom {

/// Breaks the ties of one instant.
///
/// Where a force and an acceleration are both zero, numbers cannot choose between two patterns. So
/// one is entered, and the signs of its guards' higher derivatives say whether it can last. If not,
/// each contact at fault takes the grip on the other side of its guard, and so on, depth first.
/// This is principal pivoting (Murty, Opsearch 11, 1974), with series in place of numbers.
///
/// The invariant: **no pattern is entered twice in one instant.**
template <class Real>
class GripSearch {
 public:
  explicit GripSearch(const SupportedSystem& system) : system_(system) {}

  void restart() {
    tried_.clear();
    waiting_.clear();
  }

  bool has_begun() const { return !tried_.empty(); }
  /// False if it has been tried before.
  bool mark(const RegimeKey& key) { return tried_.insert(key).second; }

  /// `pattern` has just failed, by these guards, and has a hold for each of them.
  void add_neighbours(const Pattern<Real>& pattern, const std::vector<GuardRole>& failed) {
    std::vector<Pattern<Real>> found;
    Pattern<Real> all_changed = pattern;
    std::set<std::size_t> changed;
    for (const GuardRole& guard : failed) {
      const std::size_t place = place_in(all_changed, guard.contact);
      const std::vector<Hold<Real>> others = other_holds(pattern[place], guard);
      // A contact that would pull is opened, whatever else is wrong with it.
      if (!others.empty() && (changed.insert(place).second || guard.role == Role::load))
        all_changed[place] = others.front();
      for (std::size_t i = 0; i < others.size() && found.size() < most_neighbours; ++i)
        found.emplace_back(pattern)[place] = others[i];
    }
    // What has been closed may be redundant, and then takes the place of another.
    for (std::size_t i = 0; i < pattern.size() && found.size() < 2 * most_neighbours; ++i) {
      if (pattern[i].grip != Grip::open && !changed.contains(i))
        found.emplace_back(all_changed)[i].grip = Grip::open;
    }
    waiting_.insert(waiting_.end(), found.rbegin(), found.rend());
    waiting_.push_back(std::move(all_changed));
  }

  /// Nothing once the search has run out.
  std::optional<Pattern<Real>> next() {
    if (waiting_.empty() || tried_.size() > most_tries + 2 * waiting_.back().size())
      return std::nullopt;
    std::optional<Pattern<Real>> pattern = std::move(waiting_.back());
    waiting_.pop_back();
    return pattern;
  }

 private:
  /// A tie is nearly always of one contact, and broken by the first neighbour.
  static constexpr std::size_t most_neighbours = 8, most_tries = 64;

  std::vector<Hold<Real>> other_holds(const Hold<Real>& hold, const GuardRole& guard) const {
    const std::size_t tangents = system_.supports[hold.contact].tangents();
    const Grip from_rest = tangents == 2 ? Grip::straight : Grip::slipping;
    const auto with = [&](Grip grip, const std::array<Real, 2>& heading) {
      return Hold<Real>{hold.contact, grip, heading, {}, hold.is_still};
    };
    const std::array<Real, 2> back{-hold.heading[0], -hold.heading[1]};
    std::array<Real, 2> aside{};
    aside[guard.tangent] = guard.side;
    switch (guard.role) {
      case Role::gap:
        if (!hold.is_still || tangents == 0) return {with(firmest_grip(hold), hold.heading)};
        return {with(Grip::stuck, hold.heading), with(from_rest, hold.heading),
                with(from_rest, back)};
      case Role::slip: return {with(Grip::stuck, hold.heading), with(from_rest, back)};
      case Role::stray:
        if (hold.grip == Grip::stuck) return {with(from_rest, aside)};
        [[fallthrough]];
      case Role::bend: return {with(firmest_grip(hold), hold.heading)};
      case Role::cone: return {with(from_rest, tangents == 2 ? hold.heading : aside)};
      case Role::halt: return {with(Grip::stuck, hold.heading)};
      case Role::load: return {with(Grip::open, hold.heading)};
      default: return {};
    }
  }

  const SupportedSystem& system_;
  std::set<RegimeKey> tried_;
  std::vector<Pattern<Real>> waiting_;  // the next one last
};

}  // namespace carom
