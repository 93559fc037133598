#include "reference/coulomb_problem.hpp"

#include "lib/base/complementarity.hpp"
#include "lib/base/wide.hpp"
#include "reference/pattern_trial.hpp"

namespace carom::reference {
namespace {

/// The patterns of five contacts with friction. They are tried at every event.
constexpr double most_checked_patterns = 1024;
/// Those of seven, which are tried where pivoting has found nothing.
constexpr double most_searched_patterns = 16'384;

/// A problem all of whose contacts are coupled.
template <class Real>
class CoupledGroup {
 public:
  using Kind = typename CoulombSolution<Real>::Kind;

  CoupledGroup(Couplings<Real> couplings, std::vector<Real> offsets, Pattern<Real> guess,
               const Precision<Real>& precision)
      : couplings_(std::move(couplings)),
        offsets_(std::move(offsets)),
        guess_(std::move(guess)),
        precision_(precision),
        best_(trial(guess_)) {}

  Kind solve() {
    const bool is_found = pivot();
    const bool has_friction = couplings_.w.size() > guess_.size();
    if (is_found && (!has_friction || loads_ignore_friction())) return Kind::unique;
    if (!has_friction) return solve_convex();
    double count = 1;
    for (std::size_t i = 0; i < guess_.size(); ++i)
      count *= static_cast<double>(holds_of(i).size());
    if (count <= (is_found ? most_checked_patterns : most_searched_patterns)) return try_all();
    return is_found ? Kind::unchecked : Kind::not_found;
  }

  const PatternTrial<Real>& best() const { return best_; }

 private:
  PatternTrial<Real> trial(Pattern<Real> pattern) const {
    return {couplings_, offsets_, std::move(pattern), precision_};
  }

  /// A fault that the rounding of a well-conditioned solve explains.
  Real slack() const {
    constexpr int roundings = 16;
    return roundings * precision_.rounding();
  }

  /// Changes all contacts at fault at once. That can cycle, so after a few rounds only the first
  /// does (Judice and Pires, Computers and Operations Research 21, 1994).
  bool pivot() {
    constexpr std::size_t block_rounds = 8, rounds_per_contact = 8;
    PatternTrial<Real> last = best_;
    for (std::size_t round = 0; best_.worst_fault() > slack(); ++round) {
      if (round == block_rounds + rounds_per_contact * guess_.size()) return false;
      Pattern<Real> next = last.pattern;
      for (std::size_t i = 0; i < next.size(); ++i) {
        if (!(last.faults[i] > slack() * last.size)) continue;
        next[i] = last.better[i];
        if (round >= block_rounds) break;
      }
      last = trial(std::move(next));
      if (last.worst_fault() < best_.worst_fault()) best_ = last;
    }
    return true;
  }

  /// Then the normal efforts are unique, and given them the problem of friction is convex.
  bool loads_ignore_friction() const {
    using std::abs, std::sqrt;
    std::vector<bool> is_normal(couplings_.w.size(), false);
    for (const auto& member : couplings_.members) is_normal[member.normal] = true;
    const auto& w = couplings_.w;
    for (const auto& member : couplings_.members) {
      const std::size_t i = member.normal;
      for (const auto& [j, entry] : w[i]) {
        if (!is_normal[j] && abs(entry) > slack() * sqrt(w[i].at(i)) * sqrt(w[j].at(j)))
          return false;
      }
    }
    Pattern<Real> closed = guess_;
    for (Hold<Real>& hold : closed) hold.grip = Grip::slipping;
    return Balance<Real>::drop_dependent(couplings_, closed, sqrt(precision_.epsilon)) == 0;
  }

  Kind solve_convex() {
    const auto efforts = Complementarity<Real>(couplings_.w, offsets_, slack()).solve();
    if (!efforts) return is_nearly_met() ? Kind::unique : Kind::none;
    Pattern<Real> pattern = guess_;
    for (std::size_t i = 0; i < pattern.size(); ++i)
      pattern[i].grip = (*efforts)[i] > 0 ? Grip::stuck : Grip::open;
    best_ = trial(std::move(pattern));
    return Kind::unique;
  }

  /// Where rounding has been amplified, the guards of the regime have the last word.
  bool is_nearly_met() const { return best_.worst_fault() <= precision_.negligible(); }

  std::vector<Hold<Real>> holds_of(std::size_t i) const {
    const auto& member = couplings_.members[i];
    std::vector<Hold<Real>> holds(2, guess_[i]);
    holds[0].grip = firmest_grip(guess_[i]);
    holds[1].grip = Grip::open;
    if (member.tangents == 0 || !guess_[i].is_still) return holds;
    Hold<Real> slipping = guess_[i];
    slipping.grip = member.tangents == 2 ? Grip::straight : Grip::slipping;
    slipping.heading = {1, 0};
    if (member.tangents == 2) aim(slipping.heading, tangent_part(offsets_, member));
    holds.push_back(slipping);
    slipping.heading = {-1, 0};
    if (member.tangents == 1) holds.push_back(slipping);
    return holds;
  }

