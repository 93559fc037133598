#pragma once

#include <optional>
#include <span>

#include "lib/events/flight.hpp"
#include "lib/graph/calculus.hpp"

// A branch may have no value past its switch, as in if(h > 0, -sqrt(h), 0). No step can then cross
// that surface, and none can start a rounding behind it. These are for a leg that has failed so.
namespace carom {

/// If a watched guard is within `reach` in time of zero, coasts onto it and returns it.
template <class Real>
std::optional<std::size_t> coast_to_edge(Flight<Real>& flight, std::span<const Watch> watches,
                                         const Real& reach, Position<Real>& position) {
  flight.monitor().look(position);
  for (std::size_t guard = 0; guard < flight.regime().signals.size(); ++guard) {
    if (watches[guard] == Watch::off) continue;
    const auto [value, rate] = flight.monitor().reading(position, guard);
    if (!(rate.upper() < 0 && median(value) <= -median(rate) * reach)) continue;
    flight.coast(position, std::max<Real>(0, median(value) / -median(rate)));
    flight.monitor().look(position);
    return guard;
  }
  return std::nullopt;
}

/// Moves the state and the time, each in proportion to its noise, until `guard` is as far above
/// zero as it was below, and clear of its rounding.
template <class Real>
void step_off_edge(const Expression& guard, const Interval<Real>& value, const Real& time_noise,
                   Position<Real>& position) {
  SparseVector slopes = gradient(guard);
  std::vector<Expression> roots = values_of(slopes);
  roots.push_back(rate_along(guard, {}));
  Evaluator<Real> values(roots);
  values.run(position.state, position.time.value());
  const auto noise = [&](std::size_t k) {
    return k < slopes.size() ? position.noise[slopes[k].index] : time_noise;
  };
  using std::abs;
  Real spread = 0;
  for (std::size_t k = 0; k < roots.size(); ++k) spread += abs(values[k]) * noise(k);
  if (!(spread > 0) || value.lower() > 0) return;
  const Real share = -2 * value.lower() / spread;
  for (std::size_t k = 0; k < slopes.size(); ++k)
    position.add(slopes[k].index, share * signum(values[k]) * noise(k));
  position.time.add(share * signum(values[slopes.size()]) * time_noise);
}

}  // namespace carom
