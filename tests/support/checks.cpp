#include "tests/support/checks.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace carom::testing {

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

std::string test_name(const ::testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::ranges::replace(name, '-', '_');
  return name;
}

Scratch::Scratch() {
  std::string pattern = (std::filesystem::temp_directory_path() / "carom-test-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& content) const {
  std::ofstream(path_ / name, std::ios::binary) << content;
  return (path_ / name).string();
}

ProcessResult Scratch::carom(const std::vector<std::string>& arguments,
                             const std::vector<std::string>& environment) const {
  std::vector<std::string> command{"sh", "-c", R"(cd "$0" && exec env "$@")", path_.string()};
  command.insert(command.end(), environment.begin(), environment.end());
  command.emplace_back(CAROM_PROGRAM);
  command.insert(command.end(), arguments.begin(), arguments.end());
  return run_process(command).value();
}

ProcessResult Scratch::shell(const std::string& script,
                             const std::vector<std::string>& arguments) const {
  std::vector<std::string> command{"sh", "-c", "cd \"$0\"; PATH=\"$1:$PATH\"; shift\n" + script,
                                   path_.string(),
                                   std::filesystem::path(CAROM_PROGRAM).parent_path().string()};
  command.insert(command.end(), arguments.begin(), arguments.end());
  return run_process(command).value();
}

}  // namespace carom::testing
