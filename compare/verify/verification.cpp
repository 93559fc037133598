#include "compare/verify/verification.hpp"

#include <algorithm>

#include "compare/output/repeat.hpp"
#include "compare/verify/extension.hpp"
#include "compare/verify/theorem.hpp"
#include "lib/base/error.hpp"
#include "lib/run/decimal.hpp"

namespace carom::compare {
namespace {

/// The contacts' fields must satisfy Assumption 1 whatever else the model has.
void verify_fields_and_extension(const VerifyOptions& options, const Adjustment& adjust,
                                 Verification& result) {
  Verification fields = result;
  verify_theorem(options, adjust, fields);
  if (fields.verdict != Verdict::holds) {
    result = std::move(fields);
    return;
  }
  verify_extension(options, result);
  if (result.checks.empty()) return;
  result.checks.insert(result.checks.begin(), fields.checks.begin(), fields.checks.end());
  std::stable_partition(result.checks.begin(), result.checks.end(),
                        [&](const Check& check) { return check.k == result.k; });
  result.sample_count = fields.sample_count;
  result.miss_over_speed = std::move(fields.miss_over_speed);
  for (std::string& warning : fields.warnings) {
    if (std::ranges::count(result.warnings, warning) == 0)
      result.warnings.push_back(std::move(warning));
  }
  if (result.verdict == Verdict::holds) result.reason = fields.reason + ". " + result.reason;
}

void choose_and_verify(const VerifyOptions& options, const Adjustment& adjust,
                       Verification& result) {
  const Model& model = result.model;
  result.beyond_theorem = beyond_theorem(model, options.auxiliary);
  if (result.beyond_theorem.empty()) return verify_theorem(options, adjust, result);
  // This also refuses what the field cannot do.
  result.auxiliary =
      timefreeze::freeze(model,
                         {.k = result.k, .auxiliary = options.auxiliary, .resets_apart = true})
          .auxiliary;
  if (result.auxiliary == "impulse" || !timefreeze::has_contact_fields(model))
    return verify_extension(options, result);
  verify_fields_and_extension(options, adjust, result);
}

}  // namespace

Verification verify(const Model& model, const VerifyOptions& options, const Adjustment& adjust) {
  if (options.k) require_positive(*options.k, option("k"));
  if (options.digits) require_digits(*options.digits);
  Verification result{.model = model,
                      .k = options.k.value_or(timefreeze::default_k(model, options.auxiliary)),
                      .seed = options.seed};
  result.repeat = verify_command(model, options, result.k);
  try {
    choose_and_verify(options, adjust, result);
  } catch (const Interruption&) {
    // The checks that were made might all pass, and would then read as a verdict.
    return {.model = model,
            .verdict = Verdict::interrupted,
            .reason = "the checks were not finished, so nothing is concluded",
            .k = result.k,
            .auxiliary = result.auxiliary,
            .seed = result.seed,
            .repeat = result.repeat};
  }
  return result;
}

Verification verify(const Model& model, const VerifyOptions& options) {
  return verify(model, options, {});
}

}  // namespace carom::compare
