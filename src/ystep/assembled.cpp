#include <algorithm>
#include <limits>
#include <vector>

#include "ystep/ksp.hpp"

namespace laplearn {
namespace {

using OwnedMat = Owned<Mat, MatDestroy>;

/// Columns a solve, unless PetscInt would overflow. Set by hand: fewer solves against more memory.
constexpr Index kDenseWidth = 64;
constexpr Index kMostEntries = std::numeric_limits<PetscInt>::max();

OwnedMat shifted_matrix(const Partition& partition, const Laplacian& laplacian, double alpha) {
  // The vertices always fit, by the limit on their number.
  partition.comm().require_fit<PetscInt>(std::ssize(laplacian.data), "entries of L");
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

class AssembledSolver final : public PanelSolver {
 public:
  AssembledSolver(const Partition& partition, const Laplacian& laplacian, double alpha, KSP ksp,
                  Index columns)
      : comm_(partition.comm()),
        ksp_(ksp),
        matrix_(shifted_matrix(partition, laplacian, alpha)),
        right_(std::min({columns, kDenseWidth, kMostEntries / partition.largest()}),
               std::max<Index>(1, partition.count())),
        solution_(right_.rows, right_.cols) {
    const PetscCalls check(comm_);
    const auto wrap = [&](Matrix& values, OwnedMat& block) {
      check(MatCreateDense(comm_.get(), static_cast<PetscInt>(partition.count()), PETSC_DECIDE,
                           static_cast<PetscInt>(partition.total()),
                           static_cast<PetscInt>(values.rows), values.row(0), block.out()));
    };
    wrap(right_, right_block_);
    wrap(solution_, solution_block_);
    check(KSPSetOperators(ksp, matrix_, matrix_));
    check(KSPSetInitialGuessNonzero(ksp,
                                    has_type(check, ksp, KSPPREONLY) ? PETSC_FALSE : PETSC_TRUE));
    check.blaming_options(KSPSetUp(ksp));
  }

  [[nodiscard]] Index width() const override { return right_.rows; }
  [[nodiscard]] Index columns_in_norm(Index /*used*/) const override { return 1; }

  void solve(MatrixView x, Index first, double unit, Matrix& y, std::span<double> moved) override {
    const Index used = std::min(width(), x.cols() - first);
    for (Index i = 0; i < x.rows(); ++i) {
      x.for_each_in_row(i, first, used, [&](Index c, double signal) {
        right_.row(c)[i] = signal / unit;
        solution_.row(c)[i] = y.row(i)[first + c] / unit;
      });
      for (Index c = used; c < width(); ++c) right_.row(c)[i] = solution_.row(c)[i] = 0;
    }
    const PetscCalls check(comm_);
    check(KSPMatSolve(ksp_, right_block_, solution_block_));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check(KSPGetConvergedReason(ksp_, &reason));
    require_convergence(reason);
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index c = 0; c < used; ++c) {
        const double value = unit * solution_.row(c)[i];
        const double old = std::exchange(y.row(i)[first + c], value);
        if (!moved.empty()) moved[i] += square(value - old);
      }
    }
  }

 private:
  Comm comm_;
  KSP ksp_;
  OwnedMat matrix_;
  Matrix right_;  // Transposed, since PETSc is column-major.
  Matrix solution_;
  OwnedMat right_block_;
  OwnedMat solution_block_;
};

}  // namespace

std::unique_ptr<PanelSolver> assembled_solver(const Partition& partition,
                                              const Laplacian& laplacian, double alpha, KSP ksp,
                                              Index columns) {
  return std::make_unique<AssembledSolver>(partition, laplacian, alpha, ksp, columns);
}

}  // namespace laplearn
