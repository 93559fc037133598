#include "compare/verify/extension.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "carom/reference.hpp"
#include "compare/verify/thresholds.hpp"
#include "lib/base/wording.hpp"
#include "lib/model/held_states.hpp"

namespace carom::compare {
namespace {

constexpr int usual_extension_digits = 25;
constexpr int least_extension_digits = 24;  // half of them must resolve `same_instant`
constexpr int reference_extra_digits = 8;
constexpr int confirming_digits = 12;
constexpr int most_extension_digits = most_digits - reference_extra_digits - confirming_digits;
constexpr std::size_t most_extension_impacts = 20'000;

/// The paths are compared in double, where the rounding of a time is worth many of a fast state's.
constexpr double path_threshold = 1e-10;
/// A difference that falls by less than this with more digits is a true one.
constexpr double least_fall_of_rounding = 10;

/// Half of the digits. That is all that is left of a time at which a force or a slip only touches
/// zero, and at 25 digits it is still below what matters in double.
double threshold_for(const Differences& differences, int digits) {
  if (differences.is_a_count) return 0;
  return differences.is_in_double ? path_threshold : std::pow(10, -digits / 2.0);
}

bool is_within(const Differences& differences, int digits) {
  return differences.values.empty() ||
         differences.values[differences.worst()] <= threshold_for(differences, digits);
}

bool agrees(const Agreement& agreement, int digits) {
  return std::ranges::all_of(agreement.all(),
                             [&](const Differences* each) { return is_within(*each, digits); });
}

std::vector<std::string> what_is_beyond(const Model& model, timefreeze::Auxiliary auxiliary,
                                        const Solution& truth) {
  std::vector<std::string> parts = beyond_theorem(model, auxiliary);
  if (std::ranges::count(parts, the_impulse_field) == 0) return parts;
  if (std::ranges::any_of(model->contacts,
                          [](const Contact& each) { return each.restitution.value() == 0; }))
    parts.emplace_back("a restitution of 0");
  if (truth.events.size() > truth.event_count) parts.emplace_back("lasting contact");
  if (!ImpactSieve(model, truth).all_tails().empty()) parts.emplace_back("Zeno points");
  if (model->has_friction()) parts.emplace_back("friction");
  if (std::ranges::any_of(truth.impacts, &Impact::coupled)) parts.emplace_back("flagged impacts");
  return parts;
}

class ExtensionVerifier {
 public:
  ExtensionVerifier(const VerifyOptions& options, Verification& result, const FrozenSolve& solve)
      : model_(result.model),
        options_(options),
        result_(result),
        solve_(solve),
        settings_{.keep = Keep::trajectory,
                  .max_impacts = most_extension_impacts,
                  .should_stop = options.should_stop} {}

  void run() {
    int digits = std::clamp(options_.digits.value_or(usual_extension_digits),
                            least_extension_digits, most_extension_digits);
    while (!decide_at(digits)) {
      result_.checks.clear();
      result_.max_error.reset();
      if (options_.digits || digits == most_extension_digits) {
        result_.reason = fmt::format(
            "the model is too sensitive to be decided at {} digits; raise {} or shorten end_time",
            digits, option("digits"));
        return;
      }
      digits = std::min(2 * digits, most_extension_digits);
    }
  }

 private:
  Witness reference_at(int digits) const {
    Witness witness(reference::solve_to_digits(model_, digits, {.run = settings_}));
    stop_if_interrupted(witness.rounded);
    return witness;
  }

  Witness frozen_at(double k, std::optional<int> digits) const {
    const timefreeze::Options options{.scheme = timefreeze::Scheme::located,
                                      .k = k,
                                      .auxiliary = options_.auxiliary,
                                      .run = settings_};
    Witness witness = solve_   ? solve_(options, digits)
                      : digits ? Witness(timefreeze::solve_to_digits(model_, *digits, options))
                               : Witness(timefreeze::solve(model_, options));
    stop_if_interrupted(witness.rounded);
    return witness;
  }

