#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "dense/aligned.hpp"
#include "dense/dispatch.hpp"
#include "dense/kernels.hpp"
#include "parallel/halo.hpp"
#include "ystep/ksp.hpp"
#include "ystep/work_vectors.hpp"

namespace laplearn {
namespace {

/// The preconditioner's highest degree in L. Set by hand: a higher one saves few vector passes.
constexpr int kMostProducts = 4;
/// Values a rank, set by hand. An untouched vector takes a collective call to make, which a shorter
/// one does not repay.
constexpr Index kLeastUntouched = Index{1} << 19U;

/// Products of a Laplacian with panels of interleaved columns.
class LaplacianProduct {
 public:
  LaplacianProduct(const Partition& partition, Laplacian laplacian, Index width)
      : width_(width), offsets_(std::move(laplacian.indptr)), weights_(std::move(laplacian.data)) {
    // The offsets and the weights take the place of the Laplacian's, without its diagonal.
    reserve_huge_pages(other_, std::ssize(weights_));
    for (Index i = 0, e = 0; i + 1 < std::ssize(offsets_); ++i) {
      for (; e < offsets_[i + 1]; ++e) {
        if (laplacian.indices[e] == laplacian.first_row + i) {
          largest_degree_ = std::max(largest_degree_, weights_[e]);
          continue;
        }
        weights_[other_.size()] = -weights_[e];
        other_.push_back(static_cast<Vertex>(laplacian.indices[e]));
      }
      offsets_[i + 1] = std::ssize(other_);
    }
    release(laplacian);
    largest_degree_ = partition.comm().max(largest_degree_);
    halo_.emplace(partition, other_);
    ghosts_.resize(halo_->ghosts() * width);
  }

  /// By Gershgorin's theorem, no eigenvalue is above twice this.
  [[nodiscard]] double largest_degree() const { return largest_degree_; }

  [[nodiscard]] Index ghosts() const { return halo_->ghosts(); }

  /// Collective. Fetches the ghost values of u, if asked in float32, and calls
  /// combine_with_laplacian.
  void combine(Combination factors, const double* base, const double* u, double* out,
               bool rounds_ghosts = false) {
    const Index rows = std::ssize(offsets_) - 1;
    if (rounds_ghosts) {
      rounded_.assign(u, u + rows * width_);
      rounded_ghosts_.resize(ghosts_.size());
      halo_->broadcast(rounded_, rounded_ghosts_, width_);
      std::ranges::copy(rounded_ghosts_, ghosts_.begin());
    } else {
      halo_->broadcast({u, u + rows * width_}, ghosts_, width_);
    }
    combine_with_laplacian({offsets_.data(), other_.data(), weights_.data()}, factors, base,
                           {u, rows, ghosts_.data(), width_}, out);
  }

