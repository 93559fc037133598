#include "compare/verify/theorem.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "carom/reference.hpp"
#include "compare/verify/thresholds.hpp"
#include "lib/base/error.hpp"
#include "lib/run/decimal.hpp"

namespace carom::compare {
namespace {

constexpr int least_fine_digits = std::max(extended_digits, double_digits + 1);
constexpr int usual_digits = 25;
constexpr int standard_extra_digits = 8;
/// Between two software precisions: enough that a true difference cannot pass as rounding.
constexpr int rung_digits = 12;

/// Software arithmetic takes about 10 ms for each impact of each run, so above this many impacts
/// it is used only where it is asked for or needed.
constexpr std::size_t many_impacts = 100;
constexpr std::size_t most_verified_impacts = 20'000;  // their trajectories take 1 GB at 25 digits

/// A field that has not returned in this many steps gets no more than these with more digits,
/// where each step takes a hundred times as long.
constexpr std::size_t hopeless_steps = 2000;

constexpr int decades_of_k_each_way = 3;

class Verifier {
 public:
  Verifier(const VerifyOptions& options, const Adjustment& adjust, Verification& result)
      : model_(result.model), options_(options), adjust_(adjust), result_(result) {}

  void run() {
    if (is_applicable()) decide();
  }

 private:
  /// Raises the precisions until a failure persists, or all checks pass under sharp thresholds.
  void decide() {
    const bool is_long = result_.impact_count > many_impacts;
    int digits = std::max(options_.digits.value_or(is_long ? least_fine_digits : usual_digits),
                          least_fine_digits);
    for (bool is_raised = false; choose_precisions(digits, is_raised); is_raised = true) {
      check_every_k();
      const Check* doubt = first_check([](const Check& check) { return !check.passes(); });
      if (doubt != nullptr && is_confirmed(*doubt)) return judge();
      const bool is_last = options_.digits || result_.digits == most_digits;
      if (doubt == nullptr) {
        doubt = first_check([&](const Check& check) {
          return is_last ? !is_meaningful(check) : !is_sharp(check, check.k == result_.k);
        });
      }
      if (doubt == nullptr) return judge();
      const std::string what = fmt::format("rounding decides the check \"{}\" with k = {:.6g}",
                                           doubt->condition, doubt->k);
      digits =
          result_.digits < usual_digits ? usual_digits : std::min(2 * result_.digits, most_digits);
      result_.checks.clear();
      if (is_last) return refuse_as_sensitive(result_.digits, what);
    }
  }

  template <class Test>
  const Check* first_check(Test test) const {
    const auto found = std::ranges::find_if(result_.checks, test);
    return found == result_.checks.end() ? nullptr : &*found;
  }

  /// Two precisions can round alike, so only a third one, in software, may refute the theorem.
  bool is_confirmed(const Check& failed) {
    report_progress(1, "confirming");
    const auto finer = precision_for<Wide>(std::max(failed.digits, extended_digits) + rung_digits);
    set_standard(std::max(failed.digits, extended_digits) + rung_digits);
    if (!standard_->solution.succeeded()) return false;
    const auto system = system_for(failed.k);
    if (!failed.is_hypothesis)
      return persists(failed, measure_conclusion(*standard_, system, finer));
    states_ = incoming_states(*standard_, options_.seed);
    return persists(failed, measure_assumption(*standard_, states_, system, finer, most_steps_));
  }

  void refuse_as_sensitive(int digits, const std::string& what) {
    refuse(
        fmt::format("the model is too sensitive to be decided at {} digits: {}; raise {} or "
                    "shorten end_time",
                    digits, what, option("digits")));
  }

  bool refuse(std::string reason) {
    result_.reason = std::move(reason);
    return false;
  }

  bool is_applicable() {
    if (model_->contacts.empty()) return refuse("the model has no contact and no jump");
    if (result_.auxiliary.empty()) result_.auxiliary = system_for(result_.k).auxiliary;
    const RunSettings settings{.max_impacts = most_verified_impacts,
                               .should_stop = options_.should_stop};
    const Solution solution = reference::solve(model_, {.run = settings});
    stop_if_interrupted(solution);
    return is_in_scope(solution);
  }

