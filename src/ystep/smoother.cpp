#include "ystep/smoother.hpp"

#include "parallel/petsc.hpp"

#include <petscksp.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "text/format.hpp"

namespace laplearn {
namespace {

using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedKsp = Owned<KSP, KSPDestroy>;

/// PETSc has unrolled kernels for interleaved vectors of this many columns.
constexpr Index kInterleavedWidth = 16;
constexpr Index kDenseWidth = 64;

OwnedMat shifted_matrix(const Partition& partition, const Laplacian& laplacian, double alpha) {
  const std::vector<PetscInt> offsets(laplacian.indptr.begin(), laplacian.indptr.end());
  const std::vector<PetscInt> columns(laplacian.indices.begin(), laplacian.indices.end());
  std::vector<double> values(laplacian.data.size());
  for (Index i = 0; i < laplacian.rows(); ++i) {
    for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
      values[e] = alpha * laplacian.data[e] + (columns[e] == laplacian.first_row + i ? 1 : 0);
    }
  }
  const auto local = static_cast<PetscInt>(partition.count());
  const auto total = static_cast<PetscInt>(partition.total());
  const PetscCalls check(partition.comm());
  OwnedMat matrix;
  check(MatCreate(partition.comm().get(), matrix.out()));
  check(MatSetSizes(matrix, local, local, total, total));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, offsets.data(), columns.data(), values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, offsets.data(), columns.data(), values.data()));
  check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  return matrix;
}

bool has_option(const PetscCalls& check, const char* name) {
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &found));
  return found == PETSC_TRUE;
}

