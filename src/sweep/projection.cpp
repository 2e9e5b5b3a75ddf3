#include "sweep/projection.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "dense/blas.hpp"
#include "dense/hash.hpp"
#include "dense/kernels.hpp"
#include "sweep/screen.hpp"

namespace laplearn {
namespace {

/// Set by hand. A larger sample and basis give tighter bounds, but few vertices do not repay them.
constexpr Index kLeastVertices = 4000;
constexpr Index kSampleRows = 3000;
constexpr Index kMostDirections = 256;

Matrix rows_at_stride(const Matrix& x, Index first, Index stride) {
  Matrix sample(first < x.rows ? divide_up(x.rows - first, stride) : 0, x.cols);
  for (Index k = 0; k < sample.rows; ++k) {
    std::copy_n(x.row(first + k * stride), x.cols, sample.row(k));
  }
  return sample;
}

/// Collective. The share of all pairs that each stage passes although they are not wanted. The
/// ranks share the pairs of one sample.
std::vector<double> survival_rates(const Partition& partition, const Basis& basis,
                                   const std::vector<int>& stages, const Matrix& y,
                                   std::span<const double> levels) {
  constexpr Index kRows = 1000;  // Set by hand; the time grows with its square.
  const Comm& comm = partition.comm();
  const Index stride = divide_up(partition.total(), kRows);
  const Index first = (stride - partition.first() % stride) % stride;
  const Matrix rows = rows_at_stride(y, first, stride);
  const Matrix scores = multiply_transposed(rows, basis.directions);
  // A row of the sample has its coordinates, the norm of its remainder at each stage, and its
  // level.
  const Index count = std::ssize(stages);
  Matrix sample(rows.rows, scores.cols + count + 1);
  for (Index i = 0; i < rows.rows; ++i) {
    double* remainders = std::copy_n(scores.row(i), scores.cols, sample.row(i));
    const double norm = dot(rows.row(i), rows.row(i), y.cols);
    for (Index s = 0; s < count; ++s)
      remainders[s] = std::sqrt(std::max(norm - dot(scores.row(i), scores.row(i), stages[s]), 0.0));
    remainders[count] = levels[first + i * stride];
  }
  sample.values = comm.all_gather<double>(sample.values);
  std::vector<double> rates(count + 1);  // The last entry counts all pairs.
  for (Index i = comm.rank(); i * sample.cols < std::ssize(sample.values); i += comm.size()) {
    for (Index j = 0; j < i; ++j, ++rates[count]) {
      const double* a = sample.row(i) + scores.cols;
      const double* b = sample.row(j) + scores.cols;
      double left = a[count] + b[count];
      Index s = 0;
      for (; s < count; ++s) {
        const Index begin = s == 0 ? 0 : stages[s - 1];
        left -= squared_distance(sample.row(i) + begin, sample.row(j) + begin, stages[s] - begin);
        if (square(a[s] - b[s]) > left) break;
      }
      // Whether the pair is wanted is guessed by taking the last remainders to be orthogonal.
      if (s == count && square(a[s - 1]) + square(b[s - 1]) <= left) continue;
      while (s > 0) ++rates[--s];
    }
  }
  comm.reduce<double>(rates, MPI_SUM);
  for (Index s = 0; s < count; ++s) rates[s] /= std::max(rates[count], 1.0);
  return rates;
}

}  // namespace

Matrix product_over_ranks(const Comm& comm, const Matrix& a, const Matrix& b) {
  Matrix product = transposed_multiply(a, b);
  comm.reduce<double>(product.values, MPI_SUM);
  return product;
}

Basis principal_basis(const Partition& partition, const Matrix& x) {
  if (partition.total() < kLeastVertices || x.cols < 2) return {};
  const Comm& comm = partition.comm();
  const Index stride = divide_up(partition.total(), kSampleRows);
  Matrix sample = rows_at_stride(x, (stride - partition.first() % stride) % stride, stride);
  const double total = comm.sum(dot(sample.row(0), sample.row(0), std::ssize(sample.values)));
  if (total == 0) return {};
  for (double& value : sample.values) value /= std::sqrt(total);

  Matrix q(std::min(kMostDirections, x.cols), x.cols);
  for (Index k = 0; k < q.rows; ++k) {
    q.row(k)[k] = 1;
    if (q.rows == q.cols) continue;
    for (Index c = 0; c < q.cols; ++c) q.row(k)[c] = static_cast<double>(mix(k, c) % 2001) - 1000;
  }
  for (int pass = 0; pass < 2 && q.rows < q.cols; ++pass) {
    q = orthonormal_rows(product_over_ranks(comm, multiply_transposed(sample, q), sample));
  }

  const Matrix scores = multiply_transposed(sample, q);
  Matrix covariance = product_over_ranks(comm, scores, scores);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(
      Eigen::MatrixXd::Map(covariance.row(0), q.rows, q.rows));
  Matrix rotation(q.rows, q.rows);
  Basis basis;
  double share = 0;
  for (Index k = 0; k < q.rows; ++k) {
    const Index source = q.rows - 1 - k;
    for (Index c = 0; c < q.rows; ++c) rotation.row(c)[k] = eigen.eigenvectors()(c, source);
    basis.share.push_back(share += eigen.eigenvalues()(source));
  }
  basis.directions = transposed_multiply(rotation, q);
  // Nodes with different processors may round differently, and all must use the same basis.
  comm.broadcast<double>(basis.directions.values, 0);
  comm.broadcast<double>(basis.share, 0);
  return basis;
}

void for_each_projected(const Basis* basis, Index width, const Matrix& y,
                        std::span<const Vertex> rows,
                        const std::function<void(Index, const double*, const double*)>& visit) {
  const Index size = std::ssize(rows);
  if (basis == nullptr) {
    for (Index k = 0; k < size; ++k) visit(k, y.row(rows[k]), y.row(rows[k]));
    return;
  }
  Matrix batch(std::min(size, kTileRows), y.cols);
  Matrix scores(batch.rows, width);
  for (Index begin = 0; begin < size; begin += kTileRows) {
    const Index count = std::min(kTileRows, size - begin);
    const std::span<const Vertex> some = rows.subspan(begin, count);
    const bool are_adjacent = std::ranges::adjacent_find(some, [](Vertex a, Vertex b) {
                                return b != a + 1;
                              }) == some.end();
    for (Index k = 0; k < count && !are_adjacent; ++k)
      std::copy_n(y.row(some[k]), y.cols, batch.row(k));
    const double* first = are_adjacent ? y.row(some[0]) : batch.row(0);
    multiply_transposed(count, width, y.cols, first, basis->directions.row(0), scores.row(0));
    for (Index k = 0; k < count; ++k) visit(begin + k, first + k * y.cols, scores.row(k));
  }
}

ScreenChoice cheapest_screen(const Partition& partition, const Basis& basis, const Matrix& y,
                             std::span<const double> levels, Index open) {
  if (basis.directions.rows == 0) return {};
  const std::vector<int> stages = stage_ends(basis.directions.rows);
  const std::vector<double> rates = survival_rates(partition, basis, stages, y, levels);

  // Estimates, set by hand, in units of one multiply-add of the screen. They affect only speed.
  constexpr double kGroup = 24;  // Pairs that go on if one does: 16 with AVX2, 32 with AVX-512.
  constexpr double kConfirmation = 2500;  // Recomputing a pair in float64.
  constexpr double kConfirmationPerColumn = 25;
  constexpr double kPacking = 500;  // Writing one coordinate of an image.
  constexpr double kRotationPerColumn = 3;
  const auto columns = static_cast<double>(y.cols);
  const double confirmation = kConfirmation + kConfirmationPerColumn * columns;
  const auto n = static_cast<double>(partition.total());
  const double pairs_a_vertex = n / 2 * (1 - square(1 - static_cast<double>(open) / n));
  const double rotation = (kRotationPerColumn * columns + kPacking) / std::max(pairs_a_vertex, 1.0);
  Index best = 0;
  double least = columns * (1 + kPacking / std::max(pairs_a_vertex, 1.0));
  double product = 0;
  for (std::size_t s = 0; s < stages.size(); ++s) {
    product +=
        s == 0 ? stages[0] : std::min(1.0, kGroup * rates[s - 1]) * (stages[s] - stages[s - 1]);
    const double cost = product + rotation * stages[s] + rates[s] * confirmation;
    if (cost >= least) continue;
    least = cost;
    best = stages[s];
  }
  return {best, rates[0]};
}

}  // namespace laplearn
