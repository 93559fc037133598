#include "compare/output/output_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "carom/folder.hpp"
#include "lib/base/error.hpp"
#include "lib/base/process.hpp"

namespace carom::compare {
namespace {

namespace fs = std::filesystem;

/// Files under temporary names, removed unless they are committed.
class StagedFiles {
 public:
  explicit StagedFiles(fs::path folder) : folder_(std::move(folder)) {}
  StagedFiles(const StagedFiles&) = delete;
  StagedFiles& operator=(const StagedFiles&) = delete;
  ~StagedFiles() {
    std::error_code ignored;
    for (const std::string& name : names_) fs::remove(temporary(name), ignored);
  }

  void add(const std::string& name, const std::string& content) {
    names_.push_back(name);
    std::FILE* file = std::fopen(temporary(name).c_str(), "wb");
    const bool written = file != nullptr &&
                         std::fwrite(content.data(), 1, content.size(), file) == content.size() &&
                         std::fflush(file) == 0 && fsync(fileno(file)) == 0;
    const int error = errno;
    if (file != nullptr) std::fclose(file);
    if (written) return;
    throw std::system_error(error, std::generic_category(),
                            fmt::format("cannot write {}", (folder_ / name).string()));
  }

  void commit() {
    for (const std::string& name : names_) fs::rename(temporary(name), folder_ / name);
    names_.clear();
  }

 private:
  fs::path temporary(const std::string& name) const {
    return folder_ / fmt::format(".{}.{}.part", name, getpid());
  }

  fs::path folder_;
  std::vector<std::string> names_;
};

/// Returns what went wrong, if anything did.
std::optional<std::string> draw(const Figure& figure, std::map<std::string, std::string>& files) {
  files[figure.name + ".gp"] = gnuplot_script(figure, ImageFormat::pdf);
  for (const auto& [format, extension, ending] :
       {std::tuple(ImageFormat::svg, ".svg", "</svg>"), {ImageFormat::pdf, ".pdf", "%%EOF"}}) {
    std::optional<ProcessResult> run;
    try {
      run = run_process({"gnuplot", "--default-settings"}, gnuplot_script(figure, format));
    } catch (const std::system_error& error) {
      return fmt::format("figures are missing: {}", error.what());  // the data are still of use
    }
    if (!run) {
      return "gnuplot was not found, so the figures are missing; the data are written. On Debian: "
             "apt-get install gnuplot-nox";
    }
    // gnuplot ends well even if a full disk has cut its output short.
    if (run->exit_code != 0 || run->output.rfind(ending) == std::string::npos) {
      return fmt::format("gnuplot could not draw {}: {:.300}", figure.name,
                         run->errors.empty() ? "it was cut short" : printable(run->errors));
    }
    files[figure.name + extension] = run->output;
  }
  return std::nullopt;
}

}  // namespace

void require_writable(const fs::path& folder) {
  try {
    // Nothing is created yet, so a command that then refuses its input leaves nothing behind.
    fs::path nearest = fs::absolute(folder);
    while (!fs::exists(nearest)) nearest = nearest.parent_path();
    StagedFiles(nearest).add("probe", "probe");
  } catch (const std::system_error& error) {
    throw InputError(folder.string(), "cannot write to this folder: " + error.code().message());
  }
}

OutputFolder::OutputFolder(fs::path path) : path_(std::move(path)) { require_writable(path_); }

std::vector<std::string> OutputFolder::save(const Report& report) const {
  std::map<std::string, std::string> drawn, images;
  std::vector<std::string> problems, figure_files;
  for (const Report::Block& block : report.blocks) {
    const auto* finding = std::get_if<Report::Finding>(&block);
    const auto* figure = finding != nullptr ? &finding->figure : std::get_if<Figure>(&block);
    if (figure == nullptr) continue;
    for (const char* extension : {".gp", ".svg", ".pdf"}) {
      figure_files.push_back(figure->name + extension);
      for (const std::string& name : figure->companions) figure_files.push_back(name + extension);
    }
    const auto problem = figure->has_points() ? draw(*figure, drawn) : std::nullopt;
    if (problem && (problems.empty() || problems.back() != *problem)) problems.push_back(*problem);
    if (const auto svg = drawn.find(figure->name + ".svg"); svg != drawn.end())
      images[figure->name] = svg->second;
  }
  fs::create_directories(path_);
  StagedFiles files(path_);
  for (const auto& [name, content] : report.files) files.add(name, content);
  for (const auto& [name, content] : drawn) files.add(name, content);
  files.add("report.html", to_html(report, images));
  files.commit();
  // An earlier run's figure beside these data would pass for theirs.
  for (const std::string& name : figure_files) {
    if (!drawn.contains(name)) fs::remove(path_ / name);
  }
  return problems;
}

std::vector<std::string> nothing_saved(const fs::path& folder) {
  return {fmt::format("nothing is written to {}, since the work was interrupted", folder.string())};
}

}  // namespace carom::compare
