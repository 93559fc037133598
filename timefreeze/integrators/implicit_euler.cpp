#include <boost/math/tools/toms748_solve.hpp>

#include "lib/stepping/implicit_stage.hpp"
#include "timefreeze/integrators/blind_scheme.hpp"

namespace carom::timefreeze {
namespace {

/// Implicit Euler on the paper's complementarity system. Each alpha_i minimises -psi_i alpha over
/// [0, 1] at the end of the step, so it satisfies that linear program's KKT conditions:
///
///   psi_i = up_i - down_i,   0 <= up_i  _|_  1 - alpha_i >= 0,   0 <= down_i  _|_  alpha_i >= 0.
///
/// With up and down eliminated that is alpha = 1 and psi >= 0, or alpha = 0 and psi <= 0, or
/// psi = 0. The step starts from the alphas of its start and mends one violated contact at a time.
///
/// The impulse field's switches jump, so they have no such zero. Its alphas are those of the start
/// of the step: the flight is implicit, and a frozen step, whose field is constant, needs no solve.
/// The same holds for the switch of the reset field, and for a sign or a floor in the flight.
class ImplicitEuler final : public BlindScheme {
 public:
  ImplicitEuler(const FrozenSystem& system, double step)
      : step_(step),
        stage_({[this](const State& y, State& rate) { field_->blend(y, rate); },
                [this](const State& y, auto& entries) { add_jacobian(y, entries); }}) {
    for (const Term& term : system.terms_in_alphas()) {
      if (jacobians_.empty() || system.impulses.empty()) jacobians_.emplace_back(term.rates);
    }
  }

  double step() const override { return step_; }
  std::string failure() const override {
    return "the implicit step has no solution that Newton's method finds; a shorter step may help";
  }

  double advance(SwitchedField& field, State& y, double step) override {
    field_ = &field;
    start_ = y;
    length_ = step;
    if (!field.system().flight_jumps) return advance_from_start(y);
    field.hold_steps(start_);
    const double taken = advance_from_start(y);
    field.release_steps();
    if (taken > 0) return taken;
    // The branch of the start may have no value beyond its switch.
    field.choose_weights(start_);
    return advance_from_start(y);
  }

 private:
  double advance_from_start(State& y) {
    constexpr std::size_t sweeps = 50;  // contacts that switch in one step are coupled only weakly
    slack_.assign(field_->contact_alphas().size(), 0);
    failed_ = false;
    if (!field_->system().impulses.empty()) return advance_with_impulses(y);
    solve(y);
    for (std::size_t round = 0; !failed_ && round <= sweeps * slack_.size(); ++round) {
      std::size_t i = 0;
      while (i < slack_.size() && !is_violated(i)) ++i;
      if (i == slack_.size()) return length_;
      mend(i, y);
    }
    return 0;
  }

  double advance_with_impulses(State& y) {
    if (std::ranges::count(field_->alphas(), 0) == 0) {
      solve(y);
      return failed_ ? 0 : length_;
    }
    field_->blend(start_, y);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] = start_[i] + length_ * y[i];
    return length_;
  }

  /// The step with the alphas held as they are.
  void solve(State& y) {
    if (field_->alphas() != solved_alphas_ || field_->clock_is_held() != solved_with_hold_) {
      stage_.field_has_changed();
      solved_alphas_ = field_->alphas();
      solved_with_hold_ = field_->clock_is_held();
    }
    y = start_;
    failed_ = !stage_.solve(start_, length_, y) || failed_;
    // The pivoting of Newton's matrix can leave rounding in a state that should be a whole number.
    for (std::size_t i = 0; field_->system().resets && i < y.size(); ++i) {
      if (stage_.rate()[i] == 0) y[i] = start_[i];
    }
    field_->evaluate_switches(y);
  }

  bool is_violated(std::size_t i) const {
    const double psi = field_->switch_value(i);
    const double alpha = field_->alphas()[i];
    return (alpha > 0 && psi < -slack_[i]) || (alpha < 1 && psi > slack_[i]);
  }

  /// Moves alpha_i to the end that its switch asks for, or else to where the switch is zero.
  void mend(std::size_t i, State& y) {
    const auto switch_at = [&](double alpha) {
      field_->set_alpha(i, alpha);
      solve(y);
      return failed_ ? 0.0 : field_->switch_value(i);
    };
    std::pair low{field_->alphas()[i], field_->switch_value(i)};
    std::pair high = low;
    auto& moved = low.second < 0 ? low : high;
    moved.first = moved.second < 0 ? 0 : 1;
    moved.second = switch_at(moved.first);
    if (failed_ || !is_violated(i)) return;

    constexpr double resolution = 1e-12;  // of alpha; the step's own error is of order one in it
    std::uintmax_t iterations = 100;
    const auto bracket = boost::math::tools::toms748_solve(
        switch_at, low.first, high.first, low.second, high.second,
        [](double a, double b) { return b - a <= resolution; }, iterations);
    // The switch falls as alpha rises, so this end is on the feasible side.
    const double left_over = switch_at(bracket.first);
    slack_[i] = 2 * std::abs(left_over) + 1e3 * resolution * (low.second - high.second);
  }

  void add_jacobian(const State& y, std::vector<MatrixEntry>& entries) {
    ++field_->evaluations;
    for (const auto& [term, weight] : field_->acting())
      jacobians_[term].append(y, 0, weight, entries);
  }

  double step_;
  std::vector<Jacobian> jacobians_;  // of each term
  ImplicitStage stage_;
  SwitchedField* field_ = nullptr;
  State start_, solved_alphas_;
  State slack_;  // how far from zero a switch with a fractional alpha may be
  double length_ = 0;
  bool solved_with_hold_ = false, failed_ = false;
};

}  // namespace

std::unique_ptr<BlindScheme> make_implicit_euler(const FrozenSystem& system, double step) {
  return std::make_unique<ImplicitEuler>(system, step);
}

}  // namespace carom::timefreeze
