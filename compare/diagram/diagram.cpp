#include "carom/diagram.hpp"

#include <fmt/format.h>

#include <mutex>

#include "compare/diagram/points.hpp"
#include "compare/measure/interruption.hpp"
#include "compare/measure/workers.hpp"
#include "compare/methods/method.hpp"
#include "lib/base/error.hpp"

namespace carom::compare {
namespace {

constexpr double most_kept_numbers = 1e8;  // 0.8 GB

void check_diagram_options(const Model& model, const DiagramOptions& options) {
  Settings::number(Settings::names(definition_of(model)), options.name, place_of(model),
                   option("sweep"));
  if (options.name == "start_time" || options.name == "end_time")
    throw InputError(
        fmt::format("{} of a diagram takes a parameter or an initial value", option("sweep")));
  if (options.values.empty())
    throw InputError(fmt::format("{} {} has no values", option("sweep"), options.name));
  require_positive(static_cast<double>(options.points), option("points"));
  const double numbers = static_cast<double>(options.values.size() * (model.size() + 1)) *
                         static_cast<double>(options.points);
  if (numbers * (options.method ? 2 : 1) > most_kept_numbers) {
    throw InputError(
        fmt::format("the diagram would keep more than {:.0e} numbers, the limit; lower {}",
                    most_kept_numbers, option("points")));
  }
  check_threads(options.threads);
  if (!options.method) return;
  check_method_options(options.method_options);
  if (const auto reason = obstacle_for(*options.method, model)) throw InputError(*reason);
}

/// One warning for each kind of trouble, with the first row that has it.
void collect_warnings(const std::vector<DiagramRow>& rows, const std::string& whose,
                      Diagram& diagram) {
  const auto sum_up = [&](const char* what, auto has_it, auto text_of) {
    const auto first = std::ranges::find_if(rows, has_it);
    if (first == rows.end()) return;
    diagram.warnings.push_back(fmt::format("{} of {} {} {}; the first is at {} = {:.10g}: {}",
                                           std::ranges::count_if(rows, has_it),
                                           counted(rows.size(), "run"), whose, what,
                                           diagram.options.name, first->value, text_of(*first)));
  };
  sum_up(
      "ended early", [](const DiagramRow& row) { return !row.completed(); },
      [](const DiagramRow& row) { return row.message; });
  sum_up(
      "had warnings", [](const DiagramRow& row) { return !row.warnings.empty(); },
      [](const DiagramRow& row) { return row.warnings.front(); });
}

void run_values(Diagram& diagram) {
  const DiagramOptions& options = diagram.options;
  const Model& model = diagram.model;
  const std::size_t count = options.values.size();
  const int threads = choose_threads(options.threads, options.cluster, diagram.warnings);
  std::vector<std::optional<ReferencePoints>> references(static_cast<std::size_t>(threads));
  references.front().emplace(model, options);  // here, so that a bad section stops every rank
  diagram.rows.resize(count);
  diagram.method_rows.resize(options.method ? count : 0);
  std::mutex mutex;
  std::size_t done = 0;
  share_out(count, threads, options.cluster, [&](std::size_t i, std::size_t thread) {
    stop_if_asked(options.should_stop);
    std::optional<ReferencePoints>& reference = references[thread];
    ReferencePoints::Run run =
        (reference ? *reference : reference.emplace(model, options)).run(options.values[i]);
    if (options.method) diagram.method_rows[i] = method_points(model, options, run);
    diagram.rows[i] = std::move(run.row);
    const std::lock_guard lock(mutex);
    done += options.cluster.size;
    if (options.progress)
      options.progress(std::min(1.0, static_cast<double>(done) / static_cast<double>(count)));
  });
  for (std::vector<DiagramRow>* rows : {&diagram.rows, &diagram.method_rows}) {
    exchange_results(rows->size(), options.cluster, [&](std::size_t i, const Parcel& parcel) {
      DiagramRow& row = (*rows)[i];
      parcel(row.value, row.status, row.message, row.warnings, row.times, row.points, row.period,
             row.lyapunov, row.k, row.step);
    });
    std::erase_if(*rows, [](const DiagramRow& row) { return row.status.empty(); });
  }
}

}  // namespace

Diagram run_diagram(const Model& model, const DiagramOptions& options) {
  check_diagram_options(model, options);
  Diagram diagram{model, options};
  run_values(diagram);
  collect_warnings(diagram.rows, "of the reference", diagram);
  const MethodOptions& given = options.method_options;
  if (options.method) {
    collect_warnings(diagram.method_rows, "of " + options.method->name, diagram);
    warn_of_unused(*options.method, given, diagram.warnings);
  } else if (given.k || given.step || given.tolerance) {
    diagram.warnings.push_back(fmt::format("{}, {} and {} have no effect without another method",
                                           option("k"), option("step"), option("tolerance")));
  }
  diagram.was_interrupted = diagram.rows.size() < options.values.size();
  if (diagram.was_interrupted) {
    diagram.problem = fmt::format("interrupted: {} of {} finished", diagram.rows.size(),
                                  counted(options.values.size(), "value"));
  } else if (std::ranges::none_of(diagram.rows, &DiagramRow::completed)) {
    diagram.problem = "no run of the reference completed";
  }
  return diagram;
}

}  // namespace carom::compare
