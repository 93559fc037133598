#pragma once

#include <array>
#include <vector>

#include "compare/measure/stretches.hpp"
#include "compare/verify/evidence.hpp"

// How far two solutions of a model with lasting contact or events are from each other.
//
// They need not list the same bounces of a Zeno sequence, so in the tail of each true one only the
// time of its end is compared. All else is: what either solution lists, the other must have.
namespace carom::compare {

/// Times this near, as a share of the run, are one instant to the rounded solutions.
inline constexpr double same_instant = 1e-10;

/// A solution with its trajectory, and its numbers with all their digits. Times are physical.
struct Witness {
  explicit Witness(DecimalSolution decimal);
  explicit Witness(Solution solution);

  struct Jump {
    Wide time;
    std::vector<Wide> before, after;
  };
  Solution rounded;
  std::vector<Wide> state;
  std::vector<Jump> impacts;
  std::vector<Wide> event_times;
  std::vector<std::vector<Wide>> forces;
};

/// One kind of relative difference, wherever it was taken.
struct Differences {
  const char* name;
  const char* condition;
  bool is_in_double = false;  ///< Taken on the rounded solutions.
  bool is_a_count = false;    ///< Of what is unlike, so no rounding excuses it.
  std::vector<double> elapsed, values;

  void add(double time, double value);
  std::size_t worst() const;  ///< There must be one.
};

struct Agreement {
  Differences jumps{"both_sides", "they have the same impacts, and agree on both sides of each"};
  Differences contacts{"same_contacts", "the same contacts are closed, and stuck", false, true};
  Differences events{"event_times", "they close, release, stick and slip at the same times"};
  Differences firings{"same_events",
                      "the same events fire, in the same order and into the same modes", false,
                      true};
  Differences firing_times{"firing_times", "those events fire at the same times"};
  Differences mode{"final_mode", "they end in the same mode", false, true};
  Differences limits{"zeno_limits", "their Zeno sequences end at the same times"};
  Differences path{"trajectory", "x(t(tau)) = R y(tau) along the trajectory", true};
  Differences state{"final_state", "they end in the same state"};
  Differences forces{"final_forces", "they end with the same unique contact forces"};

  std::array<const Differences*, 10> all() const {
    return {&jumps, &contacts, &events, &firings, &firing_times,
            &mode,  &limits,   &path,   &state,   &forces};
  }
};

/// Both must have succeeded, and `truth` was solved to `digits`.
Agreement agreement_of(const Model& model, const Witness& truth, int digits, const Witness& other);

}  // namespace carom::compare
