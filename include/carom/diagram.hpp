#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "carom/section.hpp"
#include "carom/study.hpp"

namespace carom::compare {

struct DiagramOptions {
  Section section;
  std::string name;  ///< Of a parameter or an initial value.
  std::vector<double> values;
  std::size_t transient = 200;  ///< Returns that are passed over.
  std::size_t points = 100;     ///< Returns that are kept.
  bool lyapunov = false;

  /// Draws the diagram by this method too. Of its options, `k`, `step`, `tolerance` and `auxiliary`
  /// are used. The step is by default 1/200 of the time between two returns.
  std::optional<Method> method = {};
  MethodOptions method_options = {};

  /// The states that `save_diagram` draws. By default, the first two that vary.
  std::vector<std::string> plot = {};

  // As in StudyOptions.
  Backend backend = Backend::automatic;
  int threads = 0;
  Cluster cluster = {};
  std::function<void(double share)> progress = {};
  std::function<bool()> should_stop = {};
};

/// One run, from the model's start.
struct DiagramRow {
  double value = 0;
  /// A solution's status, or "bad_value" if the model cannot have that value. A run that has ended
  /// early keeps the points that it has reached.
  std::string status = {}, message = {};
  std::vector<std::string> warnings = {};
  std::vector<double> times = {};
  std::vector<double> points = {};  ///< The state at each of those times, one after the other.
  /// In returns. None unless the last half of the points repeat to 8 digits.
  std::optional<std::size_t> period = {};
  /// Per unit of time, the largest first. A direction that sticking or a reset wipes out has -inf.
  std::vector<double> lyapunov = {};

  std::optional<double> k = {}, step = {};  ///< That another method ran with.

  bool completed() const { return status == "completed"; }
};

struct Diagram {
  Model model;
  DiagramOptions options;
  std::vector<DiagramRow> rows = {};
  std::vector<DiagramRow> method_rows = {};  ///< One for each of `rows`, if there is a method.
  std::vector<std::string> warnings = {};
  /// Why it did not end well: it was interrupted, or no run completed.
  std::string problem = {};
  bool was_interrupted = false;
};

/// Throws InputError for options out of range. A run that fails is a row with a status.
Diagram run_diagram(const Model& model, const DiagramOptions& options);

/// For a terminal: the stretches of the sweep that behave alike.
std::string diagram_summary(const Diagram& diagram);

std::string diagram_json(const Diagram& diagram);

/// Writes results.json, the CSV files, the figure and report.html, and returns as `save_study`
/// does.
std::vector<std::string> save_diagram(const Diagram& diagram, const std::filesystem::path& folder);

}  // namespace carom::compare