  /// A run that gives up has not disagreed.
  bool has_ended_early(const Witness& witness, const std::string& name) {
    const Solution& solution = witness.rounded;
    if (solution.succeeded()) return false;
    result_.checks.clear();
    result_.max_error.reset();
    result_.reason = fmt::format("{} ends as {} after {}: {}", name, name_of(solution.status),
                                 counted(solution.impact_count, "impact"), solution.message);
    return true;
  }

  /// False if rounding leaves it open.
  bool decide_at(int digits) {
    if (options_.progress) options_.progress(0, "reference");
    const int true_digits = digits + reference_extra_digits;
    const Witness truth = reference_at(true_digits);
    result_.impact_count = truth.rounded.impact_count;
    result_.beyond_theorem = what_is_beyond(model_, options_.auxiliary, truth.rounded);
    if (has_ended_early(truth, "the reference")) return true;
    result_.warnings = truth.rounded.warnings;
    if (model_->contacts.empty() && model_->events.empty()) {
      result_.warnings.emplace_back(
          "the model has no contact, jump or event, so nothing is frozen and the two runs differ "
          "only by the clock");
    }
    result_.digits = digits;
    result_.coarse_digits = double_digits;
    const auto against_truth = [&](const Witness& other) {
      return other.rounded.succeeded()
                 ? std::optional(agreement_of(model_, truth, true_digits, other))
                 : std::nullopt;
    };
    const auto with_itself = against_truth(reference_at(digits));
    if (!with_itself || !agrees(*with_itself, digits)) return false;
    result_.sensitivity = with_itself->state.values.front() * std::pow(10, digits);

    double done = 0;
    for (const int decade : {0, -3, 3}) {
      const double k = (result_.k * pow(Expression(10), decade)).value();
      if (options_.progress) options_.progress(done++ / 3, fmt::format("k = {:.3g}", k));
      const Witness frozen = frozen_at(k, digits);
      if (has_ended_early(frozen, fmt::format("freeze-located with k = {:.6g}", k))) return true;
      const Agreement fine = against_truth(frozen).value();
      add_checks(k, fine, against_truth(frozen_at(k, std::nullopt)));
      if (agrees(fine, digits)) continue;
      if (!is_confirmed(k, fine)) return false;
      judge_difference(truth.rounded, fine);
      return true;
    }
    result_.verdict = Verdict::holds;
    result_.reason = fmt::format(
        "freeze-located and the reference agree to {:.1e} at {} digits, with three values of k "
        "over six decades. This goes beyond Theorem 1, which does not cover {}",
        result_.max_error.value(), digits, fmt::join(result_.beyond_theorem, ", nor "));
    return true;
  }

  void add_checks(double k, const Agreement& fine, const std::optional<Agreement>& coarse) {
    for (std::size_t i = 0; i < fine.all().size(); ++i) {
      const Differences& each = *fine.all()[i];
      if (each.values.empty()) continue;
      const std::size_t worst = each.worst();
      const Differences* rough = coarse ? coarse->all()[i] : nullptr;
      result_.checks.push_back(
          {.name = each.name,
           .condition = each.condition,
           .k = k,
           .digits = each.is_in_double ? double_digits : result_.digits,
           .value = each.values[worst],
           .threshold = threshold_for(each, result_.digits),
           .coarse_value = rough && !rough->values.empty() ? rough->values[rough->worst()] : 1,
           .where = fmt::format("t = {:.15g}", physical_time(model_, each.elapsed[worst]))});
      const bool is_of_states = &each == &fine.jumps || &each == &fine.path || &each == &fine.state;
      if (k == result_.k && is_of_states)
        result_.max_error = std::max(result_.max_error.value_or(0), each.values[worst]);
    }
    if (k == result_.k) result_.discrepancy_over_time = {profile_of(fine.path)};
  }

  Profile profile_of(const Differences& path) const {
    std::vector<std::pair<double, double>> points;
    for (std::size_t i = 0; i < path.values.size(); ++i)
      points.emplace_back(path.elapsed[i], path.values[i]);
    std::ranges::sort(points);
    Profile profile{result_.digits};
    for (const auto& [time, value] : points) {
      profile.at.push_back(time);
      profile.values.push_back(value);
    }
    return profile;
  }

