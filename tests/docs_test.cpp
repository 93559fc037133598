// What the manual shows is what runs.
#include <sstream>

#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

struct Fenced {
  std::string language, text;
};

std::vector<Fenced> blocks_of(const std::string& page) {
  std::istringstream lines(read_file(source_path("docs/" + page + ".md")));
  std::vector<Fenced> blocks;
  bool is_inside = false;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("```")) {
      is_inside = !is_inside;
      if (is_inside) blocks.push_back({line.substr(3)});
    } else if (is_inside) {
      blocks.back().text += line + '\n';
    }
  }
  return blocks;
}

TEST(Docs, EveryModelShownLoads) {
  std::vector<std::size_t> sizes;
  for (const Fenced& block : blocks_of("model-file"))
    sizes.push_back(model_from(block.text).size());
  EXPECT_THAT(sizes, ElementsAre(2, 6, 2, 2));
}

class DocsPage : public ::testing::TestWithParam<std::string> {};

/// A model is saved under the name in its first line. Each line of a text block must be in the
/// output of the commands before it.
TEST_P(DocsPage, ItsCommandsRunAndPrintWhatItShows) {
  const Scratch scratch;
  std::string output;
  for (const auto& [language, text] : blocks_of(GetParam())) {
    if (language == "toml") {
      scratch.write(text.substr(2, text.find('\n') - 2), text);
    } else if (language == "sh") {
      const ProcessResult result = scratch.shell("set -e\n" + text);
      EXPECT_EQ(result.exit_code, 0) << text << result.errors;
      output = result.output + result.errors;
    } else {
      std::istringstream lines(text);
      for (std::string line; std::getline(lines, line);) EXPECT_THAT(output, HasSubstr(line));
    }
  }
  EXPECT_NE(output, "");
}

INSTANTIATE_TEST_SUITE_P(Manual, DocsPage,
                         ::testing::Values("tutorial", "contact", "events", "verification",
                                           "optimal-control", "sensitivity", "orbits"),
                         test_name);

TEST(Docs, TheCodeShownIsFromFilesThatAreBuiltAndRun) {
  const auto squeezed = [](std::string text) {
    std::erase_if(text, [](char c) { return c == ' ' || c == '\n'; });
    return text;
  };
  std::string sources;
  for (const char* path :
       {"examples/own_model.cpp", "examples/own_method.cpp", "examples/CMakeLists.txt",
        "tests/lib/model/builder_test.cpp", "tests/lib/model/event_model_test.cpp",
        "tests/reference/solver_test.cpp", "tests/compare/built_model_test.cpp",
        "tests/compare/analysis_test.cpp", "tests/compare/score/score_test.cpp",
        "tests/compare/optimize/control_test.cpp"}) {
    sources += squeezed(read_file(source_path(path)));
  }
  const std::vector<Fenced> blocks = blocks_of("library");
  for (const Fenced& block : blocks) {
    EXPECT_NE(sources.find(squeezed(block.text)), std::string::npos) << block.text;
  }
  EXPECT_THAT(blocks, Not(IsEmpty()));
}

}  // namespace
}  // namespace carom::testing
