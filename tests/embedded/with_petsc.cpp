// The library inside a program that owns PETSc, on part of its ranks and on all.

#include <petscsys.h>

#include <array>
#include <cstdio>
#include <string>

#include "laplearn/laplearn.hpp"

namespace {

bool all_right = true;

void expect(bool right, const char* otherwise) {
  if (!right) std::puts(otherwise);
  all_right = all_right && right;
}

std::string hosts_options() {
  char* text = nullptr;
  expect(PetscOptionsGetAll(nullptr, &text) == 0, "the options cannot be read");
  std::string all = text;
  expect(PetscFree(text) == 0, "the options cannot be freed");
  return all;
}

/// The message of the library's error, or nothing.
std::string learn_two_pairs(MPI_Comm comm, const std::vector<std::string>& petsc_options) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  const std::array rows{0.0, 0.1, 5.0, 5.1};
  laplearn::Options options;
  options.degree = 1;
  options.petsc_options = petsc_options;
  const std::string before = hosts_options();
  laplearn::Callbacks callbacks;
  callbacks.on_iteration = [&](const laplearn::Iteration& /*row*/) {
    expect(hosts_options() == before, "a callback does not see the host's options");
  };
  std::string message;
  try {
    const laplearn::LocalRows mine{std::span(rows).first(rank == 0 ? 4 : 0), 1};
    const laplearn::Summary summary = laplearn::learn(comm, mine, options, callbacks).summary;
    expect(summary.edges == 2 && summary.components == 2, "the graph is wrong");
  } catch (const laplearn::Error& error) {
    message = error.what();
  }
  expect(hosts_options() == before, "the host's options have changed");
  return message;
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) return 1;
  // Any solver that obeyed these would fail.
  if (PetscOptionsInsertString(nullptr, "-ksp_type hosts_own -ksp_max_it 0") != 0) return 1;
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  for (MPI_Comm comm : {PETSC_COMM_SELF, PETSC_COMM_WORLD}) {
    if (comm == PETSC_COMM_SELF && rank != 0) continue;
    expect(learn_two_pairs(comm, {}).empty(), "the host's options were obeyed");
    expect(learn_two_pairs(comm, {"-pc_type", "jacobi"}).empty(), "our own options failed");
    expect(learn_two_pairs(comm, {"-pc_type", "magic"}).find("magic") != std::string::npos,
           "our own options were not obeyed");
    expect(learn_two_pairs(comm, {"-options_file", "absent"}).find("absent") != std::string::npos,
           "a missing file of options is no error");
  }
  PetscBool ended = PETSC_TRUE;
  expect(PetscFinalized(&ended) == 0 && ended == PETSC_FALSE && PetscBarrier(nullptr) == 0,
         "the library has ended the host's PETSc");
  return PetscOptionsClear(nullptr) == 0 && PetscFinalize() == 0 && all_right ? 0 : 1;
}
