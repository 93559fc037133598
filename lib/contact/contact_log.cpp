#include "lib/contact/contact_log.hpp"

#include <set>

#include "lib/base/wide.hpp"

namespace carom {

template <class Real>
void ContactLog<Real>::restart() {
  pattern_.clear();
  standing_.clear();
  closings_.clear();
}

template <class Real>
void ContactLog<Real>::note(const Pattern<Real>& pattern, const std::vector<GuardRole>& resting,
                            const Position<Real>& position) {
  pattern_ = pattern;
  const Standing before = std::exchange(standing_, standing_of(resting, position));
  const Real& now = position.time.value();
  for (const auto& [contact, closed] : before) {
    if (standing_.contains(contact)) continue;
    if (closings_.contains(contact) && now < closings_[contact]) {
      take_back_closing(contact);
    } else {
      add_event(EventKind::release, contact, now);
    }
  }
  std::erase_if(closings_, [&](const auto& entry) { return !standing_.contains(entry.first); });
  for (const auto& [contact, closed] : standing_) {
    const auto old = before.find(contact);
    if (old == before.end()) add_event(EventKind::close, contact, now);
    if (closed.is_stuck != (old != before.end() && old->second.is_stuck))
      add_event(closed.is_stuck ? EventKind::stick : EventKind::slip, contact, now);
  }
}

template <class Real>
typename ContactLog<Real>::Standing ContactLog<Real>::standing_of(
    const std::vector<GuardRole>& resting, const Position<Real>& position) {
  Standing standing;
  bool is_plain = true;
  for (const Hold<Real>& hold : pattern_) {
    standing[hold.contact].is_stuck =
        hold.grip == Grip::stuck && system_.supports[hold.contact].tangents() > 0;
    is_plain = is_plain && !hold.is_idle[0] && !hold.is_idle[1];
  }
  std::set<std::size_t> resting_slips;
  for (const GuardRole& guard : resting) {
    if (guard.role == Role::slip) resting_slips.insert(guard.contact);
    if (guard.role == Role::gap) place_in(pattern_, guard.contact);
    is_plain = is_plain && guard.role >= Role::load;
  }
  if (is_plain) return standing;

  frame_.update(pattern_, position);
  const std::vector<Real> speeds = frame_.read(pattern_, position).speeds;
  const Balance<Real> balance(frame_.couplings(), pattern_);
  const auto is_slip_held = [&](const auto& member) {
    for (std::size_t row = member.normal + 1; row <= member.normal + member.tangents; ++row) {
      if (speeds[row] != 0 || frame_.holders_of(row, balance).empty()) return false;
    }
    return true;
  };
  std::vector<bool> is_redundant(pattern_.size(), false);
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    const Hold<Real>& hold = pattern_[i];
    const auto& member = frame_.couplings().members[i];
    const bool is_open = hold.grip == Grip::open;
    const bool is_stuck =
        member.tangents > 0 && (hold.grip == Grip::stuck || resting_slips.contains(hold.contact) ||
                                (is_open && is_slip_held(member)));
    standing[hold.contact].is_stuck = is_stuck;
    for (std::size_t lever = 0; lever <= member.tangents; ++lever) {
      const bool is_spare =
          lever == 0 ? is_open : is_stuck && (hold.grip != Grip::stuck || hold.is_idle[lever - 1]);
      if (!is_spare) continue;
      for (const std::size_t holder : frame_.holders_of(member.normal + lever, balance))
        is_redundant[holder] = is_redundant[i] = true;
    }
  }
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    if (is_redundant[i]) standing.at(pattern_[i].contact).is_unique = false;
  }
  return standing;
}

/// One that is closed now has been so only between two of the last bounces.
template <class Real>
void ContactLog<Real>::expect_closing(std::size_t contact, const Real& time) {
  if (standing_.erase(contact) > 0) take_back_closing(contact);
  closings_[contact] = time;
}

template <class Real>
void ContactLog<Real>::take_back_closing(std::size_t contact) {
  take_back(run_.solution.events, system_.supports[contact].name, EventKind::close);
}

template <class Real>
void ContactLog<Real>::add_event(EventKind kind, std::size_t contact, const Real& now) {
  if (!run_.keeps(Keep::impacts)) return;
  const Real elapsed = closings_.contains(contact) ? std::max(now, closings_[contact]) : now;
  run_.solution.events.push_back(
      {physical_time(model_, elapsed), elapsed, kind, system_.supports[contact].name});
}

template <class Real>
std::vector<Real> ContactLog<Real>::all_forces(const Position<Real>& position) {
  const auto forces = frame_.forces(pattern_, position);
  auto force = forces.begin();
  std::vector<Real> all;
  for (std::size_t contact = 0; contact < system_.supports.size(); ++contact) {
    if (force == forces.end() || force->contact != contact) {
      all.resize(all.size() + system_.supports[contact].levers.size(), Real(0));
      continue;
    }
    all.push_back(force->normal);
    all.insert(all.end(), force->friction.begin(), force->friction.end());
    ++force;
  }
  return all;
}

template <class Real>
void ContactLog<Real>::add_forces(const Segment<Real>& segment, const Real& duration) {
  const int lines = pattern_.empty() ? 1 : lines_for(segment, duration);
  Position<Real> point = run_.position;
  std::vector<Real> from;
  for (int line = 0; line <= lines; ++line) {
    const Real s = segment.length * line / lines;
    const Real begin = point.time.value();
    for (std::size_t i = 0; i < point.state.size(); ++i) point.state[i] = segment.value(i, s);
    point.time.set(segment.time(s));
    std::vector<Real> to = all_forces(point);
    if (line > 0 && point.time.value() > begin)
      run_.solution.force_path.add_line(begin, from, point.time.value(), to);
    from = std::move(to);
  }
}

template <class Real>
void ContactLog<Real>::finish() {
  BasicSolution<Real>& solution = run_.solution;
  std::ranges::stable_sort(solution.events, {}, &BasicEvent<Real>::elapsed);
  if (run_.keeps(Keep::trajectory) && !system_.supports.empty())
    solution.force_path.add_point(run_.position.time.value(), all_forces(run_.position));
  if (!solution.completed()) return;
  for (BasicContactForce<Real>& force : frame_.forces(pattern_, run_.position)) {
    if (!standing_.contains(force.contact)) continue;
    force.is_unique = standing_[force.contact].is_unique;
    solution.forces.push_back(std::move(force));
  }
}

#define CAROM_INSTANTIATE(Real) template class ContactLog<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
