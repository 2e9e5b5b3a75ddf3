#include "system/shared_memory.hpp"

#include <mpi.h>
#include <unistd.h>

#include <fstream>

#include "text/format.hpp"

namespace laplearn {

void remove_shared_memory_files() {
  // After this, every rank has opened the files of its node.
  MPI_Barrier(MPI_COMM_WORLD);
  std::ifstream maps("/proc/self/maps");
  for (std::string word; maps >> word;) {
    if (word.starts_with("/dev/shm/mpich_shm_")) unlink(word.c_str());
  }
  // This file of OpenMP's only serves to warn a program that loads a second OpenMP.
  unlink(fmt::format("/dev/shm/__KMP_REGISTERED_LIB_{}_{}", getpid(), getuid()).c_str());
}

}  // namespace laplearn
