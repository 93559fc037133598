#pragma once

#include <nlohmann/json.hpp>

#include "tests/support/checks.hpp"

namespace carom::testing {

/// Runs the program in an empty folder, and reads what it prints and writes.
class ProgramTest : public ::testing::Test {
 protected:
  nlohmann::json json(std::vector<std::string> arguments, int exit_code = 0) const {
    arguments.emplace_back("--json");
    const ProcessResult result = scratch.carom(arguments);
    EXPECT_EQ(result.exit_code, exit_code) << result.errors;
    return nlohmann::json::parse(result.output);
  }

  std::string file(const std::string& name) const { return read_file(scratch.path() / name); }

  const Scratch scratch;
};

}  // namespace carom::testing
