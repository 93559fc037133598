#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "lib/graph/tape.hpp"
#include "timefreeze/fields/frozen_system.hpp"

namespace carom::timefreeze {

/// Evaluates a frozen system's right-hand side. Only the terms that act cost any time.
class SwitchedField {
 public:
  using State = std::vector<double>;
  struct Acting {
    std::size_t term;
    double weight;
  };

  explicit SwitchedField(const FrozenSystem& system);

  /// The right-hand side, in the form that Odeint calls.
  void operator()(const State& y, State& rate, double /*pseudo_time*/) {
    choose_weights(y);
    blend(y, rate);
  }

  void evaluate_switches(const State& y) { switches_.run(y, 0); }
  double switch_value(std::size_t contact) const { return switches_[contact]; }

  /// Evaluates the switches at `y`, and sets each alpha from the sign of its switch.
  void choose_weights(const State& y);

  /// For the impulse field: the contacts that `choose_weights` has found frozen since `forget`.
  const std::vector<bool>& was_frozen() const { return was_frozen_; }
  void forget() { std::fill(was_frozen_.begin(), was_frozen_.end(), false); }

  const std::vector<double>& alphas() const { return alphas_; }
  std::span<const double> contact_alphas() const {
    return std::span(alphas_).first(system_.contact_fields.size());
  }
  void set_alpha(std::size_t contact, double alpha) { change(alphas_[contact], alpha); }

  /// Holding takes the flight out of the field, so that a frozen phase can end with no more time.
  void hold_clock(bool is_held) { change(clock_runs_, is_held ? 0 : 1); }
  bool clock_is_held() const { return clock_runs_ == 0; }

  /// Keeps each sign and floor of the flight at the value that it has at `y`, until
  /// `release_steps`. The flight is then continuous, as Newton's method needs it to be.
  void hold_steps(const State& y);
  void release_steps() { holds_steps_ = false; }

  /// The terms whose weights are not zero under the present alphas.
  const std::vector<Acting>& acting() {
    if (!is_weighed_) weigh();
    return acting_;
  }

  /// The right-hand side with the present alphas. Counts as one evaluation.
  void blend(const State& y, State& rate);

  const FrozenSystem& system() const { return system_; }

  std::size_t evaluations = 0;

 private:
  struct CompiledTerm {
    Evaluator<double> rates;
    std::vector<std::size_t> states;  // that the rates are of
  };

  struct HeldFlight {
    Evaluator<double> steps, rates;
    State inputs;  // y, and then the values of the steps
  };

  SwitchedField(const FrozenSystem& system, const std::vector<Term>& terms);
  void change(double& input, double value) {
    if (input == value) return;
    input = value;
    is_weighed_ = false;
  }
  void weigh();

  const FrozenSystem& system_;
  Evaluator<double> switches_, weights_;
  std::vector<CompiledTerm> terms_;
  std::vector<double> alphas_;
  std::vector<bool> was_frozen_;
  double clock_runs_ = 1;
  std::vector<Acting> acting_;
  bool is_weighed_ = false;
  std::optional<HeldFlight> held_;  // made when first needed
  bool holds_steps_ = false;
};

}  // namespace carom::timefreeze
