// The library inside a program that owns PETSc, on part of its ranks.

#include <petscsys.h>

#include <array>
#include <cstdio>

#include "laplearn/laplearn.hpp"

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) return 1;
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  bool right = true;
  if (rank == 0) {
    const std::array rows{0.0, 0.1, 5.0, 5.1};
    laplearn::Options options;
    options.degree = 1;
    const laplearn::Summary summary = laplearn::learn(PETSC_COMM_SELF, {rows, 1}, options).summary;
    right = summary.edges == 2 && summary.components == 2;
  }
  PetscBool ended = PETSC_TRUE;
  PetscFinalized(&ended);
  right = right && ended == PETSC_FALSE && PetscBarrier(nullptr) == 0;
  if (!right) std::puts("the graph is wrong, or the library has ended the caller's PETSc");
  return PetscFinalize() == 0 && right ? 0 : 1;
}