  template <class Real>
  bool is_in_scope(const BasicSolution<Real>& solution) {
    result_.impact_count = solution.impact_count;
    if (solution.status == Status::impact_limit) {
      return refuse(fmt::format(
          "the run has over {} {}, which is the limit; shorten end_time", most_verified_impacts,
          solution.event_count > solution.impact_count ? "events" : "impacts"));
    }
    if (!solution.succeeded()) {
      return refuse(fmt::format("the reference ends as {} after {}: {}", name_of(solution.status),
                                counted(solution.impact_count, "impact"), solution.message));
    }
    const auto coupled = std::ranges::find(solution.impacts, true, &BasicImpact<Real>::coupled);
    if (coupled == solution.impacts.end()) return true;
    return refuse(
        fmt::format("impact {} (t = {:.15g}) closes {} coupled contacts together, which "
                    "Theorem 1 does not cover",
                    coupled - solution.impacts.begin() + 1, static_cast<double>(coupled->time),
                    coupled->contacts.size()));
  }

  void set_standard(int digits) {
    standard_.emplace(model_, precision_for<Wide>(digits + standard_extra_digits),
                      most_verified_impacts, options_.should_stop);
  }

  /// The cheapest pair of precisions, from `digits` up, at whose coarser one the reference is still
  /// nearly right. `is_raised` says that a lower pair has left the checks in doubt.
  bool choose_precisions(int digits, bool is_raised) {
    while (true) {
      report_progress(0, "reference");
      set_standard(digits);
      if (!is_in_scope(standard_->solution)) return false;
      coarse_ = {double_digits};
      double error = reference_error(*standard_, Precision<double>());
      if ((is_raised || error > linear_regime) && digits - rung_digits > extended_digits) {
        coarse_ = {digits - rung_digits};
        error = reference_error(*standard_, precision_for<Wide>(coarse_.digits));
      }
      result_.sensitivity = error / coarse_.epsilon();
      if (error <= linear_regime) break;
      if (options_.digits || digits == most_digits) {
        refuse_as_sensitive(
            digits, fmt::format("at {} the reference is off by {:.1e}", coarse_.digits, error));
        return false;
      }
      digits = std::min(2 * digits, most_digits);
    }
    result_.digits = digits;
    result_.coarse_digits = coarse_.digits;
    result_.warnings = standard_->solution.warnings;
    const bool is_long = result_.impact_count > many_impacts && !is_raised;
    other_ks_ = {is_long && coarse_.digits == double_digits ? least_fine_digits : digits};
    return true;
  }

  timefreeze::FrozenSystem system_for(double k) const {
    auto system =
        timefreeze::freeze(timefreeze::kept_in_mode(model_, model_->start_mode),
                           {.k = k, .auxiliary = options_.auxiliary, .resets_apart = true});
    if (adjust_) adjust_(system);
    return system;
  }

  void report_progress(double share, const std::string& activity) const {
    if (options_.progress) options_.progress(share, activity);
  }

  void check_every_k() {
    states_ = incoming_states(*standard_, options_.seed);
    result_.sample_count =
        static_cast<std::size_t>(std::ranges::count(states_, true, &Incoming::is_sample));
    if (states_.empty())
      result_.warnings.emplace_back("no surface was hit or sampled, so Assumption 1 is not tested");
    check_at(result_.k, {result_.digits});
    constexpr double count = 2 * decades_of_k_each_way + 1;
    double done = 1;
    for (int decade = -decades_of_k_each_way; decade <= decades_of_k_each_way; ++decade) {
      if (decade == 0 || !std::ranges::all_of(result_.checks, &Check::passes)) continue;
      const double k = (result_.k * pow(Expression(10), decade)).value();
      report_progress(done++ / count, fmt::format("k = {:.3g}", k));
      check_at(k, other_ks_);
    }
  }