  Kind try_all() {
    using std::sqrt;
    std::vector<std::vector<Hold<Real>>> choices;
    std::size_t count = 1;
    for (std::size_t i = 0; i < guess_.size(); ++i)
      count *= choices.emplace_back(holds_of(i)).size();
    bool has_tried_all = true;
    for (std::size_t number = 0; number < count; ++number) {
      Pattern<Real> pattern;
      std::size_t rest = number;
      for (const auto& holds : choices)
        pattern.push_back(holds[std::exchange(rest, rest / holds.size()) % holds.size()]);
      PatternTrial<Real> next = trial(std::move(pattern));
      has_tried_all = has_tried_all && next.has_headings;
      if (best_.worst_fault() > slack()) {
        if (next.worst_fault() < best_.worst_fault()) best_ = std::move(next);
      } else if (next.worst_fault() <= slack() &&
                 next.distance_to(best_) > sqrt(precision_.epsilon)) {
        return Kind::several;
      }
    }
    if (is_nearly_met()) return Kind::unique;
    return has_tried_all ? Kind::none : Kind::not_found;
  }

  Couplings<Real> couplings_;
  std::vector<Real> offsets_;
  Pattern<Real> guess_;
  Precision<Real> precision_;
  PatternTrial<Real> best_;
};

/// The members of each group of contacts that act on each other, ascending.
template <class Real>
std::vector<std::vector<std::size_t>> groups_of(const Couplings<Real>& couplings) {
  std::vector<std::size_t> owners;  // of the rows
  for (std::size_t i = 0; i < couplings.members.size(); ++i)
    owners.resize(owners.size() + 1 + couplings.members[i].tangents, i);
  std::vector<std::vector<std::size_t>> neighbours(couplings.members.size()), groups;
  for (std::size_t row = 0; row < owners.size(); ++row) {
    for (const auto& entry : couplings.w[row]) {
      neighbours[owners[row]].push_back(owners[entry.first]);
      neighbours[owners[entry.first]].push_back(owners[row]);
    }
  }
  std::vector<bool> is_placed(neighbours.size(), false);
  for (std::size_t first = 0; first < neighbours.size(); ++first) {
    if (is_placed[first]) continue;
    is_placed[first] = true;
    std::vector<std::size_t>& group = groups.emplace_back(1, first);
    for (std::size_t next = 0; next < group.size(); ++next) {
      for (const std::size_t other : neighbours[group[next]]) {
        if (!is_placed[other]) group.push_back(other);
        is_placed[other] = true;
      }
    }
    std::ranges::sort(group);
  }
  return groups;
}

}  // namespace

template <class Real>
CoulombSolution<Real> solve_coulomb(const Couplings<Real>& couplings,
                                    const std::vector<Real>& offsets, Pattern<Real>& pattern,
                                    const Precision<Real>& precision) {
  CoulombSolution<Real> solution{.efforts = std::vector<Real>(offsets.size(), Real(0))};
  std::vector<std::size_t> places(offsets.size());  // of the rows in their groups
  for (const std::vector<std::size_t>& members : groups_of(couplings)) {
    Couplings<Real> part;
    std::vector<std::size_t> rows;
    Pattern<Real> guess;
    for (const std::size_t i : members) {
      const auto& [normal, tangents, friction] = couplings.members[i];
      part.members.push_back({rows.size(), tangents, friction});
      guess.push_back(pattern[i]);
      for (std::size_t row = normal; row <= normal + tangents; ++row) {
        places[row] = rows.size();
        rows.push_back(row);
      }
    }
    std::vector<Real> own_offsets;
    for (const std::size_t row : rows) {
      own_offsets.push_back(offsets[row]);
      auto& own = part.w.emplace_back();
      for (const auto& [column, entry] : couplings.w[row]) own[places[column]] = entry;
    }
    CoupledGroup<Real> group(std::move(part), std::move(own_offsets), std::move(guess), precision);
    if (const auto kind = group.solve(); kind > solution.kind) {
      solution.kind = kind;
      solution.member = members.front();
    }
    if (!solution.exists()) break;
    for (std::size_t i = 0; i < members.size(); ++i) pattern[members[i]] = group.best().pattern[i];
    for (std::size_t i = 0; i < rows.size(); ++i)
      solution.efforts[rows[i]] = group.best().efforts[i];
  }
  return solution;
}

#define CAROM_INSTANTIATE(Real)                                                                  \
  template CoulombSolution<Real> solve_coulomb(const Couplings<Real>&, const std::vector<Real>&, \
                                               Pattern<Real>&, const Precision<Real>&);
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::reference