 private:
  Index width_;
  std::vector<Index> offsets_;
  std::vector<Vertex> other_;
  std::vector<double> weights_;
  double largest_degree_ = 0;
  std::optional<Halo> halo_;
  std::vector<double> ghosts_;
  std::vector<float> rounded_;
  std::vector<float> rounded_ghosts_;
};

/// The columns of a panel. Zeros fill it to its width.
struct Columns {
  Index first;
  Index used;
};

/// A panel's interleaved vectors.
struct PanelVectors {
  Index width;
  double* difference;
  double* values;
};

[[gnu::always_inline]] inline void prefetch(MatrixView matrix, Index i, Columns columns) {
  if (columns.used == 0) return;
  const auto coming = matrix.bytes(std::min(i, matrix.rows() - 1), columns.first, columns.used);
  for (std::size_t at = 0; at < coming.size(); at += kLineDoubles * sizeof(double))
    __builtin_prefetch(&coming[at]);
  __builtin_prefetch(&coming.back());
}

/// Adds `unit` times the panel's values to the `solved` columns of y, and each row's squared
/// movement to `moved`. Then fills the panel with the next `count` columns of x - y and of y.
/// Reaching a row takes longer than copying its part, so one visit does both.
LAPLEARN_DISPATCH void advance_panel(MatrixView x, Columns solved, Index count, double unit,
                                     PanelVectors panel, Matrix& y, double* moved) {
  const Columns next{solved.first + solved.used, count};
  const Index ahead = 512 / panel.width;  // Set by hand, to hide the memory's latency.
  for (Index i = 0; i < y.rows; ++i) {
    prefetch(x, i + ahead, next);
    prefetch(y, i + ahead, {solved.first, solved.used + count});
    double* values = panel.values + i * panel.width;
    double* smooth = y.row(i) + solved.first;
    double movement = 0;
#pragma omp simd reduction(+ : movement)
    for (Index c = 0; c < solved.used; ++c) {
      const double value = smooth[c] + unit * values[c];
      movement += square(value - smooth[c]);
      smooth[c] = value;
    }
    if (moved != nullptr) moved[i] += movement;
    if (count == 0) continue;
    double* difference = panel.difference + i * panel.width;
    smooth += solved.used;
    x.for_each_in_row(i, next.first, count, [=](Index c, double signal) {
      difference[c] = signal - smooth[c];
      values[c] = smooth[c];
    });
    for (Index c = count; c < panel.width; ++c) difference[c] = values[c] = 0;
  }
}

/// Calls work(values of `in`, values of `out`), and returns the first error.
template <class Work>
PetscErrorCode with_arrays(Vec in, Vec out, Work work) {
  const double* from = nullptr;
  double* to = nullptr;
  PetscErrorCode code = VecGetArrayRead(in, &from);
  if (code == 0) code = VecGetArrayWrite(out, &to);
  if (code == 0) work(from, to);
  if (code == 0) code = VecRestoreArrayWrite(out, &to);
  return code == 0 ? VecRestoreArrayRead(in, &from) : code;
}

class InterleavedSolver final : public PanelSolver {
 public:
  InterleavedSolver(const Partition& partition, Laplacian laplacian, double alpha, KSP ksp,
                    Index columns)
      : comm_(partition.comm()),
        ksp_(ksp),
        alpha_(alpha),
        width_(width_for(columns, partition)),
        product_(partition, std::move(laplacian), width_),
        spectral_bound_(1 + 2 * alpha * product_.largest_degree()),
        has_many_ghosts_(comm_.size() >= kManyRanks &&
                         comm_.sum(product_.ghosts()) > partition.total() / 2),
        residual_(partition.count() * width_),
        correction_(partition.count() * width_) {
    const PetscCalls check(comm_);
    const auto local = static_cast<PetscInt>(partition.count() * width_);
    const auto total = static_cast<PetscInt>(partition.total() * width_);
    check.together([&] {
      check(MatCreateShell(comm_.get(), local, local, total, total, this, matrix_.out()));
      for (const MatOperation operation : {MATOP_MULT, MATOP_MULT_TRANSPOSE}) {
        check(MatShellSetOperation(matrix_, operation, reinterpret_cast<void (*)()>(&multiply)));
      }
      if (total / comm_.size() >= kLeastUntouched) check(use_untouched_vectors(matrix_));
      check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
      check(KSPSetOperators(ksp, matrix_, matrix_));
      PC preconditioner = nullptr;
      check(KSPGetPC(ksp, &preconditioner));
      if (has_type(check, preconditioner, PCSHELL)) {
        check(PCShellSetName(preconditioner, "Chebyshev polynomial"));
        check(PCShellSetContext(preconditioner, this));
        check(PCShellSetApply(preconditioner, &precondition));
        check(PCShellSetApplyTranspose(preconditioner, &precondition));
        // These options count from CG's start, so they would mean something else after a guess.
        guesses_ = has_type(check, ksp, KSPCG);
        for (const char* option : {"-ksp_max_it", "-ksp_rtol", "-ksp_initial_guess_nonzero"})
          guesses_ = guesses_ && !has_option(check, option);
      }
    });
    check.together([&] {
      check(VecCreateMPIWithArray(comm_.get(), 1, local, total, residual_.data(), right_.out()));
      check(
          VecCreateMPIWithArray(comm_.get(), 1, local, total, correction_.data(), solution_.out()));
      check.blaming_options(KSPSetUp(ksp));
    });
  }