OwnedKsp configured_solver(const Comm& comm, YSolver solver) {
  const PetscCalls check(comm);
  OwnedKsp ksp;
  PC preconditioner = nullptr;
  check(KSPCreate(comm.get(), ksp.out()));
  check(KSPGetPC(ksp, &preconditioner));
  if (solver == YSolver::cholesky) {
#ifndef PETSC_HAVE_MUMPS
    refuse("--y-solver=cholesky needs a PETSc built with MUMPS; use --y-solver=cg");
#endif
    check(KSPSetType(ksp, KSPPREONLY));
    check(PCSetType(preconditioner, PCCHOLESKY));
    check(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
  } else {
    // The diagonal of I + alpha L is nearly constant, so Jacobi would gain nothing.
    check(KSPSetType(ksp, KSPCG));
    check(PCSetType(preconditioner, PCNONE));
    check(KSPSetNormType(ksp, KSP_NORM_NATURAL));
  }
  check(KSPConvergedDefaultSetUIRNorm(ksp));
  check(KSPSetTolerances(ksp, 1e-15, PETSC_DEFAULT, PETSC_DEFAULT, 100'000));
  if (has_option(check, "-ksp_type") || has_option(check, "-pc_type")) {
    check(KSPSetNormType(ksp, KSP_NORM_DEFAULT));
  }
  check.blaming_options(KSPSetFromOptions(ksp));
  return ksp;
}

bool has_type(const PetscCalls& check, void* object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(static_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

}  // namespace

/// With no preconditioner, a panel is one interleaved vector, so that each pass over the matrix
/// serves all its columns. Any other solver gets the panel as a dense block of right-hand sides.
struct Smoother::Petsc {
  explicit Petsc(const Comm& ranks) : comm(ranks) {}

  Comm comm;
  OwnedMat matrix;
  OwnedKsp ksp;
  Index width = 0;
  Index vertices = 0;
  bool interleaved = false;
  bool users_tolerance = false;  // -ksp_atol was given.
  OwnedMat interleaved_matrix;
  std::vector<double> right;
  std::vector<double> solution;
  OwnedVec right_vector;
  OwnedVec solution_vector;
  OwnedMat right_block;
  OwnedMat solution_block;

  void solve(const PetscCalls& check) const {
    // The arrays were filled behind PETSc's back, and it caches norms.
    if (interleaved) {
      for (Vec vector : {static_cast<Vec>(right_vector), static_cast<Vec>(solution_vector)}) {
        double* array = nullptr;
        check(VecGetArray(vector, &array));
        check(VecRestoreArray(vector, &array));
      }
      check(KSPSolve(ksp, right_vector, solution_vector));
    } else {
      check(KSPMatSolve(ksp, right_block, solution_block));
    }
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp, &reason));
    if (reason < 0) {
      throw Error(fmt::format("the Y-step failed: PETSc reports {}", KSPConvergedReasons[reason]));
    }
  }
};

Smoother::Smoother(const Partition& partition, const Laplacian& laplacian, double alpha,
                   YSolver solver, Index columns)
    : petsc_(std::make_unique<Petsc>(partition.comm())) {
  const PetscCalls check(partition.comm());
  Petsc& p = *petsc_;
  MPI_Comm comm = partition.comm().get();
  p.matrix = shifted_matrix(partition, laplacian, alpha);
  p.ksp = configured_solver(partition.comm(), solver);
  PC preconditioner = nullptr;
  check(KSPGetPC(p.ksp, &preconditioner));
  p.interleaved = has_type(check, preconditioner, PCNONE);
  p.users_tolerance = has_option(check, "-ksp_atol");
  p.vertices = partition.total();
  // Ghost rows can far outnumber a rank's own, so with few columns the panels are narrower.
  const Index interleaved_width = columns > 4 * kInterleavedWidth ? kInterleavedWidth : 8;
  p.width = std::min(columns, p.interleaved ? interleaved_width : kDenseWidth);
  resize_with_huge_pages(p.right, std::max<Index>(1, partition.count() * p.width));
  resize_with_huge_pages(p.solution, std::ssize(p.right));

  const auto width = static_cast<PetscInt>(p.width);
  const auto local = static_cast<PetscInt>(partition.count());
  const auto total = static_cast<PetscInt>(partition.total());
  if (p.interleaved) {
    check(MatCreateMAIJ(p.matrix, width, p.interleaved_matrix.out()));
    check(KSPSetOperators(p.ksp, p.interleaved_matrix, p.interleaved_matrix));
    check(VecCreateMPIWithArray(comm, width, local * width, total * width, p.right.data(),
                                p.right_vector.out()));
    check(VecCreateMPIWithArray(comm, width, local * width, total * width, p.solution.data(),
                                p.solution_vector.out()));
  } else {
    check(KSPSetOperators(p.ksp, p.matrix, p.matrix));
    check(MatCreateDense(comm, local, PETSC_DECIDE, total, width, p.right.data(),
                         p.right_block.out()));
    check(MatCreateDense(comm, local, PETSC_DECIDE, total, width, p.solution.data(),
                         p.solution_block.out()));
  }
  check(KSPSetInitialGuessNonzero(p.ksp,
                                  has_type(check, p.ksp, KSPPREONLY) ? PETSC_FALSE : PETSC_TRUE));
  check.blaming_options(KSPSetUp(p.ksp));
}

Smoother::~Smoother() = default;

Index Smoother::panel_width() const { return petsc_->width; }

void Smoother::solve_panel(const Matrix& x, Index first, double tolerance, Matrix& y,
                           std::span<double> moved) {
  Petsc& p = *petsc_;
  const Index used = std::min(p.width, x.cols - first);
  const Index row_stride = p.interleaved ? p.width : 1;
  const Index column_stride = p.interleaved ? 1 : x.rows;
  // PETSc's norms square the entries, so tiny or huge units are scaled away.
  const double unit = p.users_tolerance ? 1 : std::exp2(std::round(std::log2(tolerance)));
  const double per_unit = 1 / unit;
  const auto prefetch = [&](const Matrix& matrix, Index i) {
    const double* coming = matrix.row(std::min(i + 8, x.rows - 1)) + first;
    for (Index c = 0; c <= used; c += 8) __builtin_prefetch(coming + c);
  };
  for (Index i = 0; i < x.rows; ++i) {
    prefetch(x, i);
    prefetch(y, i);
    for (Index c = 0; c < p.width; ++c) {
      const Index at = i * row_stride + c * column_stride;
      p.right[at] = c < used ? per_unit * x.row(i)[first + c] : 0;
      p.solution[at] = c < used ? per_unit * y.row(i)[first + c] : 0;
    }
  }
  const auto entries = static_cast<double>(p.vertices * (p.interleaved ? used : 1));
  const PetscCalls check(p.comm);
  if (!p.users_tolerance) {
    check(KSPSetTolerances(p.ksp, PETSC_DEFAULT, per_unit * tolerance * std::sqrt(entries),
                           PETSC_DEFAULT, PETSC_DEFAULT));
  }
  p.solve(check);
  for (Index i = 0; i < x.rows; ++i) {
    prefetch(y, i);
    double movement = 0;
    for (Index c = 0; c < used; ++c) {
      const double value = unit * p.solution[i * row_stride + c * column_stride];
      movement += square(value - y.row(i)[first + c]);
      y.row(i)[first + c] = value;
    }
    if (!moved.empty()) moved[i] += movement;
  }
}

std::vector<std::string> check_solver(const Comm& comm, YSolver solver) {
  configured_solver(comm, solver);
  const PetscCalls check(comm);
  std::vector<std::string> notes;
  for (const char* name : {"-ksp_atol", "-ksp_rtol"}) {
    if (!has_option(check, name)) continue;
    notes.push_back(
        fmt::format("Y is only as accurate as {} asks, whatever the tolerance of L", name));
  }
  return notes;
}

}  // namespace laplearn
