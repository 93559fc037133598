#pragma once

#include <string>
#include <type_traits>
#include <vector>

#include "carom/study.hpp"

// Shares work out among threads and ranks. Rank r has the items r, r + size, and so on.
namespace carom::compare {

/// Throws InputError for a number that is out of range.
void check_threads(int threads);

/// How many to start, where `wanted` is zero for one on each processor. It warns if they are fewer.
int choose_threads(int wanted, const Cluster& cluster, std::vector<std::string>& warnings);

/// Calls `work` for this rank's items of `count`, in order, with the number of the thread too.
/// False if it has thrown Interruption.
bool share_out(std::size_t count, int threads, const Cluster& cluster,
               const std::function<void(std::size_t item, std::size_t thread)>& work);

/// Takes the parts of a result in one order, to write them or to read them.
class Parcel {
 public:
  using Copy = std::function<void(void* bytes, std::size_t size)>;
  explicit Parcel(Copy copy) : copy_(std::move(copy)) {}

  template <class... Parts>
  void operator()(Parts&... parts) const {
    (take(parts), ...);
  }

 private:
  template <class Part>
  void take(Part& part) const {
    if constexpr (std::is_trivially_copyable_v<Part>) {
      copy_(&part, sizeof part);
    } else {
      std::size_t size = part.size();
      take(size);
      part.resize(size);
      for (auto& item : part) take(item);
    }
  }

  Copy copy_;
};

/// Gives each rank the results of all items. `pack` passes the parts of one to the parcel.
void exchange_results(std::size_t count, const Cluster& cluster,
                      const std::function<void(std::size_t item, const Parcel&)>& pack);

}  // namespace carom::compare
