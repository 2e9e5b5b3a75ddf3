#include "prepare/gaps/low_rank.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense/blas.hpp"
#include "dense/hash.hpp"
#include "sweep/projection.hpp"

namespace laplearn {
namespace {

// These were set by hand. More components and fillings fit closer, and cost time.
constexpr Index kComponents = 20;
constexpr int kFillings = 20;
/// The variance below which components are left out falls by this factor at each filling. Weak
/// ones that came in at once would learn the errors of the first filling, and keep them.
constexpr double kAnnealing = 0.6;
/// All fillings but the last few are over-relaxed by this factor, to converge sooner.
constexpr double kOverRelaxation = 1.7;
constexpr int kPlainFillings = 2;
/// Rows that are multiplied at once, and stay in cache.
constexpr Index kRowsAtOnce = 256;

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<RowMajor> view(Matrix& matrix) { return {matrix.row(0), matrix.rows, matrix.cols}; }

Matrix matrix_of(const RowMajor& values) {
  Matrix matrix(values.rows(), values.cols());
  view(matrix) = values;
  return matrix;
}

/// Centres the columns and the rows, and adds what the rows lose to `means`.
void centre_both_ways(const Partition& partition, Matrix& x, std::vector<double>& means) {
  const std::vector<double> columns = column_scaling(partition, x, false).mean;
  const auto count = static_cast<double>(x.cols);
  const double overall = std::reduce(columns.begin(), columns.end()) / count;
  for (Index i = 0; i < x.rows; ++i) {
    double* row = x.row(i);
    const double mean = std::reduce(row, row + x.cols) / count - overall;
    for (Index c = 0; c < x.cols; ++c) row[c] -= columns[c] + mean;
    means[i] += mean;
  }
}

/// Moves the missing values by `step` times the way to a b'.
void fill_with_product(const Matrix& a, const Matrix& b, double step, IncompletePanel& sample) {
  Matrix fit(kRowsAtOnce, b.rows);
  for (Index first = 0; first < a.rows; first += kRowsAtOnce) {
    const Index count = std::min(kRowsAtOnce, a.rows - first);
    multiply_transposed(count, b.rows, b.cols, a.row(first), b.row(0), fit.row(0));
    double* values = sample.x.row(first);
    const std::uint8_t* missing = &sample.missing[first * b.rows];
    // With no branch, which would often be mispredicted.
    for (Index k = 0; k < count * b.rows; ++k)
      values[k] += step * missing[k] * (fit.values[k] - values[k]);
  }
}

}  // namespace

LowRank::LowRank(const Partition& partition, IncompletePanel& sample, Monitor& monitor)
    : comm_(partition.comm()), means_(partition.count()) {
  Matrix& x = sample.x;
  const Index count = std::min(kComponents, std::min(partition.total(), x.cols) / 2) + 1;
  Matrix directions(count, x.cols);
  for (Index k = 0; k < count * x.cols; ++k) directions.values[k] = as_share(mix(0, k)) - 0.5;
  // A vertex with few values would otherwise take many fillings to reach its own mean.
  for (Index i = 0; i < x.rows; ++i) {
    const auto missing = std::span(sample.missing).subspan(i * x.cols, x.cols);
    const auto known = static_cast<double>(std::ranges::count(missing, 0));
    const double mean = std::reduce(x.row(i), x.row(i) + x.cols) / std::max(known, 1.0);
    for (Index c = 0; c < x.cols; ++c) x.row(i)[c] += missing[c] * mean;
  }
  Eigen::ArrayXd kept;
  for (int filling = 0; filling < kFillings; ++filling) {
    monitor.progress("filling gaps", static_cast<double>(filling) / kFillings);
    centre_both_ways(partition, x, means_);
    // One step of subspace iteration. The weakest component, which comes first, is left out.
    const Matrix scores = multiply_transposed(x, orthonormal_rows(std::move(directions)));
    Matrix gram = product_over_ranks(comm_, scores, scores);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> axes(view(gram));
    const Eigen::ArrayXd variances = axes.eigenvalues().cwiseMax(0);
    // The eigenvalues err by epsilons of the largest. The hand-set cut lies well above that.
    const auto nonzero = variances > 1e-12 * variances.maxCoeff();
    const Eigen::VectorXd to_unit = nonzero.select(variances.rsqrt(), 0);
    const double left_out =
        std::max(variances[0], variances.maxCoeff() * std::pow(kAnnealing, filling + 1));
    kept = nonzero.select((1 - left_out / variances).cwiseMax(0), 0);
    patterns_ = multiply_transposed(
        scores, matrix_of(to_unit.asDiagonal() * axes.eigenvectors().transpose()));
    directions = product_over_ranks(comm_, patterns_, x);
    fill_with_product(patterns_,
                      matrix_of(view(directions).transpose() * kept.matrix().asDiagonal()),
                      filling + kPlainFillings < kFillings ? kOverRelaxation : 1, sample);
  }
  for (Index i = 0; i < x.rows; ++i) {
    for (Index c = 0; c < x.cols; ++c) x.row(i)[c] += means_[i];
    patterns_.row(i)[0] = 1 / std::sqrt(static_cast<double>(partition.total()));
  }
  kept[0] = 1;
  for (const double share : kept) ridges_.push_back(1 / std::max(share, 1e-12) - 1 + 1e-9);
}

// A ridge regression of each column's known values on the patterns.
Matrix LowRank::predict(const IncompletePanel& columns) const {
  const Index count = patterns_.cols;
  const Index width = columns.x.cols;
  Matrix known(columns.x.rows, width);
  Matrix grams(width, count * (count + 1) / 2);
  for (Index first = 0; first < known.rows; first += kRowsAtOnce) {
    Matrix flags(std::min(kRowsAtOnce, known.rows - first), width);
    Matrix products(flags.rows, grams.cols);
    for (Index i = first; i < first + flags.rows; ++i) {
      for (Index c = 0; c < width; ++c) {
        flags.row(i - first)[c] = 1 - columns.missing[i * width + c];
        known.row(i)[c] = flags.row(i - first)[c] * (columns.x.row(i)[c] - means_[i]);
      }
      const double* pattern = patterns_.row(i);
      double* product = products.row(i - first);
      for (Index a = 0; a < count; product += ++a) {
        for (Index b = 0; b <= a; ++b) product[b] = pattern[a] * pattern[b];
      }
    }
    Matrix part = transposed_multiply(flags, products);
    view(grams) += view(part);
  }
  comm_.reduce<double>(grams.values, MPI_SUM);
  Matrix weights = product_over_ranks(comm_, known, patterns_);
  Eigen::MatrixXd system = Eigen::MatrixXd::Zero(count, count);
  for (Index c = 0; c < width; ++c) {
    const double* entry = grams.row(c);
    for (Index a = 0; a < count; ++a) {
      for (Index b = 0; b <= a; ++b) system(a, b) = *entry++ + (a == b ? ridges_[a] : 0);
    }
    auto column = Eigen::VectorXd::Map(weights.row(c), count);
    column = system.llt().solve(column).eval();
  }
  Matrix fit = multiply_transposed(patterns_, weights);
  for (Index i = 0; i < fit.rows; ++i) {
    for (Index c = 0; c < width; ++c) fit.row(i)[c] += means_[i];
  }
  return fit;
}

}  // namespace laplearn
