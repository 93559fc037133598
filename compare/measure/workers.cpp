#include "compare/measure/workers.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <thread>
#include <utility>

#include "carom/error.hpp"
#include "compare/measure/interruption.hpp"
#include "lib/base/wording.hpp"

namespace carom::compare {

void check_threads(int threads) {
  constexpr int most_threads = 4096;
  if (threads < 0 || threads > most_threads) {
    throw InputError(fmt::format("{} must be from 0 to {}, but is {}", option("threads"),
                                 most_threads, threads));
  }
}

/// Never more than oneTBB will start, since it would print a warning of its own.
int choose_threads(int wanted, const Cluster& cluster, std::vector<std::string>& warnings) {
  const std::size_t allowed =
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  const auto own = static_cast<std::size_t>(tbb::info::default_concurrency());
  const std::size_t threads =
      std::min(wanted > 0 ? static_cast<std::size_t>(wanted) : own, allowed);
  const std::size_t processors = std::thread::hardware_concurrency();
  const bool is_bound = cluster.gather && own < processors;
  const char* const advice =
      is_bound ? "; Open MPI binds each rank unless it is started with mpirun --bind-to none" : "";
  if (std::cmp_less(threads, wanted)) {
    warnings.push_back(fmt::format("{} is {}, but this process may run only {} at once{}",
                                   option("threads"), wanted, threads, advice));
  } else if (wanted == 0 && is_bound && own * cluster.size < processors) {
    warnings.push_back(
        fmt::format("each rank may use only {} of the {} processors{}", own, processors, advice));
  }
  return static_cast<int>(threads);
}

bool share_out(std::size_t count, int threads, const Cluster& cluster,
               const std::function<void(std::size_t item, std::size_t thread)>& work) {
  std::atomic<std::size_t> next = cluster.rank;
  std::atomic<bool> is_whole = true;
  tbb::task_arena(threads).execute([&] {
    tbb::parallel_for(0, threads, [&](int thread) {
      try {
        for (std::size_t i = next.fetch_add(cluster.size); i < count;
             i = next.fetch_add(cluster.size))
          work(i, static_cast<std::size_t>(thread));
      } catch (const Interruption&) {
        is_whole = false;
      }
    });
  });
  return is_whole;
}

void exchange_results(std::size_t count, const Cluster& cluster,
                      const std::function<void(std::size_t item, const Parcel&)>& pack) {
  if (cluster.size == 1) return;
  const auto for_items_of = [&](std::size_t rank, const Parcel& parcel) {
    for (std::size_t i = rank; i < count; i += cluster.size) pack(i, parcel);
  };
  std::string own;
  for_items_of(cluster.rank, Parcel([&](const void* bytes, std::size_t size) {
                 own.append(static_cast<const char*>(bytes), size);
               }));
  const std::vector<std::string> all = cluster.gather(own);
  for (std::size_t rank = 0; rank < all.size(); ++rank) {
    std::size_t offset = 0;
    for_items_of(rank, Parcel([&](void* bytes, std::size_t size) {
                   offset += all[rank].copy(static_cast<char*>(bytes), size, offset);
                 }));
  }
}

}  // namespace carom::compare
