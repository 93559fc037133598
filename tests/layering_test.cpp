// The agreement of reference and timefreeze is evidence only while neither can see the other.
#include <map>
#include <set>
#include <sstream>

#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

std::map<std::string, std::string> sources_in(const std::string& folder) {
  std::map<std::string, std::string> sources;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path(folder))) {
    const auto extension = entry.path().extension();
    if (extension == ".cpp" || extension == ".hpp")
      sources[entry.path().string()] = read_file(entry.path());
  }
  return sources;
}

TEST(Layering, IncludesPointOneWay) {
  const std::map<std::string, std::set<std::string>> allowed{
      {"lib", {"lib"}},
      {"reference", {"lib", "reference"}},
      {"timefreeze", {"lib", "timefreeze"}},
      {"compare", {"lib", "reference", "timefreeze", "compare"}}};
  const std::string directive = "#include \"";
  for (const auto& [layer, below] : allowed) {
    int includes = 0;
    for (const auto& [path, text] : sources_in(layer)) {
      std::istringstream lines(text);
      for (std::string line; std::getline(lines, line);) {
        if (!line.starts_with(directive)) continue;
        ++includes;
        EXPECT_THAT(below,
                    Contains(line.substr(directive.size(), line.find('/') - directive.size())))
            << path;
      }
    }
    EXPECT_GT(includes, 0) << layer;
  }
}

TEST(Layering, NothingBelowTheProgramPrints) {
  for (const char* layer : {"lib", "reference", "timefreeze", "compare"}) {
    for (const auto& [path, text] : sources_in(layer)) {
      for (const char* word : {"fmt::print(", "std::cout", "std::cerr", "stdout", "stderr"}) {
        EXPECT_EQ(text.find(word), std::string::npos) << path << " has " << word;
      }
    }
  }
}

}  // namespace
}  // namespace carom::testing
