#include "analysis/kmeans.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "analysis/random.hpp"
#include "dense/blas.hpp"
#include "dense/kernels.hpp"
#include "laplearn/analysis.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

constexpr Index kMostStarts = 100;
constexpr Index kSampleRows = 20'000;
constexpr Index kSampleRowsPerCluster = 1000;
/// Their products with the centres stay in cache.
constexpr Index kBatchRows = 256;

/// k-means++: each next centre is a row drawn in proportion to its squared distance from the
/// others.
Matrix spread_centres(const Matrix& x, Index clusters, Random& random) {
  Matrix centres(clusters, x.cols);
  std::vector<double> distances(x.rows, kInfinity);
  std::vector<double> running(x.rows);
  Index pick = random.below(x.rows);
  for (Index c = 0; c < clusters; ++c) {
    std::copy_n(x.row(pick), x.cols, centres.row(c));
    for (Index i = 0; i < x.rows; ++i) {
      distances[i] = std::min(distances[i], squared_distance(x.row(i), centres.row(c), x.cols));
    }
    std::partial_sum(distances.begin(), distances.end(), running.begin());
    pick = std::lower_bound(running.begin(), running.end() - 1, random.uniform() * running.back()) -
           running.begin();
  }
  return centres;
}

/// Lloyd's iteration. Returns the sum of squared distances to the centres, less |x|^2.
double refine(const Matrix& x, Matrix centres, std::vector<Index>& labels) {
  double cost = 0;
  labels.assign(x.rows, -1);
  for (Index step = 0, changed = x.rows; step < 300 && changed > x.rows / 2000; ++step) {
    Matrix products(kBatchRows, centres.rows);
    std::vector<double> norms(centres.rows);
    for (Index c = 0; c < centres.rows; ++c) norms[c] = dot(centres.row(c), centres.row(c), x.cols);
    cost = 0;
    changed = 0;
    for (Index i = 0; i < x.rows; ++i) {
      if (i % kBatchRows == 0) {
        multiply_transposed(std::min(kBatchRows, x.rows - i), centres.rows, x.cols, x.row(i),
                            centres.row(0), products.row(0));
      }
      Index best = 0;
      double least = kInfinity;
      for (Index c = 0; c < centres.rows; ++c) {
        const double score = norms[c] - 2 * products.row(i % kBatchRows)[c];
        best = score < least ? c : best;
        least = std::min(least, score);
      }
      cost += least;
      changed += std::exchange(labels[i], best) != best ? 1 : 0;
    }
    centres = cluster_means(x.values, x.cols, labels, centres.rows);
  }
  return cost;
}

std::vector<Index> best_of_starts(const Matrix& x, Index clusters, Index starts,
                                  std::uint64_t seed) {
  std::vector<Index> best;
  std::vector<Index> labels;
  double least = kInfinity;
  for (Index start = 0; start < starts; ++start) {
    Random random(seed, start);
    const double cost = refine(x, spread_centres(x, clusters, random), labels);
    if (cost < least) std::tie(least, best) = std::pair(cost, labels);
  }
  return best;
}

}  // namespace

Matrix cluster_means(std::span<const double> rows, Index columns, std::span<const Index> labels,
                     Index clusters) {
  Matrix means(clusters, columns);
  std::vector<double> sizes(clusters);
  for (Index i = 0; i < std::ssize(labels); ++i) {
    if (labels[i] < 0) continue;
    ++sizes[labels[i]];
    for (Index c = 0; c < columns; ++c) means.row(labels[i])[c] += rows[i * columns + c];
  }
  for (Index k = 0; k < clusters * columns; ++k)
    means.values[k] /= std::max(sizes[k / columns], 1.0);
  return means;
}

void renumber(std::vector<Index>& labels, Index clusters) {
  std::vector<Index> numbers(clusters, -1);
  Index next = 0;
  for (Index& label : labels) {
    if (label < 0) continue;
    if (numbers[label] < 0) numbers[label] = next++;
    label = numbers[label];
  }
}

std::vector<std::int64_t> kmeans_clusters(std::span<const double> rows, std::int64_t columns,
                                          int clusters, std::uint64_t seed) {
  if (columns < 1 || rows.size() % columns != 0)
    refuse("k-means needs whole rows of at least one value");
  Matrix x(std::ssize(rows) / columns, columns);
  if (clusters < 1 || clusters > x.rows)
    refuse("{} is {}, but must be from 1 to the {} vertices", clusters_name(), clusters, x.rows);
  const Matrix mean = cluster_means(rows, columns, std::vector<Index>(x.rows), 1);
  for (Index k = 0; k < std::ssize(rows); ++k) x.values[k] = rows[k] - mean.values[k % columns];
  if (!std::isfinite(dot(x.row(0), x.row(0), std::ssize(rows))))
    refuse("k-means needs finite values");

  // On many rows, the starts compete on a sample, and only the winner goes on to all.
  const Index sampled = std::max(kSampleRows, kSampleRowsPerCluster * clusters);
  const Index starts = std::clamp<Index>(10'000'000 / std::ssize(rows), 10, kMostStarts);
  std::vector<Index> best;
  if (x.rows <= 4 * sampled) {
    best = best_of_starts(x, clusters, starts, seed);
  } else {
    Matrix sample(sampled, columns);
    Random random(seed, kMostStarts);
    for (Index k = 0; k < sampled; ++k)
      std::copy_n(x.row(random.below(x.rows)), columns, sample.row(k));
    const std::vector<Index> labels = best_of_starts(sample, clusters, starts, seed);
    refine(x, cluster_means(sample.values, columns, labels, clusters), best);
  }
  renumber(best, clusters);
  return best;
}

}  // namespace laplearn
