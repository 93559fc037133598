#pragma once

#include <map>
#include <vector>

#include "lib/hybrid/instant_values.hpp"
#include "lib/run/jump.hpp"
#include "timefreeze/fields/reset_field.hpp"

namespace carom::timefreeze {

/// Follows the reset field through one phase, for the located solvers.
///
/// Within a quarter, what the moving states' rates read stands still. So one Euler step is the
/// exact solution of each quarter, and the last one, which clears the register, leaves nothing to
/// keep.
template <class Real>
class ResetPhase {
 public:
  /// `model` must outlive this.
  ResetPhase(const Model& model, double k, const Precision<Real>& precision)
      : model_(model),
        k_(k),
        precision_(precision),
        quarter_(quarter_duration(k_).template value<Real>()),
        moving_({moving_rate(graph::variable(0), k_)}) {}

  /// Of a whole phase, in pseudo time.
  Real duration() const { return 4 * quarter_; }

  /// `reset` is one of the model's. If there is a `path`, the phase is added to it from the pseudo
  /// time `begin`.
  Verdict follow(const Reset& reset, Position<Real>& y, const Real& begin, Trajectory<Real>* path) {
    using std::abs;
    InstantValues<Real>& loading = loading_of(reset);
    loading.run(y);
    if (std::string cause = why_not_finite(reset, loading); !cause.empty())
      return {Status::non_finite, std::move(cause)};
    const std::vector<Real> before = path != nullptr ? shown(y) : std::vector<Real>();
    for (std::size_t k = 0; k < reset.size(); ++k) {
      const std::size_t i = reset[k].first;
      const Real register_value = quarter_ * loading[k];
      moving_.run({&register_value, 1}, Real(0));
      // The register was loaded from the rounded state, so its residue goes too.
      y.residue[i] = 0;
      y.add(i, quarter_ * moving_[0]);
      y.noise[i] = quarter_ * loading.noise(k) + precision_.rounding() * abs(y.state[i]);
    }
    if (path == nullptr) return {};
    const std::vector<Real> after = shown(y);
    path->add_line(begin, before, begin + 2 * quarter_, before);
    path->add_line(begin + 2 * quarter_, before, begin + 3 * quarter_, after);
    path->add_line(begin + 3 * quarter_, after, begin + duration(), after);
    return {};
  }

 private:
  InstantValues<Real>& loading_of(const Reset& reset) {
    if (const auto found = loadings_.find(&reset); found != loadings_.end()) return found->second;
    std::vector<Expression> rates;
    rates.reserve(reset.size());
    for (const auto& [i, target] : reset)
      rates.push_back(loading_rate(graph::variable(i), target.value, k_));
    return loadings_.try_emplace(&reset, rates, precision_).first->second;
  }

  /// The model's states, and the clock.
  std::vector<Real> shown(const Position<Real>& y) const {
    std::vector<Real> values = y.state;
    values.resize(model_->shown_size());
    values.push_back(y.time.value());
    return values;
  }

  const Model& model_;
  Expression k_;
  Precision<Real> precision_;
  Real quarter_;
  Evaluator<Real> moving_;
  std::map<const Reset*, InstantValues<Real>> loadings_;
};

}  // namespace carom::timefreeze