  [[nodiscard]] Index width() const override { return width_; }
  [[nodiscard]] Index columns_in_norm(Index used) const override { return used; }

  void solve(MatrixView x, Index first, double unit, Matrix& y, std::span<double> moved) override {
    const Index used = std::min(width_, x.cols() - first);
    const PetscCalls check(comm_);
    // The correction's storage holds the panel of y until the solve.
    const PanelVectors panel{width_, residual_.data(), correction_.data()};
    if (first != std::exchange(loaded_, kNothing))
      advance_panel(x, {first, 0}, used, unit, panel, y, nullptr);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    check.together([&] {
      double tolerance = 0;
      check(KSPGetTolerances(ksp_, nullptr, &tolerance, nullptr, nullptr));
      // VecGetArray invalidates the norm that PETSc has cached.
      double* residual = nullptr;
      check(VecGetArray(right_, &residual));
      product_.combine({1 / unit, 0, -alpha_ / unit}, residual, correction_.data(), residual,
                       may_round_signals(tolerance * unit));
      check(VecRestoreArray(right_, &residual));
      const bool has_converged = choose_polynomial(check, tolerance);
      if (guesses_)
        check(KSPSetInitialGuessNonzero(ksp_, has_converged ? PETSC_FALSE : PETSC_TRUE));
      if (guesses_ && !has_converged)
        check(with_arrays(right_, solution_,
                          [&](const double* from, double* to) { apply_polynomial(from, to); }));
      check(KSPSolve(ksp_, right_, solution_));
      check(KSPGetConvergedReason(ksp_, &reason));
    });
    require_convergence(reason);
    const Index coming = std::min(width_, x.cols() - first - used);
    advance_panel(x, {first, used}, coming, unit, panel, y, moved.empty() ? nullptr : moved.data());
    if (coming > 0) loaded_ = first + used;
  }

 private:
  /// A wide panel spreads a pass over L across more columns, but its work vectors should be small
  /// beside X and Y. The thresholds were set by hand.
  /// Many ranks with few rows each take the fewest panels, which saves messages and reductions.
  static Index width_for(Index columns, const Partition& partition) {
    constexpr Index kFewRows = 16'384;
    constexpr Index kLargeVector = Index{1} << 22U;
    const Index vertices = partition.total();
    const int ranks = partition.comm().size();
    Index width = columns > 64 ? 16 : std::clamp<Index>(std::bit_ceil<std::size_t>(columns), 2, 8);
    if (columns > 256) width = 32;
    // With CG's there are up to six such vectors. If large, they should take no more than X.
    while (width > 4 && 6 * width > columns && width * vertices > kLargeVector * ranks) width /= 2;
    if (ranks >= kManyRanks && vertices <= kFewRows * ranks && columns > 8)
      width = divide_up(divide_up(columns, divide_up(columns, 32)), 4) * 4;
    while (width * vertices > std::numeric_limits<PetscInt>::max())
      width = static_cast<Index>(std::bit_floor<std::size_t>(width - 1));
    return width;
  }

  /// Whether the ghosts of a panel with this norm may travel in float32, for its product with a
  /// matrix of at most this norm. That changes the residual by under 2^-24 of both together, which
  /// must be a sixteenth of the tolerance. The values must also be within the range of a float.
  static bool may_round(double panel_norm, double matrix_norm, double tolerance) {
    return 0x1p-20 * matrix_norm * panel_norm < tolerance && std::abs(std::log2(tolerance)) < 64 &&
           panel_norm < 0x1p100;
  }

