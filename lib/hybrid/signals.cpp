#include "lib/hybrid/signals.hpp"

#include "lib/base/wide.hpp"

namespace carom {
namespace {

std::vector<Expression> uses_of(const HeldStates& held) {
  std::vector<Expression> uses;
  uses.reserve(held.signals.size());
  for (const Signal& signal : held.signals) uses.push_back(signal.is_used);
  return uses;
}

}  // namespace

template <class Real>
Signals<Real>::Signals(const Model& model, Position<Real>& position,
                       const Precision<Real>& precision, std::function<Flight<Real>&()> present)
    : held_(*model->held),
      guards_(held_),
      position_(position),
      rounding_(precision.rounding()),
      present_(std::move(present)),
      uses_(uses_of(held_)),
      box_(model.size()) {}

template <class Real>
void Signals<Real>::restart() {
  tracks_.assign(held_.signals.size(), {});
  sliding_count_ = 0;
}

template <class Real>
void Signals<Real>::begin_instant() {
  for (Track& track : tracks_) track.is_recent = false;
}

template <class Real>
typename GuardRanges<Real>::Reading Signals<Real>::reading(std::size_t signal,
                                                           Flight<Real>& flight) const {
  auto found = flight.monitor().reading(position_, guards_.of(signal, SignalGuards::above));
  if (held_.signals[signal].is_floor) found.value += position_.state[held_.signals[signal].held];
  return found;
}

template <class Real>
void Signals<Real>::arrive(Flight<Real>& flight) {
  // After a step that was far from every guard, the flight has read none.
  if (sliding_count_ > 0) flight.monitor().look(position_);
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    Track& track = tracks_[i];
    track.is_on = track.is_sliding;
    track.evidence.reset();
    if (track.is_on) track.value = reading(i, flight).value;
  }
  for (const Touch<Real>& touch : flight.signal_touches()) put_on(touch.surface, flight);
}

template <class Real>
Real Signals<Real>::level_of(std::size_t guard) const {
  const auto [i, kind] = guards_.role(guard);
  if (!held_.signals[i].is_floor) return 0;
  return position_.state[held_.signals[i].held] + (kind == SignalGuards::above ? 0 : 1);
}

template <class Real>
void Signals<Real>::put_on(std::size_t guard, Flight<Real>& flight) {
  const auto [i, kind] = guards_.role(guard);
  Track& track = tracks_[i];
  track.is_on = true;
  track.value = reading(i, flight).value;
  track.level = level_of(guard);
  if (!held_.signals[i].is_floor || track.is_sliding) return;
  track.side = kind == SignalGuards::below ? -1 : 1;
}

template <class Real>
void Signals<Real>::note_stop(std::size_t guard, Flight<Real>& flight) {
  put_on(guard, flight);
  const auto [i, kind] = guards_.role(guard);
  Track& track = tracks_[i];
  track.is_open = track.is_recent = true;
  const int way = kind == SignalGuards::above || kind == SignalGuards::weight ? -1 : 1;
  if (kind != SignalGuards::attraction) track.evidence = {track.is_sliding ? way : track.side, way};
}

template <class Real>
void Signals<Real>::reopen() {
  for (Track& track : tracks_) {
    track.is_open = track.is_on && track.is_recent;
    track.evidence.reset();
  }
}

/// A sliding switch uses both of its branches.
template <class Real>
void Signals<Real>::look() {
  seen_ = &present_();
  seen_->monitor().look(position_);
  for (const auto& input : uses_.tape().inputs)
    box_[input.variable] = position_.state[input.variable];
  for (std::size_t i = 0; i < held_.switch_count() && sliding_count_ > 0; ++i) {
    const Signal& signal = held_.signals[i];
    const Real& below = position_.state[signal.held];
    if (tracks_[i].is_sliding) box_[signal.held] = Range(below, below + signal.stride());
  }
  uses_.run(box_, Range(0));
}

