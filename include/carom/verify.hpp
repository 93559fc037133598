#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "carom/timefreeze.hpp"

// Numerical evidence for or against Theorem 1 on one model. docs/verification.md has the method.
namespace carom::compare {

enum class Verdict {
  holds,
  assumption_violated,  ///< The auxiliary field does not satisfy Assumption 1.
  mismatch,             ///< It does, and yet the two solutions differ.
  not_applicable,
  interrupted,  ///< `should_stop` said so. There are no checks, and nothing is known.
};

std::string_view name_of(Verdict verdict);

struct VerifyOptions {
  std::optional<double> k;  ///< The middle of the six decades that are tried.
  /// By default 25; more if rounding leaves a doubt, and 18 if it has hundreds of impacts.
  std::optional<int> digits;
  timefreeze::Auxiliary auxiliary = timefreeze::Auxiliary::automatic;
  std::uint64_t seed = 1;  ///< For the sampled incoming states.
  std::function<void(double share, const std::string& activity)> progress;
  /// Asked often, from the calling thread.
  std::function<bool()> should_stop;
};

/// One condition at one k, with its worst value over the run or the incoming states.
struct Check {
  std::string name;
  std::string condition;  ///< In words.
  bool is_hypothesis = false;
  double k = 0;
  int digits = 0;
  double value = 0, threshold = 0;
  bool is_strict = false;  ///< The value must be below the threshold, not just at most.
  std::optional<double>
      coarse_value;   ///< At the lower precision, for a difference due to rounding.
  std::string where;  ///< Of the worst value.

  bool passes() const { return is_strict ? value < threshold : value <= threshold; }
};

/// A relative difference, measured at one precision, against the time or a speed.
struct Profile {
  int digits = 0;
  std::vector<double> at, values;
};

struct Verification {
  Model model;
  Verdict verdict = Verdict::not_applicable;
  std::string reason;
  /// The largest relative distance of R y(tau) from x(t(tau)), at `k` and `digits`.
  std::optional<double> max_error;
  std::vector<Check> checks;  ///< Those at `k` come first.
  std::vector<std::string> warnings;

  double k = 0;
  std::string auxiliary;
  int digits = 0, coarse_digits = 0;
  std::uint64_t seed = 0;
  double sensitivity = 0;  ///< By how much the reference amplifies its own rounding.
  std::size_t impact_count = 0, sample_count = 0;
  /// The command that repeats it. There is none for a model that was built in C++.
  std::optional<std::string> repeat;

  // At `k`, for the finer and then the coarser precision.
  std::vector<Profile> discrepancy_over_time;  ///< Between the two solutions, by elapsed time.
  std::vector<Profile> miss_over_speed;        ///< Of the restitution map, by incoming speed.

  /// What the run has that Theorem 1 does not cover, such as "friction". Unless it is empty, the
  /// verdict is only on the theorem's conclusion for that extension, and on Assumption 1 for any
  /// springs and fields of the user's.
  std::vector<std::string> beyond_theorem;
};

/// Throws InputError for options out of range.
Verification verify(const Model& model, const VerifyOptions& options = {});

/// For a terminal: the checks, and the verdict with its reason.
std::string verification_summary(const Verification& verification);

/// certificate.json. Its `sha256` is null for a model that was built in C++, which has no text.
std::string verification_json(const Verification& verification);

/// Writes certificate.json, table.tex, citation.bib, the figures and report.html, and returns as
/// `save_study` does. For an interrupted verification it writes nothing, and returns that.
std::vector<std::string> save_verification(const Verification& verification,
                                           const std::filesystem::path& folder);

}  // namespace carom::compare
