#include "timefreeze/integrators/impulse_phase.hpp"

#include <fmt/format.h>

#include "lib/base/wide.hpp"
#include "timefreeze/integrators/bent_piece.hpp"
#include "timefreeze/integrators/sliding_weights.hpp"

namespace carom::timefreeze {

template <class Real>
Jump ImpulsePhase<Real>::run(const std::vector<Touch<Real>>& touches, Position<Real>& position,
                             Account& account, const std::function<void(const Real&)>& on_piece) {
  using std::abs;
  constexpr std::size_t pieces_per_contact = 1000;  // a lone contact takes three at most
  pattern_.clear();
  for (const Touch<Real>& touch : touches) pattern_.push_back({touch.surface});
  frame_.update(pattern_, position);
  if (frame_.degenerate_member()) return fail(Status::non_finite, "has no direction");
  speeds_ = frame_.read(pattern_, position).speeds;
  for (std::size_t i = 0; i < touches.size(); ++i) {
    const bool moves =
        touches[i].motion == Motion::approaching || touches[i].motion == Motion::leaving;
    speeds_[frame_.couplings().members[i].normal] = moves ? touches[i].rate : Real(0);
  }
  const std::vector<Real> before = speeds_;
  noise_.clear();
  for (const Real& speed : speeds_) noise_.push_back(precision_.rounding() * abs(speed));
  impulses_.assign(speeds_.size(), Real(0));
  stores_.assign(touches.size(), Real(0));

  const Position<Real> entry = position;
  for (std::size_t count = 0; choose_fields(); ++count) {
    const auto piece =
        count < pieces_per_contact * touches.size() ? next_piece(account) : std::nullopt;
    if (!piece) {
      position = entry;
      return fail(Status::no_return, "does not bring the gap's rate back to zero");
    }
    advance(*piece);
    frame_.push(piece->impulses, position);
    on_piece(piece->length);
  }
  Jump jump;
  for (std::size_t i = 0; i < touches.size(); ++i) {
    if (!(impulses_[frame_.couplings().members[i].normal] > 0)) continue;
    jump.contacts.push_back(touches[i].surface);
    jump.coupled = jump.coupled || frame_.depends_on_the_law(i, before, speeds_);
  }
  return jump;
}

/// False once no contact is frozen.
template <class Real>
bool ImpulsePhase<Real>::choose_fields() {
  bool is_frozen = false;
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    Hold<Real>& hold = pattern_[i];
    const auto& member = frame_.couplings().members[i];
    const Real& rate = speeds_[member.normal];
    hold.is_driven = rate < 0 || stores_[i] < 0;
    hold.is_still = member.tangents == 0 || aim(hold.heading, tangent_part(speeds_, member)) == 0;
    hold.grip = hold.is_driven || rate == 0 ? firmest_grip(hold) : Grip::open;
    is_frozen = is_frozen || hold.is_driven;
  }
  if (!is_frozen) return false;
  const std::vector<Real> none(speeds_.size(), Real(0));
  SlidingWeights<Real>(frame_, none, precision_).choose(pattern_, true);
  frame_.drop_dependent(pattern_);
  return true;
}

/// Nothing if it never ends.
template <class Real>
std::optional<typename ImpulsePhase<Real>::Piece> ImpulsePhase<Real>::next_piece(Account& account) {
  using std::abs, std::isfinite;
  const Couplings<Real>& couplings = frame_.couplings();
  const std::vector<Real> none(speeds_.size(), Real(0));
  Piece piece{0, Balance<Real>(couplings, pattern_).efforts(none)};
  std::vector<Real> rates = couplings.under(piece.impulses, none);
  for (std::size_t row = 0; row < rates.size(); ++row) {
    Real terms = 0;
    for (const auto& [j, entry] : couplings.w[row]) terms += abs(entry * piece.impulses[j]);
    if (abs(rates[row]) <= precision_.rounding() * terms) rates[row] = 0;
  }
  piece.length = straight_length(rates);
  ++account.evaluations;
  if (turns(rates)) {
    BentPiece<Real> bent(couplings, pattern_, speeds_, expected_length(), precision_);
    if (bent.follow(rates, stores_, account)) return Piece{bent.length(), bent.impulses()};
    piece.length = std::min<Real>(piece.length, bent.longest_straight());
  }
  if (!isfinite(piece.length)) return std::nullopt;
  for (Real& impulse : piece.impulses) impulse *= piece.length;
  return piece;
}

