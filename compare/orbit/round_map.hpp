#pragma once

#include "carom/orbit.hpp"
#include "compare/orbit/matrices.hpp"
#include "compare/orbit/rounds.hpp"
#include "reference/return_map.hpp"

namespace carom::compare {

/// Where a round of an orbit begins: well inside a flight, so that no small change moves a jump
/// across it. The map from there is smooth wherever the orbit is.
struct Anchor {
  std::vector<double> state;
  std::optional<std::string> mode;
  std::vector<std::size_t> closed;  ///< Contacts.
  double time = 0;
  double delay = 0;  ///< Since the last return, if the section has a name.
  double value = 0;  ///< Of the parameter that is followed.
};

/// One round from an anchor. Its vectors have the states that recur, each over its size, and then
/// the parameter that is followed, over the way that it is to go.
struct Shot {
  Anchor anchor;
  std::string failure;  ///< If it is not empty, there is nothing below.
  DenseVector miss = {};
  DenseMatrix slopes = {};  ///< Of the miss.
  double correction = 0;    ///< The last of Newton's method.
  std::vector<double> end_state = {};
  std::string end_mode = {};
  JumpCounts jumps = {};
  std::string doubt = {};
  std::vector<std::string> graze_warnings = {};

  bool has_failed() const { return !failure.empty(); }
  /// Of the state after the round by that before it.
  DenseMatrix monodromy() const {
    return slopes.leftCols(miss.size()) + DenseMatrix::Identity(miss.size(), miss.size());
  }
};

/// Of the sizes of the states. A smaller orbit through a named section is taken for a state of
/// rest.
inline constexpr double least_orbit = 1e-4;

/// The map of one round, from an anchor back to it. Its functions throw Interruption.
class RoundMap {
 public:
  /// Both must outlive this.
  RoundMap(const Model& model, const OrbitOptions& options);

  Shot shoot(const Anchor& anchor);

  /// The best anchor on the round from `anchor`, or from the model's start if that has no state.
  /// The sizes grow to those of that round. Returns why there is none, or nothing.
  std::string move_to_best(Anchor& anchor);
  /// Whether no jump is near an anchor, by the measure of the flights in its round.
  bool is_clear(const Anchor& anchor);

  Anchor moved(Anchor anchor, const DenseVector& change) const;
  DenseVector difference(const Anchor& to, const Anchor& from) const;

  std::vector<std::complex<double>> multipliers_of(const Shot& shot) const;
  Orbit orbit_of(const Shot& shot);
  /// So many returns, or else one round.
  Trace trace_from(const Anchor& anchor, std::optional<std::size_t> returns = {});
  /// Whether the state is back after so many returns, on a run that begins so many rounds later.
  bool is_back_after(std::size_t returns, const Shot& shot, std::size_t later = 0);
  /// Whether the next round is the same, as it is unless a period is wrong. At a graze rounding
  /// decides that, so it is taken to be.
  bool repeats(const Shot& shot) {
    return has_a_name() || !shot.graze_warnings.empty() || is_back_after(options_.returns, shot, 1);
  }
  /// Whether no state moves by more than this share of its size.
  bool is_at_rest(const Shot& shot, double share);

  const Model& model() const { return model_; }
  const std::vector<std::size_t>& recurring() const { return recurring_; }
  const std::vector<double>& sizes() const { return sizes_; }
  /// Of the parameter that is followed.
  double first_value() const { return first_value_; }

 private:
  reference::Inputs inputs_of(const Anchor& anchor) const;
  bool has_a_name() const { return !options_.section.name.empty(); }
  void start_plainly(const Anchor& anchor);
  void grow_sizes(const std::vector<double>& sizes,
                  const reference::ReturnMap::Derivatives& slopes);

  const Model& model_;
  const OrbitOptions& options_;
  reference::ReturnMap map_, plain_;
  std::vector<std::size_t> recurring_;
  std::vector<double> sizes_;  // of all states
  double first_value_ = 0, way_ = 1;
};

}  // namespace carom::compare