  /// Collective. The same for the panel of y in correction_, which all but the last steps allow.
  [[nodiscard]] bool may_round_signals(double tolerance) const {
    if (!has_many_ghosts_) return false;
    const double squares =
        comm_.sum(dot(correction_.data(), correction_.data(), correction_.size()));
    return may_round(std::sqrt(squares), spectral_bound_ - 1, tolerance);
  }

  /// The Chebyshev preconditioner for [1, spectral_bound_], of the least degree that should meet
  /// the tolerance by itself: most of a CG iteration's time goes to passes over vectors. Returns
  /// whether the tolerance is met already.
  bool choose_polynomial(const PetscCalls& check, double tolerance) {
    double norm = 0;
    check(VecNorm(right_, NORM_2, &norm));
    // The correction is no longer than the right side.
    rounds_ghosts_ = has_many_ghosts_ && may_round(norm, spectral_bound_, tolerance);
    const double rate = (std::sqrt(spectral_bound_) - 1) / (std::sqrt(spectral_bound_) + 1);
    // The residual shrinks by at most 2 rate^degree, and by sqrt(2) rate^degree on average.
    int degree = 1;
    while (degree <= kMostProducts &&
           std::numbers::sqrt2 * norm * std::pow(rate, degree) > tolerance)
      ++degree;
    steps_.clear();
    for (int k = 0; k < degree; ++k) {
      const double along = (1 + std::cos(std::numbers::pi * (k + 0.5) / degree)) / 2;
      steps_.push_back(1 / (1 + (spectral_bound_ - 1) * along));
    }
    return norm <= tolerance;
  }

  /// Richardson's iteration from zero. Its steps_ are the reciprocals of the Chebyshev nodes.
  void apply_polynomial(const double* right, double* out) {
    const Index products = std::ssize(steps_) - 1;
    if (products == 0)
      std::transform(right, right + residual_.size(), out,
                     [step = steps_[0]](double value) { return step * value; });
    if (products > 1 && !scratch_) scratch_.emplace(residual_.size());
    const double* from = right;
    for (Index k = 1; k <= products; ++k) {
      const double step = steps_[k];
      const double scale = k == 1 ? steps_[0] : 1;
      double* to = (products - k) % 2 == 0 ? out : scratch_->data();
      product_.combine({step, scale * (1 - step), -scale * step * alpha_}, right, from, to,
                       rounds_ghosts_);
      from = to;
    }
  }

  static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
    InterleavedSolver* self = nullptr;
    if (const PetscErrorCode code = MatShellGetContext(matrix, &self)) return code;
    return with_arrays(in, out, [&](const double* from, double* to) {
      self->product_.combine({0, 1, self->alpha_}, from, from, to, self->rounds_ghosts_);
    });
  }

  static PetscErrorCode precondition(PC preconditioner, Vec in, Vec out) {
    InterleavedSolver* self = nullptr;
    if (const PetscErrorCode code = PCShellGetContext(preconditioner, &self)) return code;
    return with_arrays(in, out,
                       [&](const double* from, double* to) { self->apply_polynomial(from, to); });
  }

  Comm comm_;
  KSP ksp_;
  double alpha_;
  Index width_;
  LaplacianProduct product_;
  double spectral_bound_;
  std::vector<double> steps_;
  bool has_many_ghosts_;
  bool guesses_ = false;  // The polynomial gives CG its first guess too.
  bool rounds_ghosts_ = false;
  static constexpr Index kNothing = -1;
  Index loaded_ = kNothing;  // The first column of the panel that the last solve has loaded.
  AlignedValues residual_;
  AlignedValues correction_;
  std::optional<AlignedValues> scratch_;
  Owned<Mat, MatDestroy> matrix_;
  Owned<Vec, VecDestroy> right_;
  Owned<Vec, VecDestroy> solution_;
};

}  // namespace

std::unique_ptr<PanelSolver> interleaved_solver(const Partition& partition, Laplacian laplacian,
                                                double alpha, KSP ksp, Index columns) {
  return std::make_unique<InterleavedSolver>(partition, std::move(laplacian), alpha, ksp, columns);
}

}  // namespace laplearn
