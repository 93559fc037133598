#include "compare/study/study_schedule.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "compare/measure/workers.hpp"
#include "compare/methods/method.hpp"
#include "compare/study/row_runner.hpp"
#include "lib/native/compiler.hpp"

namespace carom::compare {
namespace {

using Batch = std::vector<Row*>;

/// The lanes of the widest kernel.
constexpr std::size_t runs_per_batch = 32;

double weight_of(const Row& row) { return static_cast<double>(row.budget.value_or(1000)); }

/// Rows of one method at one budget take about as many steps each, and so fill lanes evenly.
std::vector<Batch> batches_of(Study& study) {
  const StudyOptions& options = study.options;
  const auto runs_in_lanes =
      static_cast<std::size_t>(options.nearby - (options.errors_only ? 0 : 1));
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> open;  // by method and budget
  std::vector<Batch> batches;
  for (Row& row : study.rows) {
    const bool shares =
        row.budget && abilities_of(study.method_of(row)).solve_many && runs_in_lanes > 0;
    auto [place, is_new] = open.try_emplace({row.method, row.budget.value_or(0)}, batches.size());
    if (is_new || !shares || (batches[place->second].size() + 1) * runs_in_lanes > runs_per_batch) {
      place->second = batches.size();
      batches.emplace_back();
    }
    batches[place->second].push_back(&row);
  }
  // The shortest first, so that a study that is stopped in its longest runs has all the others.
  std::ranges::stable_sort(batches, {},
                           [](const Batch& batch) { return weight_of(*batch.front()); });
  return batches;
}

/// Equal steps are compiled once for the whole study, so it is their sum that must repay it.
Backend backend_for_equal_steps(const Study& study) {
  if (study.options.backend != Backend::automatic) return study.options.backend;
  constexpr double operations_per_state = 8;  // in an evaluation, roughly
  double work = 0;
  for (const Row& row : study.rows) {
    if (row.budget && abilities_of(study.method_of(row)).has_native_code) work += weight_of(row);
  }
  work *= study.options.nearby * operations_per_state * static_cast<double>(study.model.size());
  // One kernel for single runs, and one for lanes.
  const bool repays = work > 2 * native::operations_per_compilation;
  return repays && native::has_compiler() ? Backend::native : Backend::interpreter;
}

/// Seconds are compared in one plot, so they come from a back end that every method has.
Backend backend_for_timing(const StudyOptions& options, Backend equal_steps) {
  const bool all_compile = std::ranges::all_of(options.methods, [&](const Method& method) {
    return abilities_of(method).has_native_code &&
           (method.resolution == Resolution::step || options.backend == Backend::native);
  });
  const bool is_native = all_compile && equal_steps == Backend::native && native::has_compiler();
  return is_native ? Backend::native : Backend::interpreter;
}

}  // namespace

void run_rows(Study& study) {
  const StudyOptions& options = study.options;
  const Cluster& cluster = options.cluster;
  const std::vector<Batch> batches = batches_of(study);
  double total = 0;
  for (std::size_t i = cluster.rank; i < batches.size(); i += cluster.size) {
    for (const Row* row : batches[i]) total += weight_of(*row) * (options.errors_only ? 1 : 2);
  }
  std::mutex mutex;
  double done = 0;
  const auto report = [&](const Row& row) {
    const std::lock_guard lock(mutex);
    done += weight_of(row);
    if (options.progress) options.progress(done / total, study.method_of(row).name);
  };

  const Backend equal_steps = backend_for_equal_steps(study);
  const int threads = choose_threads(options.threads, cluster, study.warnings);
  bool is_whole = share_out(batches.size(), threads, cluster, [&](std::size_t i, std::size_t) {
    stop_if_asked(options);
    measure_rows(study, batches[i], batches[i].front()->budget ? equal_steps : options.backend);
    for (const Row* row : batches[i]) report(*row);
  });

  study.timing_backend = backend_for_timing(options, equal_steps);
  if (!options.errors_only) {
    if (cluster.size > 1) cluster.gather("");  // waits until no rank's threads are busy
    is_whole &= share_out(batches.size(), 1, cluster, [&](std::size_t i, std::size_t) {
      for (Row* row : batches[i]) {
        stop_if_asked(options);
        time_row(study, *row, study.timing_backend);
        report(*row);
      }
    });
  }
  exchange_results(batches.size(), cluster, [&](std::size_t i, const Parcel& parcel) {
    for (Row* row : batches[i]) {
      parcel(row->status, row->message, row->auxiliary, row->backend, row->step, row->evaluations,
             row->impact_count, row->error, row->nearby_error, row->seconds, row->measures,
             row->below_floor, row->contact_measures, row->event_count, row->event_measures,
             row->sensitivity_errors);
    }
  });
  const std::size_t unfinished =
      std::erase_if(study.rows, [](const Row& row) { return row.status.empty(); });
  study.was_interrupted = !is_whole || unfinished > 0;
}

}  // namespace carom::compare
