#include "tests/support/checks.hpp"

namespace carom::testing {
namespace {

TEST(Docs, EveryModelShownLoads) {
  const std::string page = read_file(source_path("docs/model-file.md"));
  const std::string fence = "```toml\n";
  std::vector<std::size_t> sizes;
  for (std::size_t at = page.find(fence); at != std::string::npos; at = page.find(fence, at)) {
    at += fence.size();
    sizes.push_back(model_from(page.substr(at, page.find("```", at) - at)).size());
  }
  EXPECT_THAT(sizes, ElementsAre(2, 2, 2));
}

}  // namespace
}  // namespace carom::testing
