#include <mpi.h>

#include <numeric>

#include "cli/cluster.hpp"

namespace carom::cli {
namespace {

std::vector<std::string> gather_from(std::size_t ranks, const std::string& own) {
  const int length = static_cast<int>(own.size());
  std::vector<int> lengths(ranks), offsets(ranks);
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::exclusive_scan(lengths.begin(), lengths.end(), offsets.begin(), 0);
  std::string joined(
      static_cast<std::size_t>(offsets.back()) + static_cast<std::size_t>(lengths.back()), '\0');
  MPI_Allgatherv(own.data(), length, MPI_BYTE, joined.data(), lengths.data(), offsets.data(),
                 MPI_BYTE, MPI_COMM_WORLD);
  std::vector<std::string> parts;
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    parts.push_back(joined.substr(static_cast<std::size_t>(offsets[rank]),
                                  static_cast<std::size_t>(lengths[rank])));
  }
  return parts;
}

}  // namespace

compare::Cluster join_cluster() {
  if (launched_ranks() <= 1 && std::getenv("PMIX_RANK") == nullptr) return {};
  int provided = 0;
  PMPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  int size = 1;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const auto ranks = static_cast<std::size_t>(size);
  return {static_cast<std::size_t>(rank), ranks,
          [ranks](const std::string& own) { return gather_from(ranks, own); }};
}

void leave_cluster(int exit_code, bool is_orderly) {
  int has_joined = 0;
  MPI_Initialized(&has_joined);
  if (has_joined == 0) return;
  if (!is_orderly) MPI_Abort(MPI_COMM_WORLD, exit_code);
  PMPI_Finalize();
}

}  // namespace carom::cli

// Ipopt's sequential MUMPS calls these three, and means its own dummies. The real ones would end
// MPI after its first solve, so they are hidden here and reached above through their PMPI names.
// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
extern "C" {
int MPI_Init(int* /*count*/, char*** /*words*/) { return MPI_SUCCESS; }
int MPI_Finalize() { return MPI_SUCCESS; }
int MPI_Comm_rank(MPI_Comm /*communicator*/, int* rank) {
  *rank = 0;
  return MPI_SUCCESS;
}
}
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
