#pragma once

#include <functional>
#include <string>
#include <vector>

#include "carom/verify.hpp"
#include "compare/measure/interruption.hpp"
#include "compare/verify/scales.hpp"
#include "lib/base/precision.hpp"
#include "lib/base/wide.hpp"
#include "lib/run/solution.hpp"
#include "timefreeze/fields/frozen_system.hpp"

// The measurements behind a verification, each at one k and one precision. All of them throw
// Interruption when the `should_stop` of their Standard says so.
namespace carom::compare {

/// A run measures an amplification only if its errors are still small enough to be linear.
inline constexpr double linear_regime = 1e-6;

/// The reference at a precision above all that are checked.
struct Standard {
  Standard(const Model& checked, const Precision<Wide>& finest, std::size_t impact_limit,
           std::function<bool()> stop);

  /// The largest difference in any state, relative to its scale. That grows with the state where
  /// `a` or `reach` is larger than anything in the run.
  template <class Real>
  double difference(const std::vector<Wide>& a, const std::vector<Real>& b,
                    const std::vector<Real>& reach = {}) const {
    Wide worst = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
      const Wide size =
          std::max<Wide>({scales.sizes[i], abs(a[i]), reach.empty() ? Wide(0) : Wide(reach[i])});
      worst = maximum<Wide>(worst, abs(a[i] - b[i]) / (size * scales.shares[i]));
    }
    return static_cast<double>(worst);
  }

  /// "impact 2 (t = 0.893971199539741, 'floor')"
  std::string describe_impact(std::size_t index) const;

  const Model& model;
  Precision<Wide> precision;
  std::function<bool()> should_stop;
  BasicSolution<Wide> solution;
  StateScales scales;
};

/// A state on a surface and moving into it, and what the restitution map makes of it.
struct Incoming {
  std::string where;
  Wide elapsed;
  std::vector<std::size_t> contacts;
  std::vector<Wide> before, after;
  double speed = 0;  ///< Minus the rate of the first contact's gap.
  /// The time in which that gap covers the size of its own terms, at the slower of its two rates.
  double crossing_time = 0;
  std::size_t mode = 0;
  bool is_sample = false;
};

/// The rate of a contact's gap, with the number of the mode as a last variable.
Expression rate_in_any_mode(const Model& model, const Contact& contact);

/// The impacts of the run, and then seeded samples on every surface over six decades of speed,
/// which are in the start mode. Jumps that have no field of their own are left out.
std::vector<Incoming> incoming_states(const Standard& standard, std::uint64_t seed);

/// The worst value of one condition.
struct Measurement {
  enum class Kind {
    rounding,  ///< Zero in exact arithmetic: it must fall with the precision.
    zero,      ///< Exactly zero at any precision.
    negative,
  };
  const char* name;
  const char* condition;
  Kind kind;
  double value = -std::numeric_limits<double>::infinity();
  std::string where;
  /// By how much rounding is known to be amplified, even where a coarse run is exact by luck.
  double conditioning = 1;

  /// `place` makes the text for `where`, and is called only if it is needed.
  template <class Place>
  void add(double candidate, Place place) {
    if (candidate <= value || std::isnan(value)) return;
    value = candidate;
    where = place();
  }
  bool was_taken() const { return value != -std::numeric_limits<double>::infinity(); }
};

struct Evidence {
  std::vector<Measurement> measurements;
  Profile profile;
  std::vector<std::string> warnings;
  bool is_complete = true;  ///< False if a run failed, so that its differences are unknown.
  std::size_t steps = 0;
  /// A run failed on an excursion that is too shallow for this precision, so it proves nothing.
  bool is_lost_in_rounding = false;

  void add_to_profile(double at, double value) {
    profile.at.push_back(at);
    profile.values.push_back(value);
  }
};

/// Assumption 1 for each incoming state. The profile is the miss of Gamma against the speed.
/// Each excursion may take `most_steps`.
template <class Real>
Evidence measure_assumption(const Standard& standard, const std::vector<Incoming>& states,
                            const timefreeze::FrozenSystem& system,
                            const Precision<Real>& precision, std::size_t most_steps);

/// The conclusion of Theorem 1. The profile is the discrepancy against the elapsed time.
template <class Real>
Evidence measure_conclusion(const Standard& standard, const timefreeze::FrozenSystem& system,
                            const Precision<Real>& precision);

/// The reference's own error at `precision`, relative; 1 if it finds other impacts.
template <class Real>
double reference_error(const Standard& standard, const Precision<Real>& precision);

/// tau_jump for the longest of the phases of `contacts`.
Wide expected_duration(const Model& model, const std::vector<std::size_t>& contacts, double k);

}  // namespace carom::compare
