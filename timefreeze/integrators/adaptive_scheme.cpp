#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include "timefreeze/integrators/blind_scheme.hpp"

namespace carom::timefreeze {
namespace {

namespace odeint = boost::numeric::odeint;

/// Odeint's controlled Dormand-Prince, left to find each switch by rejecting steps.
class BlindDopri5 final : public BlindScheme {
 public:
  BlindDopri5(double tolerance, double time_scale, double longest_step)
      : tolerance_(tolerance),
        time_scale_(time_scale),
        longest_step_(longest_step),
        next_step_(time_scale / 100) {}

  double step() const override { return next_step_; }
  double resolution() const override {
    constexpr double longest_share = 1e3;  // the error estimate sees about a hundredth of a jump
    return longest_share * tolerance_ * time_scale_;
  }
  void restart() override { rate_.clear(); }
  bool can_slide() const override { return false; }
  std::string failure() const override {
    return "the field is not finite or not bounded just ahead: the steps shrink to nothing";
  }

  double advance(SwitchedField& field, State& y, double step) override {
    constexpr int most_rejections = 100;      // each shortens the step, by up to a factor of 5
    constexpr int most_stalled_steps = 1000;  // a switch takes a few dozen at the finest tolerance
    if (rate_.empty() || field.clock_is_held() != rate_is_held_) {
      for (State* work : {&rate_, &next_, &next_rate_, &sizes_}) work->resize(y.size(), 0);
      field.blend(y, rate_);
      rate_is_held_ = field.clock_is_held();
    }
    for (std::size_t i = 0; i < y.size(); ++i) sizes_[i] = std::max(sizes_[i], std::abs(y[i]));
    for (int rejections = 0; rejections < most_rejections; ++rejections) {
      double taken = 0;
      if (stepper_.try_step(std::ref(field), y, rate_, taken, next_, next_rate_, step) ==
          odeint::success) {
        std::swap(y, next_);
        std::swap(rate_, next_rate_);
        next_step_ = std::min(step, longest_step_);
        field.forget();  // what the rejected steps met
        const double clock = std::max(time_scale_, y.back());
        stalled_ = taken > std::numeric_limits<double>::epsilon() * clock ? 0 : stalled_ + 1;
        return stalled_ < most_stalled_steps ? taken : 0;
      }
    }
    return 0;
  }

 private:
  /// A state's size is the largest that it has been, or that its rate would make it in one time
  /// scale. A state that starts from zero at a switch has no other.
  struct ErrorNorm {
    BlindDopri5* owner;
    template <class Algebra>
    double error(Algebra& /*algebra*/, const State& y, const State& rate, State& estimate,
                 double step) const {
      constexpr double failed = 1e10;  // makes the controller cut the step as hard as it can
      double worst = 0;
      for (std::size_t i = 0; i < y.size(); ++i) {
        if (!std::isfinite(estimate[i])) return failed;
        if (estimate[i] == 0) continue;
        const double speed = std::max(std::abs(rate[i]), std::abs(owner->next_[i] - y[i]) / step);
        const double size = std::max(owner->sizes_[i], speed * owner->time_scale_);
        worst = std::max(worst, std::abs(estimate[i]) / (owner->tolerance_ * size));
      }
      return std::min(worst, failed);
    }
  };

  double tolerance_, time_scale_, longest_step_, next_step_;
  odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<State>, ErrorNorm> stepper_{
      ErrorNorm{this}};
  State rate_, next_, next_rate_, sizes_;
  bool rate_is_held_ = false;
  int stalled_ = 0;
};

}  // namespace

std::unique_ptr<BlindScheme> make_dopri5(double tolerance, double time_scale, double longest_step) {
  return std::make_unique<BlindDopri5>(tolerance, time_scale, longest_step);
}

}  // namespace carom::timefreeze
