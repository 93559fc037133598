#include "timefreeze/fields/impulse_scale.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/graph/calculus.hpp"
#include "lib/graph/tape.hpp"
#include "lib/stepping/runge_kutta.hpp"
#include "timefreeze/fields/model_needs.hpp"

namespace carom::timefreeze {
namespace {

/// Of the flight, and of the time. Only the order of magnitude is wanted.
constexpr int scale_samples = 32;

/// The larger of the two. What is not finite says nothing about a scale.
double larger_scale(double scale, double value) {
  return std::isfinite(value) ? std::max(scale, std::abs(value)) : scale;
}

class ScaleProbe {
 public:
  using State = std::vector<double>;

  explicit ScaleProbe(const Model& model)
      : model_(model),
        duration_(model.duration()),
        start_(model.initial_state()),
        flow_(model->flow()),
        gaps_(rates_and_accelerations(model)) {}

  /// What the gaps do at the initial state, at any time of the run.
  double at_start() {
    double scale = of_oscillation();
    for (int i = 0; i < scale_samples; ++i) scale = std::max(scale, of_gaps(start_, time_of(i)));
    return scale;
  }

  double in_flight() {
    State y = start_;
    y.push_back(0);
    RungeKutta stepper(rk4_tableau);
    double scale = 0;
    for (int i = 0; i < scale_samples; ++i) {
      stepper.step(y, duration_ / scale_samples,
                   [&](std::size_t /*stage*/, const State& point, State& slope) {
                     flow_.run(point, point.back(), slope);
                     slope.back() = 1;
                   });
      scale = std::max(scale, of_gaps(y, y.back()));
    }
    return scale;
  }

  /// What all the forces and speeds could bring to one contact.
  double bound() { return bound_from(std::vector(model_->position_count, true), 1 / duration_); }

  /// What the forces could bring to one contact through its neighbours. Free flight hides that
  /// load: two bodies fall together, until one of them is held.
  double load() {
    std::vector<int> readers(model_->position_count, 0);
    for (const Contact& contact : model_->contacts) {
      for (const Entry& entry : contact.normal) ++readers[entry.index];
    }
    std::vector<bool> is_loaded(readers.size(), false);
    for (const Contact& contact : model_->contacts) {
      const auto is_shared = [&](const Entry& entry) { return readers[entry.index] > 1; };
      if (std::ranges::none_of(contact.normal, is_shared)) continue;
      for (const Entry& entry : contact.normal) is_loaded[entry.index] = true;
    }
    return bound_from(is_loaded, 0);
  }

 private:
  /// |n' a| <= sqrt(n' M^-1 n) sqrt(a' M a), with the pivots in the place of M. A speed counts as
  /// the acceleration that takes it away `frequency` times in a unit of time.
  double bound_from(const std::vector<bool>& counts, double frequency) {
    std::vector<Expression> roots = model_->mass_pivots;
    for (const Contact& contact : model_->contacts) roots.push_back(contact.inverse_mass);
    Evaluator<double> masses(roots);
    masses.run(start_, 0);
    const std::size_t count = model_->position_count;
    double lightest = 0;
    for (std::size_t i = count; i < masses.size(); ++i)
      lightest = larger_scale(lightest, masses[i]);
    double most = 0;
    for (int i = 0; i < scale_samples; ++i) {
      flow_.run(start_, time_of(i));
      double sum = 0;
      for (std::size_t q = 0; q < count; ++q) {
        if (counts[q]) sum += masses[q] * (square(flow_[count + q]) + square(flow_[q] * frequency));
      }
      most = larger_scale(most, sum);
    }
    return std::sqrt(lightest) * std::sqrt(most);
  }

  static std::vector<Expression> rates_and_accelerations(const Model& model) {
    const std::vector<Expression> flow = model->flow();
    std::vector<Expression> roots;
    for (const Contact& contact : model->contacts)
      roots.insert(roots.end(), {contact.rate, rate_along(contact.rate, flow)});
    return roots;
  }

  /// By the golden ratio, so that no periodic force is always sampled at its zeros.
  double time_of(int sample) const { return duration_ * std::fmod(sample * std::numbers::phi, 1); }

  double of_gaps(const State& y, double time) {
    gaps_.run(y, time);
    double scale = 0;
    for (std::size_t i = 0; i < gaps_.size(); i += 2)
      scale = larger_scale(larger_scale(scale, gaps_[i] / duration_), gaps_[i + 1]);
    return scale;
  }

  /// A gap that swings through its mean has no acceleration there, but sqrt|r r''| is its peak.
  double of_oscillation() {
    const double moment = 1e-6 * duration_;  // under any period that equal steps could follow
    State before(gaps_.size());
    gaps_.run(start_, 0, before);
    flow_.run(start_, 0);
    State y = start_;
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += moment * flow_[i];
    gaps_.run(y, moment);
    double scale = 0;
    for (std::size_t i = 0; i < gaps_.size(); i += 2) {
      const double jerk = (gaps_[i + 1] - before[i + 1]) / moment;
      scale = larger_scale(scale, std::sqrt(std::abs(before[i] * jerk)));
    }
    return scale;
  }

  const Model& model_;
  double duration_;
  State start_;
  Evaluator<double> flow_, gaps_;
};

/// Of a mechanical model whose rates do not read `mode_variable`.
double scale_of_flow(const Model& model) {
  // Gaps that seem to stand still would give a k with which no impact ever ends.
  constexpr double least_share_of_bound = 1e-3;
  ScaleProbe probe(model);
  const double bound = probe.bound();
  return std::max({probe.at_start(), probe.load(), std::min(probe.in_flight(), bound),
                   least_share_of_bound * bound});
}

}  // namespace

double acceleration_scale(const Model& model) {
  double scale = model->modes.empty() || model->held ? scale_of_flow(model) : 0;
  for (std::size_t mode = 0; mode < model->modes.size() && !model->held; ++mode)
    scale = std::max(scale, scale_of_flow(kept_in_mode(model, mode)));
  return scale > 0 ? scale : 1;  // Nothing moves, so any k will do.
}

}  // namespace carom::timefreeze
