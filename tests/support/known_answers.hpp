#pragma once

#include <algorithm>
#include <nlohmann/json.hpp>

#include "tests/support/checks.hpp"

// The answers in the folders of tests/cases, whose numbers are text.
namespace carom::testing {

inline std::vector<std::string> names_with_answers(const std::string& folder) {
  std::vector<std::string> names;
  for (const auto& entry :
       std::filesystem::directory_iterator(source_path("tests/cases/" + folder))) {
    if (entry.path().extension() == ".json") names.push_back(entry.path().stem().string());
  }
  std::ranges::sort(names);
  return names;
}

inline nlohmann::json answer_of(const std::string& name) {
  return nlohmann::json::parse(read_file(source_path("tests/cases/" + name + ".json")));
}

inline void expect_close(double found, const nlohmann::json& digits, double tolerance,
                         const std::string& what) {
  const double expected = std::stod(digits.get<std::string>());
  EXPECT_NEAR(found, expected, tolerance * std::max(1.0, std::abs(expected))) << what;
}

/// The status, the time, and the state or else the accumulation time.
inline void expect_ending(const Model& model, const Solution& solution,
                          const nlohmann::json& answer, double tolerance) {
  ASSERT_EQ(name_of(solution.status), answer["status"].get<std::string>()) << solution.message;
  if (solution.accumulation_time)
    return expect_close(*solution.accumulation_time, answer.at("accumulation_time"), tolerance,
                        "limit");
  if (answer.contains("time")) expect_close(solution.time, answer["time"], tolerance, "time");
  for (std::size_t i = 0; i < model.size(); ++i) {
    const std::string& name = model.state_names()[i];
    expect_close(solution.state[i], answer.at("state").at(name), tolerance, name);
  }
}

}  // namespace carom::testing
