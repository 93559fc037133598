#include "lib/contact/frame.hpp"

#include "lib/base/wide.hpp"
#include "lib/events/guard_ranges.hpp"
#include "lib/graph/pruning.hpp"

namespace carom {

template <class Real>
Frame<Real>::Frame(const SupportedSystem& system, const Precision<Real>& precision)
    : system_(system),
      precision_(precision),
      lost_pivot_(precision.negligible()),
      values_(system.supports.size()),
      drifts_(values_.size()),
      ranges_(values_.size()) {}

template <class Real>
void Frame<Real>::update(Pattern<Real>& pattern, const Position<Real>& position) {
  couplings_.members.clear();
  slopes_.clear();
  pushes_.clear();
  gaps_.clear();
  speeds_.clear();
  for (Hold<Real>& hold : pattern) {
    add_member(hold.contact, position);
    const auto& member = couplings_.members.back();
    if (member.tangents == 2 && hold.grip == Grip::slipping)
      aim(hold.heading, tangent_part(speeds_, member));
  }
  couplings_.couple(slopes_, pushes_);
  for (std::size_t i = 0; i < speeds_.size(); ++i) {
    couplings_.w[i].try_emplace(i, Real(0));
    std::erase_if(couplings_.w[i],
                  [&](const auto& entry) { return entry.first != i && entry.second == 0; });
  }
}

template <class Real>
void Frame<Real>::add_member(std::size_t contact, const Position<Real>& position) {
  const Support& support = system_.supports[contact];
  if (!values_[contact]) {
    std::vector<Expression> roots{support.held_gap};
    for (std::size_t i = 0; i < support.levers.size(); ++i) {
      roots.push_back(support.levers[i].speed);
      for (const Entry& entry : support.slopes[i]) roots.push_back(entry.value);
      for (const Entry& entry : support.levers[i].push) roots.push_back(entry.value);
    }
    values_[contact].emplace(roots);
  }
  Evaluator<Real>& values = *values_[contact];
  values.run(position.state, position.time.value());
  couplings_.members.push_back(
      {speeds_.size(), support.tangents(), support.friction.value<Real>()});
  std::size_t root = 1;
  const auto next = [&](const SparseVector& vector) {
    Sparse numbers;
    numbers.reserve(vector.size());
    for (const Entry& entry : vector) numbers.emplace_back(entry.index, values[root++]);
    return numbers;
  };
  for (std::size_t i = 0; i < support.levers.size(); ++i) {
    gaps_.push_back(i == 0 ? values[0] : Real(0));
    speeds_.push_back(values[root++]);
    slopes_.push_back(next(support.slopes[i]));
    pushes_.push_back(next(support.levers[i].push));
  }
}

template <class Real>
std::optional<std::size_t> Frame<Real>::degenerate_member() const {
  using std::isfinite;
  for (std::size_t i = 0; i < couplings_.members.size(); ++i) {
    const auto& member = couplings_.members[i];
    for (std::size_t row = member.normal; row <= member.normal + member.tangents; ++row) {
      const Real& response = couplings_.w[row].at(row);
      if (!(response > 0) || !isfinite(response + speeds_[row])) return i;
    }
  }
  return std::nullopt;
}

template <class Real>
typename Frame<Real>::Reading Frame<Real>::read(const Pattern<Real>& pattern,
                                                const Position<Real>& position) {
  using Range = Interval<Real>;
  const std::vector<Range> box = noise_box(position);
  const Real& time = position.time.value();
  const auto unless_zero = [](const Range& range) {
    return excludes_zero(range) || !is_defined(range) ? median(range) : Real(0);
  };
  Reading reading;
  for (const Hold<Real>& hold : pattern) {
    const Support& support = system_.supports[hold.contact];
    auto& ranges = ranges_[hold.contact];
    if (!ranges) {
      std::vector<Expression> roots = support.drifts;
      for (const Lever& lever : support.levers) roots.push_back(lever.speed);
      ranges.emplace(pruned(roots));
    }
    ranges->run(box, around<Real>(time, precision_.rounding() * time));
    for (std::size_t i = 0; i < support.levers.size(); ++i) {
      reading.drifts.push_back(unless_zero((*ranges)[i]));
      reading.speeds.push_back(unless_zero((*ranges)[support.levers.size() + i]));
    }
  }
  return reading;
}

template <class Real>
std::size_t Frame<Real>::drop_dependent(Pattern<Real>& pattern) const {
  return Balance<Real>::drop_dependent(couplings_, pattern, lost_pivot_);
}

template <class Real>
void Frame<Real>::push(const std::vector<Real>& efforts, Position<Real>& position) const {
  move(efforts, false, position);
}

/// Returns whether any state has moved by more than its noise.
template <class Real>
bool Frame<Real>::move(const std::vector<Real>& efforts, bool moves_positions,
                       Position<Real>& position) const {
  using std::abs;
  const std::size_t count = system_.flight.position_count;
  bool is_felt = false;
  for (std::size_t row = 0; row < efforts.size(); ++row) {
    for (const auto& [pushed, value] : pushes_[row]) {
      if (moves_positions && pushed / count != 1) continue;
      const std::size_t state = moves_positions ? pushed - count : pushed;
      const Real change = efforts[row] * value;
      is_felt = is_felt || abs(change) > position.noise[state];
      position.add(state, change);
      position.noise[state] += precision_.rounding() * abs(change);
    }
  }
  return is_felt;
}

template <class Real>
void Frame<Real>::project(Pattern<Real>& pattern, Position<Real>& position, const Real& step) {
  using std::abs, std::isfinite, std::sqrt;
  constexpr int most_rounds = 4;  // of Newton's method; only a loose tolerance needs more than one
  const auto is_finite = [](const Real& x) { return isfinite(x); };
  bool goes_on = true;
  for (int round = 0; goes_on && round < most_rounds; ++round) {
    update(pattern, position);
    const Balance<Real> balance(couplings_, pattern);
    const std::vector<Real> shifts = balance.efforts(gaps_);
    const std::vector<Real> impulses = balance.efforts(speeds_);
    if (!std::ranges::all_of(shifts, is_finite) || !std::ranges::all_of(impulses, is_finite))
      return;
    goes_on = move(shifts, true, position);
    move(impulses, false, position);
  }
  if (step == 0) return;
  // A state that the efforts keep at zero is rounding through and through. It is known no better
  // than to a small share of what the rounding of its forces would do in the step.
  const Reading reading = read(pattern, position);
  const std::size_t count = system_.flight.position_count;
  const Real share = precision_.rounding() * sqrt(precision_.epsilon);
  for (std::size_t row = 0; row < pushes_.size(); ++row) {
    const Real effort = reading.drifts[row] / couplings_.w[row].at(row);
    for (const auto& [state, value] : pushes_[row]) {
      if (state / count != 1 || !isfinite(effort)) continue;
      position.noise[state] += share * abs(effort * value) * step;
      position.noise[state - count] += share * abs(effort * value) * step * step;
    }
  }
}

template <class Real>
std::vector<BasicContactForce<Real>> Frame<Real>::forces(Pattern<Real> pattern,
                                                         const Position<Real>& position) {
  update(pattern, position);
  std::vector<Real> drifts, units;
  for (const Hold<Real>& hold : pattern) {
    const Support& support = system_.supports[hold.contact];
    auto& values = drifts_[hold.contact];
    if (!values) {
      std::vector<Expression> roots = support.drifts;
      for (const Lever& lever : support.levers) roots.push_back(lever.force_per_effort);
      values.emplace(roots);
    }
    values->run(position.state, position.time.value());
    for (std::size_t i = 0; i < support.levers.size(); ++i) {
      drifts.push_back((*values)[i]);
      units.push_back((*values)[support.levers.size() + i]);
    }
  }
  std::vector<Real> efforts = Balance<Real>(couplings_, pattern).efforts(drifts);
  // The sum turns -0 into 0.
  for (std::size_t row = 0; row < efforts.size(); ++row)
    efforts[row] = efforts[row] * units[row] + 0;
  std::vector<BasicContactForce<Real>> all;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const auto friction = tangent_part(efforts, couplings_.members[i]);
    all.push_back({pattern[i].contact,
                   efforts[couplings_.members[i].normal],
                   {friction.begin(), friction.end()}});
  }
  return all;
}

