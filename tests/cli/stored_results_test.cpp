// tests/stored/ has results that released versions wrote. Those files are never changed. Each is
// made again from its own model and command, and must have the same values. New keys are allowed.
#include <cmath>
#include <nlohmann/json.hpp>
#include <regex>

#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

/// How a value may differ from the stored one.
enum class Leeway {
  number,          ///< By `amount`, relative to the larger of itself and 1. Text may not differ.
  rounding_error,  ///< It is itself an error, of at least `amount`: it may grow by a factor.
  share,           ///< By the share `amount` of itself.
  quoted_errors,   ///< Text, in which the errors that it quotes may grow by that factor.
  free,            ///< In all but its type.
};

struct Allowance {
  std::regex place;  ///< As in "study.rows[0].error". A check of verify has its name for an index.
  Leeway leeway;
  double amount = 0;
};

/// Rounding errors depend on the order of the operations, by factors of some tens.
constexpr double rounding_growth = 100;
constexpr double double_rounding = 2.2e-16;
constexpr double verify_rounding = 1e-31;  // may grow to 1e-29, its precision at 25 digits

/// The first that matches applies. The stored models have states and times of order 1.
const Allowance& allowance_at(const std::string& place) {
  const auto at = [](const std::string& pattern) { return std::regex(pattern); };
  const std::string rounding_check =
      R"(verify\.checks\[(ends_at_gamma|lasts_tau_jump|clock_never_falls|both_sides|trajectory|)"
      R"(pseudo_duration)\]\.)";
  static const std::vector<Allowance> allowances{
      // These describe the build and the machine.
      {at(R"(\w+\.(version|commit|compiler)|.*\.seconds(_min|_max)?)"), Leeway::free},
      // Ipopt's path varies with the BLAS and the processor. It stops within its tolerance of the
      // optimum, and its barrier keeps the controls up to 2e-8 inside their bounds.
      {at(R"(optimize\.homotopy)"), Leeway::free},
      {at(R"(optimize\.(replay_error|constraint_violation))"), Leeway::rounding_error, 1e-10},
      {at(R"(optimize\.controls.*values.*)"), Leeway::number, 1e-7},
      {at(R"(optimize\.(.*objective|end_time|state|impacts|controls).*)"), Leeway::number, 1e-8},
      // A check reports its worst sample. Among equal values or rounding errors that is any sample,
      // and the threshold scales with that sample's conditioning.
      {at(rounding_check + R"(where|verify\.checks\[leaves_outward\]\.where)"), Leeway::free},
      {at(rounding_check + "value|verify.max_error"), Leeway::rounding_error, verify_rounding},
      {at(rounding_check + "coarse_value"), Leeway::rounding_error, double_rounding},
      {at(rounding_check + "threshold"), Leeway::share, 0.9},
      // The depth at the shallowest point that was looked at, which moves with the steps.
      {at(R"(verify\.checks\[stays_behind\]\.value)"), Leeway::share, 0.9},
      // A rounding error in units of the working precision.
      {at(R"(verify\.sensitivity)"), Leeway::rounding_error, 1},
      {at(R"(.*\.floor)"), Leeway::rounding_error, double_rounding},
      {at(R"(.*\.(message|reason|(findings|warnings)\[\d+\]))"), Leeway::quoted_errors},
      // 120,000 equal steps, each of which rounds the state and the clock.
      {at(R"(simulate\.(error_estimate|pseudo_time|state|impacts).*)"), Leeway::number, 1e-10},
      // Fits through errors of 1e-3, which magnify the rounding in them.
      {at(R"(study\.methods.*(order\.\w+|target_evaluations))"), Leeway::share, 1e-8},
      // The steps of the reference and of a continuation may change, and their rounding with them.
      {at(R"(sensitivity\.(evaluations|steps)|orbit\.branch)"), Leeway::free},
      {at(R"((sensitivity|orbit)\..*error.*)"), Leeway::rounding_error, 1e-13},
      {at(R"((orbit|diagram)\..*)"), Leeway::number, 1e-9},
      // All else has the rounding of 10,000 steps at most.
      {at(".*"), Leeway::number, 1e-12}};
  return *std::ranges::find_if(
      allowances, [&](const Allowance& each) { return std::regex_match(place, each.place); });
}