template <class Real>
bool Signals<Real>::place(std::size_t signal) {
  using std::round;
  Track& track = tracks_[signal];
  const bool was_used = std::exchange(track.is_used, uses_[signal].upper() > 0.5);
  if (!track.is_used) {
    track.is_on = track.is_open = false;
    if (track.is_sliding) set_side(signal, -1);
    return true;
  }
  const auto [value, rate] = reading(signal, *seen_);
  if (!is_defined(value)) return false;
  if (was_used && track.is_on && overlap(value, track.value)) return true;

  track.value = value;
  track.evidence.reset();
  track.level = held_.signals[signal].is_floor ? Real(round(median(value))) : Real(0);
  const Real instant = rounding_ * position_.time.value();
  const Real distance = std::max<Real>(value.lower() - track.level, track.level - value.upper());
  track.is_on = distance <= 0 || (distance <= norm(rate) * instant &&
                                  seen_->monitor().keeps_its_rate(
                                      position_, guards_.of(signal, SignalGuards::above), instant));
  track.is_open = track.is_recent = track.is_on;
  set_side(signal, track.is_on ? 0 : value.lower() > track.level ? 1 : -1);
  return true;
}

template <class Real>
int Signals<Real>::heading(std::size_t signal) {
  if (!held_.signals[signal].moves) return 0;
  return seen_->monitor().heading(position_, guards_.of(signal, SignalGuards::above));
}

template <class Real>
Interval<Real> Signals<Real>::value(std::size_t signal) const {
  return reading(signal, *seen_).value;
}

template <class Real>
bool Signals<Real>::has_rate(std::size_t signal) const {
  return excludes_zero(reading(signal, *seen_).rate);
}

template <class Real>
bool Signals<Real>::can_slide(std::size_t signal) const {
  const auto value = [&](SignalGuards::Kind kind) {
    return seen_->monitor().reading(position_, guards_.of(signal, kind)).value;
  };
  return value(SignalGuards::attraction).lower() > 0 && is_defined(value(SignalGuards::weight));
}

template <class Real>
void Signals<Real>::set_side(std::size_t signal, int side, bool is_sliding) {
  Track& track = tracks_[signal];
  track.side = side;
  if (signal >= held_.switch_count()) return;
  const Signal& about = held_.signals[signal];
  const auto hold = [&](std::size_t state, const Real& value) {
    if (std::exchange(position_.state[state], value) == value) return;
    position_.residue[state] = position_.noise[state] = 0;
    has_changed_dependents = has_changed_dependents || about.has_dependents;
    // What a leg has shown of a reader was shown with the old value.
    for (const std::size_t reader : about.readers) {
      Track& read = tracks_[reader];
      read.evidence.reset();
      read.is_open = read.is_on;
      read.is_recent = read.is_recent || read.is_on;
    }
  };
  hold(about.held, about.is_floor ? Real(track.level - (side < 0 ? 1 : 0)) : Real(side));
  if (std::exchange(track.is_sliding, is_sliding) == is_sliding) return;
  hold(about.slides.value(), is_sliding ? 1 : 0);
  sliding_count_ = is_sliding ? sliding_count_ + 1 : sliding_count_ - 1;
}

template <class Real>
std::span<const Watch> Signals<Real>::watches() {
  watches_.assign(guards_.size(), Watch::off);
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    const Track& track = tracks_[i];
    const Signal& about = held_.signals[i];
    if (!track.is_used || !about.moves) continue;
    if (track.is_sliding) {
      std::fill_n(&watches_[guards_.of(i, SignalGuards::weight)], 3, Watch::strict);
      continue;
    }
    // Whether a switch was grazed or not, the motion is the same.
    const Watch watch = i < held_.switch_count() ? Watch::quiet : Watch::plain;
    if (about.is_floor || track.side >= 0) watches_[guards_.of(i, SignalGuards::above)] = watch;
    if (about.is_floor || track.side <= 0) watches_[guards_.of(i, SignalGuards::below)] = watch;
  }
  return watches_;
}

#define CAROM_INSTANTIATE(Real) template class Signals<Real>;
CAROM_FOR_EACH_REAL(CAROM_INSTANTIATE)
#undef CAROM_INSTANTIATE

}  // namespace carom
