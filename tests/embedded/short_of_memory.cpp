// Learns a dense graph, with a real limit on the last rank's memory: what it has already, and as
// many megabytes as the argument says. The budget hides that from the library's estimate.

#include <mpi.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <iostream>

#include "laplearn/laplearn.hpp"

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  constexpr int kSignals = 20;
  std::vector<double> rows(std::size_t{8000} * kSignals);
  for (std::size_t k = 0; k < rows.size(); ++k)
    rows[k] = std::sin(static_cast<double>(k * k + rank));
  laplearn::Options options;
  options.memory = std::int64_t{1} << 40U;
  // The first call lets MPI and the BLAS make their own buffers.
  laplearn::learn(MPI_COMM_WORLD, {rows, kSignals}, options);
  if (rank + 1 == ranks) {
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    const rlim_t bytes = pages * getpagesize() + (std::stoul(argv[1]) << 20U);
    const rlimit limit{bytes, bytes};
    setrlimit(RLIMIT_AS, &limit);
  }
  int status = 0;
  try {
    options.degree = 400;
    laplearn::learn(MPI_COMM_WORLD, {rows, kSignals}, options);
  } catch (const std::exception& error) {
    std::cerr << "caught " << error.what() << '\n';
    status = 1;
  }
  // A rank that has failed alone never gets past this.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}
