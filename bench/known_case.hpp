#pragma once

#include <fmt/format.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "carom/study.hpp"

// A fast wrong answer is worth nothing, so every benchmark checks what it has timed against an
// answer from other code. A failed check throws, and ends the program.
namespace carom::bench {

inline void require(bool holds, const std::string& claim) {
  if (!holds) throw std::runtime_error("wrong result; expected: " + claim);
}

inline double distance(std::span<const double> a, std::span<const double> b) {
  require(a.size() == b.size(), "a whole state");
  double length = 0;
  for (std::size_t i = 0; i < a.size(); ++i) length = std::hypot(length, a[i] - b[i]);
  return length;
}

/// Returns `error`, if it is within `limit`.
inline double require_within(double error, double limit, const std::string& what) {
  require(error <= limit, fmt::format("{} within {:.1e}, not {:.1e}", what, limit, error));
  return error;
}

/// The error allowed to time-freezing with equal steps of RK4, whose switches make it first order.
/// The constant is a few times the largest on the benchmarks' models.
inline double equal_steps_limit(double steps) { return 500 / steps; }

/// A model with its stored answer: an example with the oracle's, or a long run in peers/models/.
struct KnownCase {
  std::string name;
  Model model;
  std::vector<double> state;
  std::size_t impact_count = 0;
  double tolerance = 0;  ///< The error allowed at full precision.

  static KnownCase load(const std::string& name) {
    const std::filesystem::path root = CAROM_SOURCE_DIR;
    const bool is_example = exists(root / "examples" / (name + ".toml"));
    const auto file = [&](const char* examples_folder, const char* extension) {
      return root / (is_example ? examples_folder : "bench/peers/models") / (name + extension);
    };
    KnownCase known{name, load_model(file("examples", ".toml"))};
    const auto answer = nlohmann::json::parse(std::ifstream(file("tests/cases", ".json")));
    for (const std::string& each : known.model.state_names())
      known.state.push_back(std::stod(answer.at("state").at(each).get<std::string>()));
    known.impact_count = answer.value("impact_count", std::size_t{0});  // none past a Zeno point
    known.tolerance = answer.at("tolerance");
    return known;
  }

  /// These return the error of the final state, if it is within `limit`.
  double check(std::span<const double> found, double limit) const {
    return require_within(distance(found, state), limit, "the final state of " + name);
  }
  double check(const Solution& solution, double limit) const {
    require(solution.completed() && solution.impact_count == impact_count,
            fmt::format("{} completes with {} impacts, not as {} with {}", name, impact_count,
                        name_of(solution.status), solution.impact_count));
    return check(solution.state, limit);
  }

  /// A study of equal steps at one budget. Its errors are measured from its own reference solution,
  /// so that is checked first. Returns the largest of them.
  double check(const compare::Study& study, const compare::StudyOptions& asked,
               double limit) const {
    check(study.variants.at(0).truth.solution, tolerance);
    require(study.rows.size() == asked.ks.size(), "a row for each k");
    const auto budget = static_cast<double>(asked.budgets.at(0));
    double largest = 0;
    for (std::size_t i = 0; i < study.rows.size(); ++i) {
      const compare::Row& row = study.rows[i];
      const std::string what = fmt::format("the row of {} at k = {}", name, asked.ks[i]);
      require(row.k == asked.ks[i] && row.status == "completed" && row.impact_count == impact_count,
              what + " completes with the right impacts");
      require(std::abs(static_cast<double>(row.evaluations) / budget - 1) < 0.05,
              what + " spends its budget");
      require(row.error > 0, what + " has an error");
      largest = std::max(largest, require_within(*row.error, limit, what));
    }
    return largest;
  }
};

}  // namespace carom::bench
