#include "compare/study/study_schedule.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <map>
#include <mutex>
#include <thread>

#include "compare/methods/method.hpp"
#include "compare/study/row_runner.hpp"
#include "lib/base/wording.hpp"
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

/// Never more than oneTBB will start, since it would print a warning of its own.
int choose_threads(Study& study) {
  const StudyOptions& options = study.options;
  const std::size_t allowed =
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  const auto own = static_cast<std::size_t>(tbb::info::default_concurrency());
  const std::size_t wanted = options.threads > 0 ? static_cast<std::size_t>(options.threads) : own;
  const std::size_t threads = std::min(wanted, allowed);
  const std::size_t processors = std::thread::hardware_concurrency();
  const bool is_bound = options.cluster.gather && own < processors;
  const char* const advice =
      is_bound ? "; Open MPI binds each rank unless it is started with mpirun --bind-to none" : "";
  if (options.threads > 0 && threads < wanted) {
    study.warnings.push_back(fmt::format("{} is {}, but this process may run only {} at once{}",
                                         option("threads"), wanted, threads, advice));
  } else if (options.threads == 0 && is_bound && own * options.cluster.size < processors) {
    study.warnings.push_back(
        fmt::format("each rank may use only {} of the {} processors{}", own, processors, advice));
  }
  return static_cast<int>(threads);
}

/// Every part of a row, in one order for writing and for reading.
template <class Visit>
void visit_results(Row& row, Visit visit) {
  for (std::string* text : {&row.status, &row.message, &row.auxiliary, &row.backend}) {
    std::size_t size = text->size();
    visit(&size, sizeof size);
    text->resize(size);
    visit(text->data(), size);
  }
  const auto plain = [&](auto&... parts) {
    static_assert((std::is_trivially_copyable_v<std::remove_reference_t<decltype(parts)>> && ...));
    (visit(&parts, sizeof parts), ...);
  };
  plain(row.step, row.evaluations, row.impact_count, row.error, row.nearby_error, row.seconds,
        row.measures, row.below_floor, row.contact_measures, row.event_count, row.event_measures);
}

void exchange_rows(const Cluster& cluster, const std::vector<Batch>& batches) {
  const auto for_rows_of = [&](std::size_t rank, auto visit) {
    for (std::size_t i = rank; i < batches.size(); i += cluster.size) {
      for (Row* row : batches[i]) visit_results(*row, visit);
    }
  };
  std::string own;
  for_rows_of(cluster.rank, [&](const void* part, std::size_t size) {
    own.append(static_cast<const char*>(part), size);
  });
  const std::vector<std::string> all = cluster.gather(own);
  for (std::size_t rank = 0; rank < all.size(); ++rank) {
    std::size_t offset = 0;
    for_rows_of(rank, [&](void* part, std::size_t size) {
      offset += all[rank].copy(static_cast<char*>(part), size, offset);
    });
  }
}

}  // namespace

void run_rows(Study& study) {
  const StudyOptions& options = study.options;
  const Cluster& cluster = options.cluster;
  const std::vector<Batch> batches = batches_of(study);
  std::vector<const Batch*> own;
  double total = 0;
  for (std::size_t i = cluster.rank; i < batches.size(); i += cluster.size) {
    own.push_back(&batches[i]);
    for (const Row* row : batches[i]) total += weight_of(*row) * (options.errors_only ? 1 : 2);
  }
  std::mutex mutex;
  double done = 0;
  const auto report = [&](const Row& row) {
    const std::lock_guard lock(mutex);
    done += weight_of(row);
    if (options.progress) options.progress(done / total, study.method_of(row).name);
  };

  std::atomic<bool> was_stopped = false;
  const auto until_stopped = [&](const auto& work) {
    try {
      work();
    } catch (const Interruption&) {
      was_stopped = true;
    }
  };

  const Backend equal_steps = backend_for_equal_steps(study);
  std::atomic<std::size_t> next = 0;
  tbb::task_arena arena(choose_threads(study));
  arena.execute([&] {
    tbb::parallel_for(0, arena.max_concurrency(), [&](int /*worker*/) {
      until_stopped([&] {
        for (std::size_t i = next++; i < own.size(); i = next++) {
          stop_if_asked(options);
          measure_rows(study, *own[i], own[i]->front()->budget ? equal_steps : options.backend);
          for (const Row* row : *own[i]) report(*row);
        }
      });
    });
  });

  study.timing_backend = backend_for_timing(options, equal_steps);
  if (!options.errors_only) {
    if (cluster.size > 1) cluster.gather("");  // waits until no rank's threads are busy
    until_stopped([&] {
      for (const Batch* batch : own) {
        for (Row* row : *batch) {
          stop_if_asked(options);
          time_row(study, *row, study.timing_backend);
          report(*row);
        }
      }
    });
  }
  if (cluster.size > 1) exchange_rows(cluster, batches);
  const std::size_t unfinished =
      std::erase_if(study.rows, [](const Row& row) { return row.status.empty(); });
  study.was_interrupted = was_stopped || unfinished > 0;
}

}  // namespace carom::compare
