#include "sweep/projection.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "dense/blas.hpp"
#include "dense/hash.hpp"
#include "dense/kernels.hpp"

namespace laplearn {
namespace {

constexpr Index kLeastVertices = 4000;
constexpr Index kSampleRows = 3000;
constexpr Index kMostDirections = 192;

Matrix rows_at_stride(const Matrix& x, Index first, Index stride) {
  Matrix sample(first < x.rows ? divide_up(x.rows - first, stride) : 0, x.cols);
  for (Index k = 0; k < sample.rows; ++k) {
    std::copy_n(x.row(first + k * stride), x.cols, sample.row(k));
  }
  return sample;
}

/// Scales a row to length 1, unless it is zero, and returns its former length.
double normalise(double* row, Index size) {
  const double norm = std::sqrt(dot(row, row, size));
  for (Index c = 0; c < size && norm > 0; ++c) row[c] /= norm;
  return norm;
}

/// Gram-Schmidt, repeated until a row stops shrinking. A row that lies in the span of the earlier
/// ones, as it must where columns are constant or repeated, is drawn afresh.
void orthonormalise(Matrix& q) {
  std::uint64_t draws = 0;
  for (Index k = 0; k < q.rows; ++k) {
    double* row = q.row(k);
    normalise(row, q.cols);
    for (double left = 0; left < 0.99;) {
      for (Index earlier = 0; earlier < k; ++earlier) {
        const double along = dot(row, q.row(earlier), q.cols);
        for (Index c = 0; c < q.cols; ++c) row[c] -= along * q.row(earlier)[c];
      }
      left = normalise(row, q.cols);
      if (left > 1e-10) continue;
      for (Index c = 0; c < q.cols; ++c)
        row[c] = static_cast<double>(mix(1, ++draws) % 2001) - 1000;
      normalise(row, q.cols);
    }
  }
}

}  // namespace

Basis principal_basis(const Partition& partition, const Matrix& x) {
  if (partition.total() < kLeastVertices || x.cols < 2) return {};
  const Comm& comm = partition.comm();
  const Index stride = divide_up(partition.total(), kSampleRows);
  Matrix sample = rows_at_stride(x, (stride - partition.first() % stride) % stride, stride);
  const double total = comm.sum(dot(sample.row(0), sample.row(0), std::ssize(sample.values)));
  if (total == 0) return {};
  for (double& value : sample.values) value /= std::sqrt(total);

  Matrix q(x.cols <= 64 ? x.cols : std::min(kMostDirections, x.cols / 2), x.cols);
  orthonormalise(q);
  for (int pass = 0; pass < 3; ++pass) {
    q = transposed_multiply(multiply_transposed(sample, q), sample);
    comm.reduce<double>(q.values, MPI_SUM);
    orthonormalise(q);
  }

  const Matrix scores = multiply_transposed(sample, q);
  Matrix covariance = transposed_multiply(scores, scores);
  comm.reduce<double>(covariance.values, MPI_SUM);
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

Matrix project(const Basis& basis, const Matrix& rows, Index width) {
  Matrix out(rows.rows, width);
  multiply_transposed(rows.rows, width, rows.cols, rows.row(0), basis.directions.row(0),
                      out.row(0));
  return out;
}

Index cheapest_width(const Comm& comm, const Basis& basis, const Matrix& y,
                     std::span<const double> levels) {
  constexpr Index kRows = 400;
  constexpr Index kStep = 8;
  const Index most = basis.directions.rows;
  if (most == 0) return 0;
  const Index stride = std::max<Index>(1, y.rows / kRows);
  const Matrix sample = rows_at_stride(y, 0, stride);
  const Matrix scores = project(basis, sample, most);
  const Index steps = most / kStep;
  Matrix remainders(sample.rows, steps);
  for (Index i = 0; i < sample.rows; ++i) {
    double left = dot(sample.row(i), sample.row(i), y.cols);
    for (Index s = 0; s < steps; ++s) {
      left -= dot(scores.row(i) + s * kStep, scores.row(i) + s * kStep, kStep);
      remainders.row(i)[s] = std::sqrt(std::max(left, 0.0));
    }
  }
  std::vector<double> survivors(steps + 1);  // The last entry counts all pairs.
  for (Index i = 0; i < sample.rows; ++i) {
    for (Index j = 0; j < i; ++j) {
      double left = levels[i * stride] + levels[j * stride];
      for (Index s = 0; s < steps; ++s) {
        left -= squared_distance(scores.row(i) + s * kStep, scores.row(j) + s * kStep, kStep);
        if (square(remainders.row(i)[s] - remainders.row(j)[s]) > left) break;
        ++survivors[s];
      }
      ++survivors[steps];
    }
  }
  comm.reduce<double>(survivors, MPI_SUM);

  // In units of one column of the product for one pair.
  const double confirmation = 2500 + 25 * static_cast<double>(y.cols);
  const auto columns = static_cast<double>(y.cols);
  const auto rate = [&](Index s) { return survivors[s] / std::max(survivors[steps], 1.0); };
  Index best = most == y.cols ? most : 0;
  double least = columns + (best > 0 && steps > 0 ? rate(steps - 1) * confirmation : 0);
  for (Index s = 0; s < steps && (s + 1) * kStep < y.cols; ++s) {
    const double cost = static_cast<double>((s + 1) * kStep + 1) + rate(s) * confirmation;
    if (cost < least) {
      least = cost;
      best = (s + 1) * kStep;
    }
  }
  return best;
}

}  // namespace laplearn
