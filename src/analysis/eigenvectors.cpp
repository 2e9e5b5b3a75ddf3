#include "parallel/petsc.hpp"

#include <slepceps.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/clustering.hpp"
#include "graph/adjacency.hpp"
#include "prepare/panels/footprint.hpp"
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

#if defined(PETSC_HAVE_SUITESPARSE)
const char* const kFactoriser = MATSOLVERCHOLMOD;
#elif defined(PETSC_HAVE_MUMPS)
const char* const kFactoriser = MATSOLVERMUMPS;
#else
const char* const kFactoriser = nullptr;
#endif

/// Finds the eigenvalues next to 0 of a matrix that has none below it, through its inverse.
void shift_and_invert(const PetscCalls& check, EPS solver) {
  constexpr double kShift = -1e-8;
  ST transform = nullptr;
  KSP linear = nullptr;
  PC factor = nullptr;
  check(EPSSetTarget(solver, kShift));
  check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
  check(EPSGetST(solver, &transform));
  check(STSetType(transform, STSINVERT));
  check(STGetKSP(transform, &linear));
  check(KSPSetType(linear, KSPPREONLY));
  check(KSPGetPC(linear, &factor));
  check(PCSetType(factor, PCCHOLESKY));
  check(PCFactorSetMatSolverType(factor, kFactoriser));
}

/// diagonal I + sign D^-1/2 W D^-1/2.
Owned<Mat, MatDestroy> shifted_affinity(const PetscCalls& check, const Laplacian& laplacian,
                                        const std::vector<double>& degrees, double diagonal,
                                        double sign) {
  const std::vector<PetscInt> offsets(laplacian.indptr.begin(), laplacian.indptr.end());
  const std::vector<PetscInt> columns(laplacian.indices.begin(), laplacian.indices.end());
  std::vector<double> values(columns.size());
  for (Index i = 0; i < laplacian.vertices; ++i) {
    for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
      values[e] = columns[e] == i
                      ? diagonal
                      : -sign * laplacian.data[e] / std::sqrt(degrees[i] * degrees[columns[e]]);
    }
  }
  const auto n = static_cast<PetscInt>(laplacian.vertices);
  Owned<Mat, MatDestroy> matrix;
  check(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, nullptr, matrix.out()));
  check(MatSeqAIJSetPreallocationCSR(matrix, offsets.data(), columns.data(), values.data()));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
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
  constexpr Index kMostDense = 400;
  constexpr PetscInt kSpareVectors = 20;
  constexpr double kTolerance = 1e-6;
  constexpr PetscInt kMostRestarts = 20'000;
  // A small problem is solved densely, where the known vectors simply come first.
  const bool dense = vectors.cols <= std::max<Index>(kMostDense, 4 * vectors.rows);
  const bool inverted = !dense && kFactoriser != nullptr &&
                        has_small_factor(laplacian, memory_budget(Comm(MPI_COMM_SELF), 0));
  // Deflated vectors have the eigenvalue 0, so all others must be above that.
  const auto matrix = inverted ? shifted_affinity(check, laplacian, degrees, 1, -1)
                               : shifted_affinity(check, laplacian, degrees, 2, 1);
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
  if (inverted) shift_and_invert(check, solver);
  if (dense) {
    check(EPSSetType(solver, EPSLAPACK));
  } else {
    check(EPSSetDeflationSpace(solver, static_cast<PetscInt>(known), handles.data()));
    check(EPSSetDimensions(solver, wanted, std::min<PetscInt>(room, 2 * wanted + kSpareVectors),
                           PETSC_DEFAULT));
    check(EPSSetTolerances(solver, kTolerance, kMostRestarts));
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

/// The squared width for each vertex is about 1 on a flat grid, and half the side on a cube.
constexpr Index kMostSquaredWidthPerVertex = 100;
/// Nested dissection leaves about this many entries at a vertex of a sheet, and this many more for
/// the square of a solid's width.
constexpr Index kEntriesPerVertex = 60;
constexpr Index kEntriesPerSquaredWidth = 15;
/// Well within 32-bit indices.
constexpr Index kMostFactorEntries = 500'000'000;

/// The largest level of a breadth-first search, which stands for the component's separators.
Index width_from(const Laplacian& laplacian, Index start, std::vector<bool>& seen) {
  Index widest = 0;
  seen[start] = true;
  for (std::vector<Index> level{start}; !level.empty();) {
    widest = std::max(widest, std::ssize(level));
    for (const Index i : std::exchange(level, {})) {
      for (Index e = laplacian.indptr[i]; e < laplacian.indptr[i + 1]; ++e) {
        if (!seen[laplacian.indices[e]]) level.push_back(laplacian.indices[e]);
        seen[laplacian.indices[e]] = true;
      }
    }
  }
  return widest;
}

}  // namespace

bool has_small_factor(const Laplacian& laplacian, Index budget) {
  std::vector<bool> seen(laplacian.vertices);
  Index squared_widths = 0;
  for (Index start = 0; start < laplacian.vertices; ++start) {
    const Index width = seen[start] ? 0 : width_from(laplacian, start, seen);
    squared_widths += width * width;
  }
  const Index entries =
      kEntriesPerVertex * laplacian.vertices + kEntriesPerSquaredWidth * squared_widths;
  return squared_widths <= kMostSquaredWidthPerVertex * laplacian.vertices &&
         entries <= std::min(kMostFactorEntries, budget / 2 / Index{sizeof(double)});
}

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
