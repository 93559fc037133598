#include "reference/derivatives/contact_tangents.hpp"

#include <fmt/format.h>

namespace carom::reference {

template <class Real>
ContactTangents<Real>::ContactTangents(const SupportedSystem& system,
                                       const VariedSettings& settings,
                                       const Precision<Real>& precision, Bundle<Real>& bundle,
                                       Doubts& doubts)
    : system_(system),
      settings_(settings),
      precision_(precision),
      bundle_(bundle),
      doubts_(doubts),
      frame_(system, precision),
      formulas_(system.supports.size()) {}

template <class Real>
Linearization<Real>& ContactTangents<Real>::formulas_at(std::size_t contact,
                                                        const Position<Real>& position) {
  auto& formulas = formulas_[contact];
  if (!formulas) {
    const Support& support = system_.supports[contact];
    std::vector<Expression> roots{support.held_gap, support.restitution, support.friction};
    for (const Lever& lever : support.levers) roots.push_back(lever.speed);
    for (const Lever& lever : support.levers) {
      for (const Entry& entry : lever.push) roots.push_back(entry.value);
    }
    formulas.emplace(roots, settings_, precision_);
  }
  formulas->move_to(position);
  formulas->apply(bundle_);
  return *formulas;
}

template <class Real>
void ContactTangents<Real>::push(const std::vector<Real>& efforts, std::size_t j,
                                 bool moves_positions) {
  const std::size_t offset = moves_positions ? system_.flight.position_count : 0;
  for (std::size_t row = 0; row < efforts.size(); ++row) {
    for (const auto& [state, value] : frame_.pushes()[row])
      bundle_.add(state - offset, j, efforts[row] * value);
  }
}

/// Finds what each contact did from the speeds after the impact. Nothing if that does not explain
/// them, as where redundant contacts share their friction.
template <class Real>
auto ContactTangents<Real>::read(const std::vector<Touch<Real>>& touches,
                                 const Position<Real>& before, const Position<Real>& after)
    -> std::optional<Impact> {
  using std::abs;
  constexpr int roundings = 16;
  Impact impact;
  std::vector<Real> noise;
  for (const Touch<Real>& touch : touches) {
    impact.pattern.push_back({touch.surface, Grip::stuck});
    impact.moves.push_back(touch.motion == Motion::approaching || touch.motion == Motion::leaving);
    const Linearization<Real>& formulas = formulas_at(touch.surface, after);
    for (std::size_t d = 0; d < system_.supports[touch.surface].levers.size(); ++d) {
      impact.speeds.push_back(formulas.value(first_speed + d));
      noise.push_back(roundings * precision_.rounding() * formulas.magnitude(first_speed + d));
    }
  }
  frame_.update(impact.pattern, before);
  const Couplings<Real>& couplings = frame_.couplings();
  std::vector<Real> offsets = frame_.speeds();
  Real largest = 0;
  for (std::size_t row = 0; row < offsets.size(); ++row)
    largest =
        std::max<Real>(largest, abs(impact.speeds[row] - offsets[row]) / root_of_response(row));
  const auto is_zero = [&](const Real& speed, std::size_t row) {
    return abs(speed) <= noise[row] + clear_share(precision_) * largest * root_of_response(row);
  };
  for (std::size_t i = 0; i < touches.size(); ++i) {
    Hold<Real>& hold = impact.pattern[i];
    const std::size_t normal = couplings.members[i].normal;
    const Real e = system_.supports[hold.contact].restitution.template value<Real>();
    const Real rebound = impact.moves[i] ? Real(e * offsets[normal]) : Real(0);
    offsets[normal] += rebound;
    const std::span<const Real> slip = tangent_part(impact.speeds, couplings.members[i]);
    if (!slip.empty() && !is_zero(aim(hold.heading, slip), normal + 1)) hold.grip = Grip::slipping;
    if (!is_zero(impact.speeds[normal] + rebound, normal)) hold.grip = Grip::open;
    impact.is_held.push_back(hold.grip != Grip::open);
    impact.is_held.insert(impact.is_held.end(), slip.size(), hold.grip == Grip::stuck);
  }
  frame_.drop_dependent(impact.pattern);
  impact.impulses = Balance<Real>(couplings, impact.pattern).efforts(offsets);
  const std::vector<Real> expected = couplings.under(impact.impulses, frame_.speeds());
  for (std::size_t row = 0; row < expected.size(); ++row) {
    if (!is_zero((expected[row] - impact.speeds[row]) / roundings, row)) return std::nullopt;
  }
  return impact;
}

/// How far each law would be from being met, if only the normal and the sticking impulses stayed as
/// they are. It adds what the others do to the bundle. `sizes` are those of the largest row.
template <class Real>
auto ContactTangents<Real>::unmet_laws(const Impact& impact, const Position<Real>& before,
                                       const Position<Real>& after, std::vector<Real>& sizes)
    -> Table {
  Table unmet(bundle_.count, std::vector<Real>(impact.speeds.size(), Real(0)));
  const auto& members = frame_.couplings().members;
  for (const Hold<Real>& hold : impact.pattern) formulas_at(hold.contact, before);
  for (std::size_t i = 0; i < members.size(); ++i) {
    const Hold<Real>& hold = impact.pattern[i];
    const Linearization<Real>& old = formulas_[hold.contact].value();
    const std::size_t normal = members[i].normal;
    for (std::size_t j = 0; j < bundle_.count; ++j) {
      if (impact.moves[i]) {
        unmet[j][normal] = old.value(restitution) * old.change(first_speed, j) +
                           old.change(restitution, j) * old.value(first_speed);
      }
      std::size_t root = first_speed + 1 + members[i].tangents;
      for (std::size_t d = 0; d <= members[i].tangents; ++d) {
        const Real more =
            d == 0 || hold.grip != Grip::slipping
                ? Real(0)
                : Real(-old.change(friction, j) * impact.impulses[normal] * hold.heading[d - 1]);
        for (const auto& [state, value] : frame_.pushes()[normal + d])
          bundle_.add(state, j, old.change(root++, j) * impact.impulses[normal + d] + value * more);
      }
    }
  }
  for (std::size_t i = 0; i < members.size(); ++i) {
    const Linearization<Real>& now = formulas_at(impact.pattern[i].contact, after);
    for (std::size_t d = 0; d <= members[i].tangents; ++d) {
      const std::size_t row = members[i].normal + d;
      for (std::size_t j = 0; j < bundle_.count; ++j) {
        unmet[j][row] += now.change(first_speed + d, j);
        sizes[j] = std::max<Real>(sizes[j], now.size(first_speed + d, j) / root_of_response(row));
      }
    }
  }
  return unmet;
}

/// In a round cone the friction turns with the slip that is left. That is the law of a straight
/// slip, whose tangents give way by that slip over the friction.
template <class Real>
Couplings<Real> ContactTangents<Real>::with_turning_slips(Impact& impact) const {
  Couplings<Real> couplings = frame_.couplings();
  for (std::size_t i = 0; i < impact.pattern.size(); ++i) {
    const auto& member = couplings.members[i];
    const Real bound = member.friction * impact.impulses[member.normal];
    if (member.tangents < 2 || impact.pattern[i].grip != Grip::slipping || !(bound > 0)) continue;
    impact.pattern[i].grip = Grip::straight;
    for (const std::size_t row : {member.normal + 1, member.normal + 2})
      couplings.w[row][row] += length_of(tangent_part(impact.speeds, member)) / bound;
  }
  return couplings;
}

/// Those that are held with no impulse, or stick with no friction to spare.
template <class Real>
std::vector<std::size_t> ContactTangents<Real>::members_on_an_edge(const Impact& impact) const {
  using std::abs;
  Real largest = 0;
  for (std::size_t row = 0; row < impact.impulses.size(); ++row)
    largest = std::max<Real>(largest, abs(impact.impulses[row]) * root_of_response(row));
  std::vector<std::size_t> on_an_edge;
  for (std::size_t i = 0; i < impact.pattern.size(); ++i) {
    const auto& member = frame_.couplings().members[i];
    const Real& normal = impact.impulses[member.normal];
    const bool sticks = member.tangents > 0 && impact.pattern[i].grip == Grip::stuck;
    const Real spare =
        sticks ? Real(member.friction * normal - length_of(tangent_part(impact.impulses, member)))
               : normal;
    if (spare * root_of_response(member.normal) <= clear_share(precision_) * largest)
      on_an_edge.push_back(i);
  }
  return on_an_edge;
}

template <class Real>
void ContactTangents<Real>::strike(const std::vector<Touch<Real>>& touches,
                                   const Position<Real>& before, const Position<Real>& after) {
  using std::abs;
  std::optional<Impact> impact = read(touches, before, after);
  if (!impact) return doubts_.raise_all("redundant contacts share their friction in an impact");
  const std::vector<std::size_t> on_an_edge = members_on_an_edge(*impact);
  std::vector<Real> sizes(bundle_.count, Real(0));
  const Table unmet = unmet_laws(*impact, before, after, sizes);
  const Couplings<Real> couplings = with_turning_slips(*impact);
  const Balance<Real> balance(couplings, impact->pattern);
  for (std::size_t j = 0; j < bundle_.count; ++j) {
    const std::vector<Real> changes = balance.efforts(unmet[j]);
    push(changes, j, false);
    const std::vector<Real> left = couplings.under(changes, unmet[j]);
    const Real clear = clear_share(precision_) * sizes[j];
    for (std::size_t i = 0; i < touches.size(); ++i) {
      const auto& member = couplings.members[i];
      bool is_in_doubt = false;
      for (std::size_t row = member.normal; row <= member.normal + member.tangents; ++row) {
        const Real root = root_of_response(row);
        is_in_doubt = is_in_doubt || (impact->is_held[row] && abs(left[row]) > clear * root) ||
                      (abs(changes[row]) * root > clear && std::ranges::count(on_an_edge, i) > 0);
      }
      if (!is_in_doubt) continue;
      doubts_.raise(j, [&] {
        return fmt::format("{} is on the verge of taking another part in an impact",
                           system_.quoted(touches[i].surface));
      });
    }
  }
}

template <class Real>
void ContactTangents<Real>::project(Pattern<Real> pattern, const Position<Real>& position) {
  frame_.update(pattern, position);
  for (Hold<Real>& hold : pattern) {
    if (hold.grip == Grip::straight) hold.grip = Grip::slipping;  // its heading has a tangent too
  }
  const Balance<Real> balance(frame_.couplings(), pattern);
  for (const bool moves_positions : {true, false}) {
    Table offsets(bundle_.count, std::vector<Real>(frame_.speeds().size(), Real(0)));
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      const Linearization<Real>& formulas = formulas_at(pattern[i].contact, position);
      const auto& member = frame_.couplings().members[i];
      const bool has_more = !moves_positions && pattern[i].grip == Grip::stuck;
      for (std::size_t d = 0; d <= (has_more ? member.tangents : 0); ++d) {
        const std::size_t root = moves_positions ? std::size_t{gap} : first_speed + d;
        for (std::size_t j = 0; j < bundle_.count; ++j) {
          offsets[j][member.normal + d] = formulas.change(root, j);
          if (!formulas.moves(root, j)) continue;
          doubts_.raise(j, [&] { return system_.quoted(pattern[i].contact) + " is just at rest"; });
        }
      }
    }
    for (std::size_t j = 0; j < bundle_.count; ++j)
      push(balance.efforts(std::move(offsets[j])), j, moves_positions);
  }
}

#define CAROM_INSTANTIATE(Real) template class ContactTangents<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
