// The order of the code's parts, as docs/architecture.md gives it. Above all, the agreement of
// reference and timefreeze is evidence only while neither can see the other.
#include <algorithm>
#include <map>
#include <regex>
#include <set>
#include <sstream>

#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

/// The text of each file, by its path in the checkout.
std::map<std::string, std::string> sources_in(const std::string& folder) {
  std::map<std::string, std::string> sources;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path(folder))) {
    const auto extension = entry.path().extension();
    if (extension == ".cpp" || extension == ".hpp")
      sources[entry.path().lexically_relative(source_path("")).string()] = read_file(entry.path());
  }
  return sources;
}

/// The layer that an included file belongs to. The installed headers share one folder.
std::string layer_of(const std::string& header) {
  if (!header.starts_with("carom/")) return header.substr(0, header.find('/'));
  std::string name = std::filesystem::path(header).stem().string();
  if (name == "reference" || name == "timefreeze") return name;
  const std::string text = read_file(source_path("include/" + header));
  const bool is_compare =
      name == "carom" || text.find("namespace carom::compare") != std::string::npos;
  return is_compare ? "compare" : "lib";
}

std::vector<std::string> includes_of(const std::string& text) {
  std::vector<std::string> headers;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("#include \"") || line.starts_with("#include <carom/")) {
      const std::size_t first = line.find_first_of("\"<") + 1;
      headers.push_back(line.substr(first, line.find_first_of("\">", first) - first));
    }
  }
  return headers;
}

TEST(Layering, IncludesPointOneWay) {
  const std::map<std::string, std::set<std::string>> allowed{
      {"lib", {"lib"}},
      {"reference", {"lib", "reference"}},
      {"timefreeze", {"lib", "timefreeze"}},
      {"compare", {"lib", "reference", "timefreeze", "compare"}}};
  for (const auto& [layer, below] : allowed) {
    auto sources = sources_in(layer);
    for (const auto& [path, text] : sources_in("include")) {
      if (layer_of(path.substr(path.rfind("carom/"))) == layer) sources[path] = text;
    }
    int includes = 0;
    for (const auto& [path, text] : sources) {
      for (const std::string& header : includes_of(text)) {
        ++includes;
        EXPECT_THAT(below, Contains(layer_of(header))) << path;
      }
    }
    EXPECT_GT(includes, 0) << layer;
  }
}

/// "graph" from "lib/graph/tape.hpp".
std::string folder_in_layer(const std::string& path) {
  const std::size_t first = path.find('/') + 1;
  return path.substr(first, path.find('/', first) - first);
}

TEST(Layering, EachFolderIncludesOnlyThoseBeforeIt) {
  const std::map<std::string, std::vector<std::string>> orders{
      {"lib",
       {"base", "graph", "native", "model", "stepping", "events", "run", "hybrid", "contact"}},
      {"timefreeze", {"fields", "integrators", "control"}},
      {"compare",
       {"measure", "output", "methods", "simulate", "study", "orbit", "diagram", "score", "verify",
        "dynamics", "optimize", "paper"}}};
  for (const auto& [layer, order] : orders) {
    for (const auto& [path, text] : sources_in(layer)) {
      const auto own = std::ranges::find(order, folder_in_layer(path));
      ASSERT_TRUE(own != order.end()) << path << " is in no folder that has a place in the order";
      const std::vector<std::string> allowed(order.begin(), own + 1);
      for (const std::string& header : includes_of(text)) {
        if (!header.starts_with(layer + "/")) continue;
        EXPECT_THAT(allowed, Contains(folder_in_layer(header))) << path << " includes " << header;
      }
    }
  }
}

/// The first group of each match outside comments. Lines without `hint` are skipped, for speed.
std::vector<std::string> matches_in(const std::string& text, const std::string& hint,
                                    const std::regex& pattern) {
  std::vector<std::string> found;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    line.erase(std::min(line.find(line.starts_with("//") ? "//" : " //"), line.size()));
    if (line.find(hint) == std::string::npos) continue;
    for (std::sregex_iterator match(line.begin(), line.end(), pattern), end; match != end; ++match)
      found.push_back((*match)[1]);
  }
  return found;
}

TEST(Layering, TheProgramAndTheInstalledHeadersSeeNothingPrivate) {
  const std::regex own_header(
      R"re(#include ["<]((?:lib|reference|timefreeze|compare|cli|tests|bench|\.\.)/[^">]*))re");
  for (const auto& [path, text] : sources_in("cli")) {
    EXPECT_THAT(matches_in(text, "#include", own_header),
                ::testing::Each(::testing::StartsWith("cli/")))
        << path;
  }
  // The standard library's headers are the ones with neither a folder nor an extension.
  const std::regex not_standard(R"re(#include ["<]([^">]*[./][^">]*))re");
  for (const auto& [path, text] : sources_in("include")) {
    EXPECT_THAT(matches_in(text, "#include", not_standard),
                ::testing::Each(::testing::StartsWith("carom/")))
        << path;
  }
}

/// The string literals on those lines of code that have `hint` in them.
std::vector<std::string> strings_with(const std::string& hint, const std::string& text) {
  static const std::regex literal(R"re('(?:[^'\\]|\\.)'|"((?:[^"\\]|\\.)*)")re");
  return matches_in(text, hint, literal);
}

TEST(Layering, NothingBelowTheProgramNamesItsFlags) {
  const std::set<std::pair<std::string, std::string>> of_other_programs{
      {"compare/output/output_folder.cpp", "--default-settings"},
      {"compare/measure/workers.cpp", "--bind-to"},
      {"lib/native/compiler.cpp", "--version"}};
  const std::regex flag("(?:^|[^-a-z])(--[a-z][-a-z]*)");
  int in_repeat_commands = 0;
  for (const char* layer : {"include", "lib", "reference", "timefreeze", "compare"}) {
    for (const auto& [path, text] : sources_in(layer)) {
      for (const std::string& literal : strings_with("--", text)) {
        for (const std::string& name : matches_in(literal, "--", flag)) {
          // The command that repeats a result is a released part of that result.
          if (path == "compare/output/repeat.cpp") {
            ++in_repeat_commands;
          } else {
            EXPECT_TRUE(of_other_programs.contains({path, name})) << path << " has " << name;
          }
        }
      }
    }
  }
  EXPECT_GT(in_repeat_commands, 0) << "the search finds nothing";
}

TEST(Layering, TheProgramHasAFlagForEveryOptionThatAMessageNames) {
  const std::regex entry(R"re(\{"([^"]+)", "--[-a-z]+"\})re");
  const std::regex use(R"re(\boption\("([^"]+)"\))re");
  const auto renamed = matches_in(read_file(source_path("cli/main.cpp")), "--", entry);
  std::set<std::string> used;
  for (const char* layer : {"lib", "reference", "timefreeze", "compare"}) {
    for (const auto& [path, text] : sources_in(layer)) {
      for (const std::string& name : matches_in(text, "option(", use)) used.insert(name);
    }
  }
  EXPECT_THAT(used, Not(IsEmpty()));
  EXPECT_THAT(used, ::testing::IsSubsetOf(renamed));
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
