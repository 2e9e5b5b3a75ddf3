#include "ystep/work_vectors.hpp"

#include <algorithm>

#include "dense/matrix.hpp"

namespace laplearn {
namespace {

PetscErrorCode duplicate(Vec model, Vec* copy);

PetscErrorCode create(MPI_Comm comm, PetscInt local, PetscInt total, Vec* vector) {
  PetscErrorCode code = VecCreateMPIWithArray(comm, 1, local, total, nullptr, vector);
  double* values = nullptr;
  if (code == 0) code = PetscMalloc1(std::max<PetscInt>(local, 1), &values);
  if (code != 0) return code;
  ask_for_huge_pages(values, local * sizeof(double));
  clear_untouched({values, static_cast<std::size_t>(local)});
  code = VecReplaceArray(*vector, values);  // The vector will free them.
  if (code != 0) return code;
  return VecSetOperation(*vector, VECOP_DUPLICATE, reinterpret_cast<void (*)()>(&duplicate));
}

PetscErrorCode duplicate(Vec model, Vec* copy) {
  PetscInt local = 0;
  PetscInt total = 0;
  PetscErrorCode code = VecGetLocalSize(model, &local);
  if (code == 0) code = VecGetSize(model, &total);
  if (code != 0) return code;
  return create(PetscObjectComm(reinterpret_cast<PetscObject>(model)), local, total, copy);
}

/// The matrix is square.
PetscErrorCode create_for(Mat matrix, Vec* right, Vec* left) {
  PetscInt local = 0;
  PetscInt total = 0;
  PetscErrorCode code = MatGetLocalSize(matrix, &local, nullptr);
  if (code == 0) code = MatGetSize(matrix, &total, nullptr);
  for (Vec* wanted : {right, left}) {
    if (code == 0 && wanted != nullptr)
      code = create(PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), local, total, wanted);
  }
  return code;
}

}  // namespace

PetscErrorCode use_untouched_vectors(Mat shell) {
  return MatShellSetOperation(shell, MATOP_CREATE_VECS, reinterpret_cast<void (*)()>(&create_for));
}

}  // namespace laplearn
