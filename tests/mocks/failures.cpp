// Makes one call of MPI or PETSc fail. With MOCK_EARLY, a PETSc call fails before it has done its
// part, which leaves the other ranks inside it. Each rank also reports how many collective calls it
// made, if MOCK_CALL is "count".

#define PETSC_HAVE_BROKEN_RECURSIVE_MACRO 1
#include <petscksp.h>
#include <petscsf.h>

#include <cstdio>

#include "mock.hpp"

namespace {

template <class Function, class... Arguments>
PetscErrorCode petsc_call(const char* name, Function real, Arguments... arguments) {
  if (!mock::is_due(name)) return real(arguments...);
  if (mock::setting("MOCK_EARLY").empty()) static_cast<void>(real(arguments...));
  return PETSC_ERR_MEM;
}

struct Collectives {
  int count = 0;
  ~Collectives() {
    if (mock::setting("MOCK_CALL") != "count" || !mock::in_laplearn()) return;
    std::fprintf(stderr, "collective calls: %d\n", count);
  }
} collectives;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

PetscErrorCode KSPSolve(KSP solver, Vec right, Vec solution) {
  return petsc_call("KSPSolve", REAL(KSPSolve), solver, right, solution);
}

PetscErrorCode MatCreateShell(MPI_Comm comm, PetscInt rows, PetscInt columns, PetscInt all_rows,
                              PetscInt all_columns, void* context, Mat* matrix) {
  return petsc_call("MatCreateShell", REAL(MatCreateShell), comm, rows, columns, all_rows,
                    all_columns, context, matrix);
}

PetscErrorCode PetscSFReduceEnd(PetscSF forest, MPI_Datatype unit, const void* leaves, void* roots,
                                MPI_Op op) {
  return petsc_call("PetscSFReduceEnd", REAL(PetscSFReduceEnd), forest, unit, leaves, roots, op);
}

// MPI itself finds these faults, and reports them through the communicator's handler.
int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  if (mock::is_due("MPI_Isend")) to = 1'000'000;
  return REAL(MPI_Isend)(data, count, type, to, tag, comm, request);
}

int MPI_Irecv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
              MPI_Request* request) {
  if (count > 1 && mock::is_due("MPI_Irecv")) count /= 2;
  return REAL(MPI_Irecv)(data, count, type, from, tag, comm, request);
}

int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  ++collectives.count;
  if (mock::is_due("MPI_Allreduce")) return MPI_ERR_INTERN;
  return REAL(MPI_Allreduce)(in, out, count, type, op, comm);
}

int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  ++collectives.count;
  return REAL(MPI_Bcast)(data, count, type, root, comm);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
