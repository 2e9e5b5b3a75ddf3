#include "analysis/eigenvectors.hpp"

#include "parallel/petsc.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>

#include "text/format.hpp"

namespace laplearn {
namespace {

using OwnedVec = Owned<Vec, VecDestroy>;

/// Starts SLEPc, on top of the running PETSc, unless the caller has.
class Slepc {
 public:
  explicit Slepc(const PetscCalls& check) {
    check(SlepcInitialized(&was_running_));
    if (was_running_ == PETSC_FALSE) check(SlepcInitialize(nullptr, nullptr, nullptr, nullptr));
  }
  ~Slepc() {
    if (was_running_ == PETSC_FALSE) static_cast<void>(SlepcFinalize());
  }
  Slepc(const Slepc&) = delete;
  Slepc& operator=(const Slepc&) = delete;

 private:
  PetscBool was_running_ = PETSC_FALSE;
};

std::vector<double> degrees_of(const Laplacian& laplacian) {
  std::vector<double> degrees(laplacian.vertices);
  for (Index i = 0; i < laplacian.vertices; ++i) {
    for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
      if (laplacian.indices[e] == i) degrees[i] = laplacian.data[e];
    }
  }
  return degrees;
}

/// 2 I + D^-1/2 W D^-1/2, whose eigenvalues are all above those of the deflated vectors, which are
/// 0.
Owned<Mat, MatDestroy> shifted_affinity(const PetscCalls& check, const Laplacian& laplacian,
                                        const std::vector<double>& degrees) {
  const std::vector<PetscInt> offsets(laplacian.indptr.begin(), laplacian.indptr.end());
  const std::vector<PetscInt> columns(laplacian.indices.begin(), laplacian.indices.end());
  std::vector<double> values(columns.size());
  for (Index i = 0; i < laplacian.vertices; ++i) {
    for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
      values[e] =
          columns[e] == i ? 2 : -laplacian.data[e] / std::sqrt(degrees[i] * degrees[columns[e]]);
    }
  }
  const auto n = static_cast<PetscInt>(laplacian.vertices);
  Owned<Mat, MatDestroy> matrix;
  check(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, nullptr, matrix.out()));
  check(MatSeqAIJSetPreallocationCSR(matrix, offsets.data(), columns.data(), values.data()));
  return matrix;
}

OwnedVec view_of(const PetscCalls& check, Matrix& vectors, Index row) {
  OwnedVec vector;
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, static_cast<PetscInt>(vectors.cols),
                              vectors.row(row), vector.out()));
  return vector;
}

/// Fills the rows of `vectors` after the first `known`.
void complete(const Laplacian& laplacian, const std::vector<double>& degrees, Index known,
              Matrix& vectors) {
  const PetscCalls check{Comm(MPI_COMM_SELF)};
  const Slepc slepc(check);
  const auto matrix = shifted_affinity(check, laplacian, degrees);
  std::vector<OwnedVec> views;
  for (Index k = 0; k < vectors.rows; ++k) views.push_back(view_of(check, vectors, k));
  std::vector<Vec> handles(views.begin(), views.end());
  const auto wanted = static_cast<PetscInt>(vectors.rows - known);
  const auto room = static_cast<PetscInt>(vectors.cols - known);
  Owned<EPS, EPSDestroy> solver;
  check(EPSCreate(PETSC_COMM_SELF, solver.out()));
  check(EPSSetOperators(solver, matrix, nullptr));
  check(EPSSetProblemType(solver, EPS_HEP));
  check(EPSSetWhichEigenpairs(solver, EPS_LARGEST_REAL));
  // A small problem is solved densely, where the known vectors simply come first.
  const bool dense = vectors.cols <= std::max<Index>(400, 4 * vectors.rows);
  if (dense) {
    check(EPSSetType(solver, EPSLAPACK));
  } else {
    check(EPSSetDeflationSpace(solver, static_cast<PetscInt>(known), handles.data()));
    check(
        EPSSetDimensions(solver, wanted, std::min<PetscInt>(room, 2 * wanted + 20), PETSC_DEFAULT));
    check(EPSSetTolerances(solver, 1e-6, 20'000));
  }
  check(EPSSolve(solver));
  PetscInt found = 0;
  check(EPSGetConverged(solver, &found));
  if (found < wanted)
    throw Error(fmt::format("SLEPc found only {} of {} eigenvectors", found, wanted));
  for (PetscInt k = 0; k < wanted; ++k) {
    check(EPSGetEigenvector(solver, dense ? k + static_cast<PetscInt>(known) : k,
                            handles[known + k], nullptr));
  }
}

}  // namespace

Matrix leading_eigenvectors(const Laplacian& laplacian, const std::vector<Index>& components,
                            Index count) {
  const Index n = laplacian.vertices;
  const Index known = *std::max_element(components.begin(), components.end()) + 1;
  const std::vector<double> degrees = degrees_of(laplacian);
  std::vector<double> volumes(known);
  for (Index i = 0; i < n; ++i) volumes[components[i]] += degrees[i];
  Matrix vectors(count, n);
  for (Index i = 0; i < n; ++i)
    vectors.row(components[i])[i] = std::sqrt(degrees[i] / volumes[components[i]]);
  if (known < count) complete(laplacian, degrees, known, vectors);
  Matrix by_vertex(n, count);
  for (Index k = 0; k < n * count; ++k) by_vertex.values[k] = vectors.row(k % count)[k / count];
  return by_vertex;
}

}  // namespace laplearn
