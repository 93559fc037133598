#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "carom/study.hpp"
#include "compare/measure/stretches.hpp"
#include "lib/graph/tape.hpp"

namespace carom::compare {

/// Tells from one point whether a contact rests: its gap and the gap's rate are both within a
/// thousandth of the largest that they have in the reference.
class RestGauge {
 public:
  /// `truth` must have kept its trajectory.
  RestGauge(const Model& model, const Solution& truth);

  bool rests(std::size_t contact, double gap, double rate) const {
    return gap <= limits_[2 * contact] && std::abs(rate) <= limits_[2 * contact + 1];
  }

 private:
  std::vector<double> limits_;
};

/// Takes the ContactMeasures of a solution point by point, in constant memory.
///
/// Its times of closing and release are those of its events. If it has none, they are the ends of
/// the run of points at rest that covers most of a true closed stretch. That run begins during the
/// last bounces, so it is compared not with the true events but with the run that the reference
/// shows at the same times. Exact points then have no error, however sparse they are.
class ContactMeter {
 public:
  /// Only the `known` states of a point are read, and a measure that needs others is left out.
  ContactMeter(const Model& model, const Solution& truth, const std::vector<bool>& known);

  /// `exact` is the reference at that time. Points come in the order of time.
  void add(double elapsed, std::span<const double> state, std::span<const double> exact);

  /// `own` has the solution's events, or is null.
  ContactMeasures measures(const Solution* own) const;

 private:
  /// What one series of points shows of one contact.
  struct Rests {
    std::optional<Stretch> current;
    std::vector<std::optional<Stretch>> best;  // for each true closed stretch

    void add(bool rests, double elapsed, const std::vector<Stretch>& closed);
  };
  /// A contact's slip, summed since the true stuck stretch began.
  struct Slide {
    const Stretch* stretch = nullptr;
    double time = 0;
    std::array<double, 2> speed{}, sum{};
  };

  void add_creep(double elapsed, std::span<const double> state);

  const Model& model_;
  double duration_;
  std::vector<ContactStretches> truth_;
  RestGauge gauge_;
  Evaluator<double> motions_, slips_;
  bool knows_gaps_, knows_rates_, knows_slips_;
  std::vector<Rests> own_, control_;
  std::vector<Slide> slides_;
  std::optional<double> drift_, creep_;
};

}  // namespace carom::compare