template <class Real>
Real Frame<Real>::root_of_response(std::size_t row) const {
  using std::sqrt;
  return sqrt(couplings_.w[row].at(row));
}

/// The others undo an effort on such a row entirely.
template <class Real>
std::vector<std::size_t> Frame<Real>::holders_of(std::size_t row,
                                                 const Balance<Real>& balance) const {
  using std::abs, std::sqrt;
  std::vector<Real> unit(speeds_.size(), Real(0));
  unit[row] = 1;
  const std::vector<Real> rates = couplings_.under(unit, std::vector<Real>(unit.size(), Real(0)));
  const std::vector<Real> undoing = balance.efforts(rates);
  std::vector<std::size_t> holders;
  if (abs(couplings_.under(undoing, rates)[row]) > lost_pivot_ * rates[row]) return holders;
  const Real noise = sqrt(precision_.epsilon) * root_of_response(row);
  for (std::size_t i = 0; i < couplings_.members.size(); ++i) {
    const auto& member = couplings_.members[i];
    for (std::size_t other = member.normal; other <= member.normal + member.tangents; ++other) {
      if (abs(undoing[other]) * root_of_response(other) > noise) holders.push_back(i);
    }
  }
  return holders;
}

template <class Real>
std::optional<std::size_t> Frame<Real>::jammed_member(const Pattern<Real>& pattern) const {
  using std::abs;
  constexpr double undone = 1e-4;  // rounding takes over far nearer to the pole than this
  const Balance<Real> balance(couplings_, pattern);
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const std::size_t row = couplings_.members[i].normal;
    if (pattern[i].grip != Grip::stuck &&
        abs(balance.pivot(i)) < undone * couplings_.w[row].at(row))
      return i;
  }
  return std::nullopt;
}

template <class Real>
bool Frame<Real>::depends_on_the_law(std::size_t index, const std::vector<Real>& before,
                                     const std::vector<Real>& after) const {
  using std::abs, std::hypot;
  const auto& member = couplings_.members[index];
  const std::size_t last = member.normal + member.tangents;
  for (std::size_t i = member.normal; i <= last; ++i) {
    for (const auto& [j, entry] : couplings_.w[i]) {
      const Real noise = precision_.rounding() * root_of_response(i) * root_of_response(j);
      if ((j < member.normal || j > last) && abs(entry) > noise) return true;
    }
  }
  std::array<Real, 2> from{}, to{};
  if (member.tangents == 0 || aim(from, tangent_part(before, member)) == 0) return false;
  aim(to, tangent_part(after, member));
  return hypot(to[0] - from[0], to[1] - from[1]) > precision_.negligible();
}

template <class Real>
Real Frame<Real>::size_of_rate(std::size_t index) const {
  using std::abs;
  const std::size_t row = couplings_.members[index].normal;
  return abs(speeds_[row]) / root_of_response(row);
}

template <class Real>
Real Frame<Real>::size_of_slip(std::size_t index) const {
  const auto& member = couplings_.members[index];
  if (member.tangents == 0) return 0;
  return length_of(tangent_part(speeds_, member)) / root_of_response(member.normal + 1);
}

#define CAROM_INSTANTIATE(Real) template class Frame<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