  /// Whether the first check that fails is as far off with more digits.
  bool is_confirmed(double k, const Agreement& failed) const {
    if (options_.progress) options_.progress(1, "confirming");
    const int digits = result_.digits + confirming_digits;
    const Witness truth = reference_at(digits + reference_extra_digits);
    const Witness frozen = frozen_at(k, digits);
    if (!truth.rounded.succeeded() || !frozen.rounded.succeeded()) return false;
    const Agreement finer = agreement_of(model_, truth, digits + reference_extra_digits, frozen);
    std::size_t i = 0;
    while (is_within(*failed.all().at(i), result_.digits)) ++i;
    const Differences& before = *failed.all()[i];
    const Differences& after = *finer.all()[i];
    return !after.values.empty() &&
           after.values[after.worst()] * least_fall_of_rounding >= before.values[before.worst()];
  }

  /// The flagged impact at which the two may have parted: one that comes no later than their first
  /// difference, and after the last impact at which they still agree.
  const Impact* flagged_cause(const Solution& truth, const Agreement& agreement) const {
    double parted = truth.elapsed;
    for (const Differences* each : agreement.all()) {
      for (std::size_t i = 0; i < each->values.size(); ++i) {
        if (each->values[i] > threshold_for(*each, result_.digits))
          parted = std::min(parted, each->elapsed[i]);
      }
    }
    const double slack = 2 * same_instant * truth.elapsed;
    double together = -1;
    for (const double time : agreement.jumps.elapsed) {
      if (time < parted - slack) together = std::max(together, time + slack);
    }
    const auto cause = std::ranges::find_if(truth.impacts, [&](const Impact& impact) {
      return impact.coupled && impact.elapsed > together && impact.elapsed <= parted + slack;
    });
    return cause == truth.impacts.end() ? nullptr : &*cause;
  }

  void judge_difference(const Solution& truth, const Agreement& agreement) {
    const bool has_impulses = std::ranges::count(result_.beyond_theorem, the_impulse_field) > 0;
    if (const Impact* cause = has_impulses ? flagged_cause(truth, agreement) : nullptr) {
      result_.reason = fmt::format(
          "the two solutions part at impact {} (t = {:.15g}), which is flagged: the impulse field "
          "follows Routh's process, which may differ from Moreau's law there. So this model is not "
          "verified, and nothing is refuted",
          cause - truth.impacts.data() + 1, cause->time);
      return;
    }
    const Check& failed = *std::ranges::find(result_.checks, false, &Check::passes);
    result_.verdict = Verdict::mismatch;
    result_.reason = fmt::format(
        "the check \"{}\" fails with k = {:.6g} (value {:.3g}, threshold {:.3g}), at {}. That "
        "speaks against {}Carom, and not against Theorem 1",
        failed.condition, failed.k, failed.value, failed.threshold, failed.where,
        has_impulses ? "the impulse field or " : "");
  }

  const Model& model_;
  const VerifyOptions& options_;
  Verification& result_;
  const FrozenSolve& solve_;
  RunSettings settings_;
};

}  // namespace

std::vector<std::string> beyond_theorem(const Model& model, timefreeze::Auxiliary auxiliary) {
  std::vector<std::string> parts;
  if (!model->contacts.empty() && timefreeze::uses_impulses(model, auxiliary))
    parts.emplace_back(the_impulse_field);
  if (timefreeze::needs_resets(model)) parts.emplace_back(the_reset_field);
  if (!model->modes.empty()) parts.emplace_back("modes");
  if (is_hybrid(model) && with_held_states(model)->held->switch_count() > 0)
    parts.emplace_back("formulas that switch");
  return parts;
}

void verify_extension(const VerifyOptions& options, Verification& result,
                      const FrozenSolve& solve) {
  ExtensionVerifier(options, result, solve).run();
}

}  // namespace carom::compare
