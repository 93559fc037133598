#pragma once

#include <vector>

#include "lib/events/regime.hpp"
#include "lib/model/held_states.hpp"

// A regime of a model with held states: its signals as guards, and Filippov's sliding motion.
//
// While switch i slides, its held state has the value below it. The field is then the mean of the
// two sides, f + w_i D_i with D_i = f(above) - f(below), and the *weight* w_i in [0, 1] keeps u_i
// at zero. For several switches the terms add, and the weights solve one linear system. The row of
// a switch that does not slide is w_i = 0, so one graph serves all 2^n sets of sliding switches.
namespace carom {

/// Where the guards of a model's signals stand among those of `with_signals`.
struct SignalGuards {
  /// What is positive while it lasts.
  enum Kind {
    above,         ///< u, or for a floor u less its held value
    below,         ///< -u, or for a floor what u lacks of the next whole number
    weight,        ///< w
    spare_weight,  ///< 1 - w
    attraction,    ///< By how much more the lower side raises u than the upper one.
  };
  struct Role {
    std::size_t signal;
    Kind kind;
  };

  explicit SignalGuards(const HeldStates& held)
      : plain_(2 * held.signals.size()), size_(plain_ + 3 * held.switch_count()) {}

  std::size_t size() const { return size_; }
  std::size_t of(std::size_t signal, Kind kind) const {
    const auto number = static_cast<std::size_t>(kind);
    return kind < weight ? 2 * signal + number : plain_ + 3 * signal + (number - weight);
  }
  Role role(std::size_t guard) const {
    if (guard < plain_) return {guard / 2, static_cast<Kind>(guard % 2)};
    return {(guard - plain_) / 3, static_cast<Kind>(weight + (guard - plain_) % 3)};
  }

 private:
  std::size_t plain_, size_;
};

/// `regime` in one mode of `model`, with the guards of the signals. Only if it `slides` does it
/// have the sliding motion, and the guards of the weights.
Regime with_signals(Regime regime, const Model& model, std::size_t mode, bool slides);

/// D_i of `formulas`, for each switch of `held` that can slide.
std::vector<SparseVector> differences_across(const std::vector<Expression>& formulas,
                                             const HeldStates& held);

}  // namespace carom