/// Until a rate, a store or a slip comes to zero.
template <class Real>
Real ImpulsePhase<Real>::straight_length(const std::vector<Real>& rates) const {
  Real length = std::numeric_limits<Real>::infinity();
  const auto until_zero = [&](const Real& value, const Real& rate) {
    if (value < 0 ? rate > 0 : value > 0 && rate < 0)
      length = std::min<Real>(length, -value / rate);
  };
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    const Hold<Real>& hold = pattern_[i];
    const auto& member = frame_.couplings().members[i];
    const std::size_t row = member.normal;
    until_zero(speeds_[row], rates[row]);
    if (hold.is_driven && speeds_[row] >= 0) until_zero(stores_[i], rates[row]);
    if (hold.grip != Grip::slipping) continue;
    Real onward = 0;
    for (std::size_t d = 0; d < member.tangents; ++d)
      onward += hold.heading[d] * rates[row + 1 + d];
    until_zero(length_of(tangent_part(speeds_, member)), onward);
  }
  return length;
}

template <class Real>
bool ImpulsePhase<Real>::turns(const std::vector<Real>& rates) const {
  using std::abs;
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    const auto& member = frame_.couplings().members[i];
    if (member.tangents < 2 || pattern_[i].grip != Grip::slipping) continue;
    const auto rate = tangent_part(rates, member);
    const Real across = pattern_[i].heading[0] * rate[1] - pattern_[i].heading[1] * rate[0];
    if (abs(across) > precision_.rounding() * length_of(rate)) return true;
  }
  return false;
}

/// What has come to within its rounding of zero is zero.
template <class Real>
void ImpulsePhase<Real>::advance(const Piece& piece) {
  using std::abs;
  const Couplings<Real>& couplings = frame_.couplings();
  const std::vector<Real> before = std::exchange(speeds_, couplings.under(piece.impulses, speeds_));
  for (std::size_t row = 0; row < speeds_.size(); ++row) {
    impulses_[row] += piece.impulses[row];
    for (const auto& [j, entry] : couplings.w[row])
      noise_[row] += precision_.rounding() * abs(entry * piece.impulses[j]);
  }
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    const auto& member = couplings.members[i];
    const std::size_t row = member.normal;
    const Real e = system_.supports[pattern_[i].contact].restitution.template value<Real>();
    const Real change = speeds_[row] - before[row];
    if (pattern_[i].is_driven)
      stores_[i] += before[row] + speeds_[row] < 0 ? Real(-e * change) : change;
    if (abs(speeds_[row]) <= noise_[row]) speeds_[row] = 0;
    if (abs(stores_[i]) <= noise_[row]) stores_[i] = 0;
    if (length_of(tangent_part(speeds_, member)) <= length_of(tangent_part(noise_, member)))
      std::fill_n(speeds_.begin() + static_cast<std::ptrdiff_t>(row + 1), member.tangents, Real(0));
  }
}

/// Of the whole phase, if no field acted on another's rate.
template <class Real>
Real ImpulsePhase<Real>::expected_length() const {
  using std::abs;
  Real length = 0;
  for (std::size_t i = 0; i < pattern_.size(); ++i) {
    const std::size_t row = frame_.couplings().members[i].normal;
    const Real left = (abs(speeds_[row]) + abs(stores_[i])) / frame_.couplings().w[row].at(row);
    length = std::max<Real>(length, impulses_[row] + left);
  }
  return length;
}

template <class Real>
Jump ImpulsePhase<Real>::fail(Status status, std::string_view what) const {
  return {.verdict = {status, fmt::format("the impulse field of '{}' {}",
                                          system_.supports[pattern_.front().contact].name, what)}};
}

#define CAROM_INSTANTIATE(Real) template class ImpulsePhase<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom::timefreeze