/// A number such as 6.2e-32, whose exponent marks it as a rounding error.
const std::regex& quoted_error() {
  static const std::regex pattern(R"(\d(\.\d+)?e-(1[3-9]|[2-9]\d)\b)");
  return pattern;
}

void expect_same_prose(const std::string& stored, const std::string& now) {
  ASSERT_EQ(std::regex_replace(now, quoted_error(), "#"),
            std::regex_replace(stored, quoted_error(), "#"));
  std::sregex_iterator before(stored.begin(), stored.end(), quoted_error());
  std::sregex_iterator after(now.begin(), now.end(), quoted_error());
  for (const std::sregex_iterator end; before != end && after != end; ++before, ++after)
    EXPECT_LE(std::stod(after->str()), rounding_growth * std::stod(before->str())) << now;
}

void expect_same_number(double stored, double now, const Allowance& allowance) {
  if (allowance.leeway == Leeway::rounding_error) {
    EXPECT_GE(now, 0);
    EXPECT_LE(now, rounding_growth * std::max(stored, allowance.amount));
  } else {
    const double least_scale = allowance.leeway == Leeway::share ? 0 : 1;
    EXPECT_NEAR(now, stored, allowance.amount * std::max(std::abs(stored), least_scale));
  }
}

/// For a part whose values and length may vary.
void expect_keys_kept(const nlohmann::json& stored, const nlohmann::json& now) {
  if (stored.is_array() && !stored.empty()) {
    ASSERT_FALSE(now.empty());
    expect_keys_kept(stored[0], now[0]);
  }
  if (!stored.is_object()) return;
  for (const auto& item : stored.items()) EXPECT_TRUE(now.contains(item.key())) << item.key();
}

void expect_values_kept(const nlohmann::json& stored, const nlohmann::json& now,
                        const std::string& place) {
  SCOPED_TRACE(place);
  ASSERT_STREQ(now.type_name(), stored.type_name());
  const Allowance& allowance = allowance_at(place);
  if (allowance.leeway == Leeway::free) {
    expect_keys_kept(stored, now);
  } else if (stored.is_object()) {
    for (const auto& item : stored.items()) {
      ASSERT_TRUE(now.contains(item.key())) << item.key();
      expect_values_kept(item.value(), now[item.key()], place + "." + item.key());
    }
  } else if (stored.is_array()) {
    ASSERT_EQ(now.size(), stored.size());
    for (std::size_t i = 0; i < stored.size(); ++i) {
      std::string element = place + "[";
      element +=
          stored[i].contains("name") ? stored[i]["name"].get<std::string>() : std::to_string(i);
      expect_values_kept(stored[i], now[i], element + "]");
    }
  } else if (stored.is_number_float()) {
    expect_same_number(stored.get<double>(), now.get<double>(), allowance);
  } else if (allowance.leeway == Leeway::quoted_errors) {
    expect_same_prose(stored.get<std::string>(), now.get<std::string>());
  } else {
    EXPECT_EQ(now, stored);
  }
}

class StoredResult : public ::testing::TestWithParam<std::string> {};

TEST_P(StoredResult, IsRepeatedFromItsOwnModelAndCommand) {
  auto path = source_path("tests/stored/format-1/" + GetParam() + ".json");
  if (!exists(path)) path = source_path("tests/stored/analysis-results") / path.filename();
  const auto stored = nlohmann::json::parse(read_file(path));
  const Scratch scratch;
  scratch.write(stored["model"]["path"], stored["model"]["text"]);
  scratch.write("path.csv", read_file(source_path("tests/stored/format-1/path.csv")));
  const ProcessResult result = scratch.shell(stored["repeat"].get<std::string>() + " --json");
  ASSERT_EQ(result.exit_code, 0) << result.errors;
  expect_values_kept(stored, nlohmann::json::parse(result.output), GetParam());
}

INSTANTIATE_TEST_SUITE_P(Format1, StoredResult,
                         ::testing::Values("simulate", "study", "score", "verify", "optimize",
                                           "sensitivity", "orbit", "diagram"),
                         test_name);

}  // namespace
}  // namespace carom::testing
