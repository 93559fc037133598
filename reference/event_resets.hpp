#pragma once

#include <optional>
#include <vector>

#include "lib/hybrid/instant_values.hpp"
#include "lib/model/equations.hpp"
#include "lib/run/jump.hpp"

namespace carom::reference {

/// Gives the states the values of `reset`, which `values` were made from. The verdict says if one
/// is not finite.
template <class Real>
Verdict apply_reset(const Reset& reset, InstantValues<Real>& values, Position<Real>& position) {
  values.run(position);
  for (std::size_t k = 0; k < reset.size(); ++k) {
    const std::size_t i = reset[k].first;
    position.state[i] = values[k];
    position.residue[i] = 0;
    position.noise[i] = values.noise(k);
  }
  std::string cause = why_not_finite(reset, values);
  return {cause.empty() ? Status::completed : Status::non_finite, std::move(cause)};
}

/// The resets of a model's events, as explicit maps.
template <class Real>
class EventResets {
 public:
  /// `model` must outlive this.
  EventResets(const Model& model, const Precision<Real>& precision)
      : model_(model), precision_(precision), values_(model->events.size()) {}

  /// If a value is not finite, the state stays as it was.
  Verdict apply(std::size_t event, Position<Real>& position) {
    const Reset& reset = model_->events[event].reset;
    auto& values = values_[event];
    if (!values) values.emplace(values_of(reset), precision_);
    before_.clear();
    for (const auto& assignment : reset) before_.push_back(position.state[assignment.first]);
    Verdict verdict = apply_reset(reset, *values, position);
    for (std::size_t k = 0; k < reset.size() && verdict.status != Status::completed; ++k)
      position.state[reset[k].first] = before_[k];
    return verdict;
  }

 private:
  const Model& model_;
  Precision<Real> precision_;
  std::vector<std::optional<InstantValues<Real>>> values_;  // made when they are first needed
  std::vector<Real> before_;
};

}  // namespace carom::reference