  void check_at(double k, Rung fine) {
    const auto system = system_for(k);
    const auto hypothesis = [&](const auto& precision) {
      return measure_assumption(*standard_, states_, system, precision, most_steps_);
    };
    most_steps_ = RunSettings().max_steps;
    const Evidence coarse = coarse_.with(hypothesis);
    if (!coarse.is_complete && coarse.steps > hopeless_steps) most_steps_ = hopeless_steps;
    const Evidence assumption = fine.with(hypothesis);
    // The coarse run was followed further, so it says more.
    if (most_steps_ == hopeless_steps && !assumption.is_complete && !coarse.is_lost_in_rounding)
      return add_checks(coarse, coarse, true, k, coarse_);
    add_checks(assumption, coarse, true, k, fine);
    if (k == result_.k) result_.miss_over_speed = profiles(assumption, coarse);
    if (!assumption.is_complete || !result_.beyond_theorem.empty()) return;

    const auto conclude = [&](const auto& precision) {
      return measure_conclusion(*standard_, system, precision);
    };
    const Evidence rough = coarse_.with(conclude);
    Evidence conclusion = fine.with(conclude);
    const auto gamma = std::ranges::find(assumption.measurements, std::string_view("ends_at_gamma"),
                                         &Measurement::name);
    for (Measurement& each : conclusion.measurements) each.conditioning = gamma->conditioning;
    add_checks(conclusion, rough, false, k, fine);
    if (k == result_.k) result_.discrepancy_over_time = profiles(conclusion, rough);
  }

  std::vector<Profile> profiles(const Evidence& fine, const Evidence& coarse) const {
    return {{result_.digits, fine.profile.at, fine.profile.values},
            {coarse_.digits, coarse.profile.at, coarse.profile.values}};
  }

  void add_checks(const Evidence& fine, const Evidence& coarse, bool is_hypothesis, double k,
                  Rung rung) {
    double least = standard_->scales.magnification;
    if (!is_hypothesis)
      least = std::max({least, result_.sensitivity, static_cast<double>(fine.steps)});
    for (Check& check : checks_from(fine, coarse, {is_hypothesis, k, coarse_, rung, least}))
      result_.checks.push_back(std::move(check));
    for (const std::string& warning : fine.warnings) {
      if (std::ranges::count(result_.warnings, warning) == 0 && k == result_.k)
        result_.warnings.push_back(warning);
    }
  }

  void judge() {
    for (const Check& check : result_.checks) {
      if (check.k == result_.k && (check.name == "trajectory" || check.name == "both_sides")) {
        result_.max_error = std::max(result_.max_error.value_or(0), check.value);
      }
    }
    const auto failed = std::ranges::find(result_.checks, false, &Check::passes);
    if (failed == result_.checks.end()) {
      result_.verdict = Verdict::holds;
      result_.reason = fmt::format("Assumption 1 holds at {} and {}",
                                   counted(states_.size() - result_.sample_count, "impact"),
                                   counted(result_.sample_count, "sampled state"));
      if (!result_.max_error) return;
      result_.reason += fmt::format(
          ", and the two solutions agree to {:.1e} at {} digits; the same checks pass over six "
          "decades of k",
          *result_.max_error, result_.digits);
      return;
    }
    result_.verdict = failed->is_hypothesis ? Verdict::assumption_violated : Verdict::mismatch;
    result_.reason = fmt::format(
        "the check \"{}\" fails with k = {:.6g} (value {:.3g}, threshold {:.3g}), at {}",
        failed->condition, failed->k, failed->value, failed->threshold, failed->where);
  }

  const Model& model_;
  const VerifyOptions& options_;
  const Adjustment& adjust_;
  Verification& result_;
  std::optional<Standard> standard_;
  std::vector<Incoming> states_;
  Rung coarse_{double_digits}, other_ks_{usual_digits};
  std::size_t most_steps_ = 0;  // of an excursion, at the last k that was checked
};

}  // namespace

void verify_theorem(const VerifyOptions& options, const Adjustment& adjust, Verification& result) {
  Verifier(options, adjust, result).run();
}

}  // namespace carom::compare
