#pragma once

#include <map>
#include <vector>

#include "lib/base/wide.hpp"
#include "lib/hybrid/instant_values.hpp"
#include "lib/run/jump.hpp"
#include "timefreeze/fields/reset_field.hpp"

namespace carom::timefreeze {

/// Follows the reset field through one phase, for the located solvers.
///
/// Within a quarter, what the moving states' rates read stands still. So one Euler step is the
/// exact solution of each quarter, and the last one, which clears the register, leaves nothing to
/// keep.
/// They are taken at 128 digits: x + (Gamma - x) would otherwise leave a counter off its whole
/// number.
template <class Real>
class ResetPhase {
 public:
  /// `model` must outlive this.
  ResetPhase(const Model& model, double k, const Precision<Real>& precision)
      : model_(model),
        k_(k),
        precision_{Wide(precision.epsilon)},
        quarter_(quarter_duration(k_).template value<Wide>()),
        moving_({moving_rate(graph::variable(0), k_)}) {}

  /// Of a whole phase, in pseudo time.
  Real duration() const { return static_cast<Real>(4 * quarter_); }

  /// `reset` is one of the model's. If there is a `path`, the phase is added to it from the pseudo
  /// time `begin`.
  Verdict follow(const Reset& reset, Position<Real>& y, const Real& begin, Trajectory<Real>* path) {
    InstantValues<Wide>& loading = loading_of(reset);
    start_.state.resize(model_.size());
    start_.noise.resize(model_.size());
    for (const auto& input : loading.tape().inputs) {
      start_.state[input.variable] = y.state[input.variable];
      start_.noise[input.variable] = y.noise[input.variable];
    }
    start_.time.set(Wide(y.time.value()));
    loading.run(start_);
    if (std::string cause = why_not_finite(reset, loading); !cause.empty())
      return {Status::non_finite, std::move(cause)};
    const std::vector<Real> before = path != nullptr ? shown(y) : std::vector<Real>();
    for (std::size_t k = 0; k < reset.size(); ++k) {
      const std::size_t i = reset[k].first;
      const Wide register_value = quarter_ * loading[k];
      moving_.run({&register_value, 1}, Wide(0));
      const Wide after = y.state[i] + quarter_ * moving_[0];
      y.state[i] =
          abs(after) < last_digits * abs(register_value) ? Real(0) : static_cast<Real>(after);
      y.residue[i] = 0;
      y.noise[i] = static_cast<Real>(loading.noise(reset.size() + k));
    }
    if (path == nullptr) return {};
    const std::vector<Real> after = shown(y);
    const Real quarter = duration() / 4;
    path->add_line(begin, before, begin + 2 * quarter, before);
    path->add_line(begin + 2 * quarter, before, begin + 3 * quarter, after);
    path->add_line(begin + 3 * quarter, after, begin + duration(), after);
    return {};
  }

 private:
  /// What 128 digits leave of a state that is to be zero.
  static constexpr double last_digits = 1e-125;

  /// The rates of the register, and then the targets, for their noise.
  InstantValues<Wide>& loading_of(const Reset& reset) {
    if (const auto found = loadings_.find(&reset); found != loadings_.end()) return found->second;
    std::vector<Expression> rates;
    rates.reserve(2 * reset.size());
    for (const auto& [i, target] : reset)
      rates.push_back(loading_rate(graph::variable(i), target.value, k_));
    for (const auto& assignment : reset) rates.push_back(assignment.second.value);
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
  Precision<Wide> precision_;
  Wide quarter_;
  Evaluator<Wide> moving_;
  Position<Wide> start_;
  std::map<const Reset*, InstantValues<Wide>> loadings_;
};

}  // namespace carom::timefreeze
