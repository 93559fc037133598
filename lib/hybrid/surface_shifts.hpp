#pragma once

#include <map>
#include <vector>

#include "lib/graph/calculus.hpp"
#include "lib/graph/tape.hpp"
#include "lib/model/held_states.hpp"
#include "lib/stepping/position.hpp"

namespace carom {

/// Moves a position across the surface of a signal, by no more than errors have moved it.
///
/// Each moving state that u reads takes a share in proportion to its noise, and so does the time.
/// So the shift is the same in any units, and a state that is known exactly stays as it is.
template <class Real>
class SurfaceShifts {
 public:
  /// `model` has held states, and must outlive this.
  SurfaceShifts(const Model& model, const Precision<Real>& precision)
      : model_(model), rounding_(precision.rounding()) {}

  /// Makes u equal `level`, to first order. Unless it `moves_time`, that share is left out.
  void shift(std::size_t signal, const Real& level, bool moves_time, Position<Real>& position) {
    using std::abs, std::isfinite;
    auto& [states, values] = slopes_of(signal);
    values.run(position.state, position.time.value());
    const std::size_t count = states.size();
    const Real time_noise = rounding_ * position.time.value();
    Real spread = abs(values[count]) * time_noise;
    for (std::size_t k = 0; k < count; ++k) spread += abs(values[k]) * position.noise[states[k]];
    const Real share = (level - values[count + 1]) / spread;
    if (!isfinite(share)) return;
    for (std::size_t k = 0; k < count; ++k)
      position.add(states[k], share * signum(values[k]) * position.noise[states[k]]);
    if (moves_time) position.time.add(share * signum(values[count]) * time_noise);
  }

 private:
  struct Slopes {
    std::vector<std::size_t> states;
    Evaluator<Real> values;  // du/dx for those, du/dt, and u
  };

  Slopes& slopes_of(std::size_t signal) {
    if (const auto found = slopes_.find(signal); found != slopes_.end()) return found->second;
    const Expression& u = model_->held->signals[signal].u.value;
    std::vector<std::size_t> states;
    std::vector<Expression> roots;
    for (const auto& [state, slope] : gradient(u)) {
      if (state >= model_->shown_size() || !is_moved(*model_, state)) continue;
      states.push_back(state);
      roots.push_back(slope);
    }
    roots.insert(roots.end(), {rate_along(u, {}), u});
    return slopes_.emplace(signal, Slopes{std::move(states), Evaluator<Real>(roots)}).first->second;
  }

  const Model& model_;
  Real rounding_;
  std::map<std::size_t, Slopes> slopes_;
};

}  // namespace carom
