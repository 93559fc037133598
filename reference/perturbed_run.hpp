#pragma once

#include <limits>
#include <random>
#include <vector>

#include "lib/graph/pruning.hpp"
#include "lib/model/held_states.hpp"
#include "reference/solver.hpp"

namespace carom::reference {

/// The reference with errors of the size of rounding put in on purpose, to see what the flow makes
/// of them.
///
/// A finer solve cannot show an error that it makes too: x rounds onto an equilibrium, or a rate
/// cancels to zero, in both precisions alike. So here each rate gets a bias, as large as rounding
/// could change that rate, with a new random sign in each step. The biases are extra states, so
/// their effect enters the Taylor series to first order, however small they are.
template <class Real>
class PerturbedRun {
 public:
  PerturbedRun(const Model& model, const Precision<Real>& precision)
      : size_(model.size()),
        plain_(with_held_states(model)),
        model_(with_biases(plain_)),
        solver_(model_, Engine::taylor, precision),
        ranges_(pruned(plain_->flow())),
        box_(plain_.size()),
        rounding_(precision.rounding()),
        noise_share_(std::numeric_limits<Real>::epsilon() / precision.rounding()) {
    solver_.on_move = [this](Position<Real>& position, bool has_jumped) {
      perturb(position, has_jumped);
    };
  }
  PerturbedRun(const PerturbedRun&) = delete;
  PerturbedRun& operator=(const PerturbedRun&) = delete;

  /// With `keeps_symmetry`, states that are equal or opposite stay so. Coupled contacts that close
  /// together would otherwise come apart, and that they might has a warning of its own.
  void start(std::vector<Real> state, std::optional<std::size_t> mode, bool keeps_symmetry) {
    keeps_symmetry_ = keeps_symmetry;
    random_.seed();
    state.resize(model_.size(), Real(0));
    solver_.start(state, mode);
  }

  BasicSolution<Real> run_to(const Real& end, const RunSettings& settings) {
    return solver_.run_to(end, settings);
  }

 private:
  static Model with_biases(const Model& model) {
    Model::Equations biased = *model;
    for (std::size_t i = 0; i < model->shown_size(); ++i) {
      // A constant has no rounding that a finer solve would share.
      if (!biased.rates[i].value.is_constant())
        biased.rates[i].value += graph::variable(model.size() + i);
      biased.rates.push_back({0, "a bias"});
      biased.state_names.emplace_back();
    }
    return Model(std::move(biased));
  }

  /// The spread of a rate is in proportion to the rounding, so it is worked out in double.
  void perturb(Position<Real>& position, bool has_jumped) {
    using std::abs;
    constexpr double epsilon = std::numeric_limits<double>::epsilon();
    const auto within_rounding = [](const Real& x) {
      return around(static_cast<double>(x), epsilon * std::abs(static_cast<double>(x)));
    };
    for (std::size_t i = 0; i < box_.size(); ++i) box_[i] = within_rounding(position.state[i]);
    ranges_.run(box_, within_rounding(position.time.value()));
    const Real scale = std::numeric_limits<Real>::epsilon() / epsilon;
    const bool common_sign = next_sign();
    for (std::size_t i = 0; i < size_; ++i) {
      const bool is_up = keeps_symmetry_ ? common_sign == (position.state[i] > 0) : next_sign();
      const double spread = radius(ranges_[i]);
      const std::size_t bias = plain_.size() + i;
      position.state[bias] =
          std::isfinite(spread) ? Real(scale * (is_up ? spread : -spread)) : Real(0);
      // The bias of one branch must not move a state that the next branch holds at rest.
      if (plain_->held) position.noise[bias] = 2 * abs(position.state[bias]);
      // A reset can cancel too. What its rounding may be is in the noise.
      if (has_jumped && may_have_cancelled(position, i))
        position.add(i, (is_up ? noise_share_ : Real(-noise_share_)) * position.noise[i]);
    }
  }

  /// A counter must stay a whole number however many events there are.
  bool may_have_cancelled(const Position<Real>& position, std::size_t i) const {
    using std::abs;
    constexpr int many_roundings = 16;
    if (!plain_->held) return !model_->is_mechanical();
    return position.state[i] != 0 &&
           position.noise[i] > many_roundings * rounding_ * abs(position.state[i]);
  }

  bool next_sign() { return random_() > std::minstd_rand::max() / 2; }

  std::size_t size_;
  Model plain_, model_;  // with the held states, and with the biases too
  EventSolver<Real> solver_;
  Evaluator<Interval<double>> ranges_;
  std::vector<Interval<double>> box_;
  Real rounding_;
  Real noise_share_;  // that is one rounding of this arithmetic
  std::minstd_rand random_;
  bool keeps_symmetry_ = false;
};

}  // namespace carom::reference
