#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "analysis/arguments.hpp"
#include "analysis/clustering.hpp"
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
/// Few enough rows for their products with the centres to stay in cache.
constexpr Index kBatchRows = 256;

/// Rows, each of which may stand for several.
struct Population {
  Matrix x;
  std::vector<double> weights;
};

/// A position, drawn in proportion to the steps of some running sums.
Index draw_from(const std::vector<double>& running, Random& random) {
  return std::lower_bound(running.begin(), running.end() - 1, random.uniform() * running.back()) -
         running.begin();
}

struct Seeding {
  Matrix centres;
  std::vector<Index> nearest;     ///< Each row's centre.
  std::vector<double> distances;  ///< Squared, from there.
};

/// k-means++: each next centre is a row drawn in proportion to its weight and its squared distance
/// from the others.
Seeding spread_centres(const Population& rows, Index clusters, Random& random) {
  const Matrix& x = rows.x;
  Seeding seeding{Matrix(clusters, x.cols), std::vector<Index>(x.rows),
                  std::vector<double>(x.rows, kInfinity)};
  std::vector<double> running = rows.weights;
  for (Index c = 0; c < clusters; ++c) {
    std::partial_sum(running.begin(), running.end(), running.begin());
    std::copy_n(x.row(draw_from(running, random)), x.cols, seeding.centres.row(c));
    for (Index i = 0; i < x.rows; ++i) {
      const double distance = squared_distance(x.row(i), seeding.centres.row(c), x.cols);
      if (distance < seeding.distances[i]) seeding.nearest[i] = c;
      seeding.distances[i] = std::min(seeding.distances[i], distance);
      running[i] = rows.weights[i] * seeding.distances[i];
    }
  }
  return seeding;
}

/// A sample that stands for all rows. A uniform one would miss a small, distant cluster, so half of
/// it goes evenly to the cells of some rough centres, and half to the rows far from those.
Population sample_of(const Population& all, Index size, Index clusters, Random& random) {
  const Index cells = 2 * clusters;
  const Seeding rough = spread_centres(all, cells, random);
  const double cost = std::accumulate(rough.distances.begin(), rough.distances.end(), 0.0);
  std::vector<Index> sizes(cells);
  for (const Index cell : rough.nearest) ++sizes[cell];
  const auto chance = [&](Index i) {
    return 1 / static_cast<double>(cells * sizes[rough.nearest[i]]) +
           (cost > 0 ? rough.distances[i] / cost : 0);
  };
  std::vector<double> running(all.x.rows);
  for (Index i = 0; i < all.x.rows; ++i) running[i] = chance(i) + (i > 0 ? running[i - 1] : 0);
  Population sample{Matrix(size, all.x.cols), {}};
  for (Index k = 0; k < size; ++k) {
    const Index i = draw_from(running, random);
    std::copy_n(all.x.row(i), all.x.cols, sample.x.row(k));
    sample.weights.push_back(1 / chance(i));
  }
  return sample;
}

/// The mean of each cluster's rows, by their weights if any. Rows labelled -1 are left out.
Matrix cluster_means(std::span<const double> rows, Index columns, std::span<const Index> labels,
                     Index clusters, std::span<const double> weights = {}) {
  Matrix means(clusters, columns);
  std::vector<double> sizes(clusters);
  for (Index i = 0; i < std::ssize(labels); ++i) {
    if (labels[i] < 0) continue;
    const double weight = weights.empty() ? 1 : weights[i];
    sizes[labels[i]] += weight;
    for (Index c = 0; c < columns; ++c) means.row(labels[i])[c] += weight * rows[i * columns + c];
  }
  for (Index k = 0; k < clusters * columns; ++k)
    means.values[k] /= sizes[k / columns] > 0 ? sizes[k / columns] : 1;
  return means;
}

/// Lloyd's iteration. Returns the sum of squared distances to the centres, less |x|^2.
double refine(const Population& rows, Matrix centres, std::vector<Index>& labels) {
  const Matrix& x = rows.x;
  double cost = 0;
  labels.assign(x.rows, -1);
  constexpr Index kMostSteps = 300;
  constexpr Index kRowsPerLastChange = 2000;
  for (Index step = 0, changed = x.rows; step < kMostSteps && changed > x.rows / kRowsPerLastChange;
       ++step) {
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
      cost += rows.weights[i] * least;
      changed += std::exchange(labels[i], best) != best ? 1 : 0;
    }
    centres = cluster_means(x.values, x.cols, labels, centres.rows, rows.weights);
  }
  return cost;
}

std::vector<Index> best_of_starts(const Population& rows, Index clusters, Index starts,
                                  std::uint64_t seed) {
  std::vector<Index> best;
  std::vector<Index> labels;
  double least = kInfinity;
  for (Index start = 0; start < starts; ++start) {
    Random random(seed, start);
    const double cost = refine(rows, spread_centres(rows, clusters, random).centres, labels);
    if (cost < least) std::tie(least, best) = std::pair(cost, labels);
  }
  return best;
}

}  // namespace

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
  Population all{Matrix(std::ssize(rows) / columns, columns),
                 std::vector<double>(rows.size() / columns, 1)};
  Matrix& x = all.x;
  check_cluster_count(clusters, x.rows);
  const Matrix mean = cluster_means(rows, columns, std::vector<Index>(x.rows), 1);
  for (Index k = 0; k < std::ssize(rows); ++k) x.values[k] = rows[k] - mean.values[k % columns];
  if (!std::isfinite(dot(x.row(0), x.row(0), std::ssize(rows))))
    refuse("k-means needs finite values");

  constexpr Index kValuesOfAllStarts = 10'000'000;
  constexpr Index kFewestStarts = 10;
  // On many rows, the starts compete on a sample, and only the winner goes on to all.
  const Index sampled = std::max(kSampleRows, kSampleRowsPerCluster * clusters);
  const Index starts =
      std::clamp<Index>(kValuesOfAllStarts / std::ssize(rows), kFewestStarts, kMostStarts);
  std::vector<Index> best;
  if (x.rows <= 4 * sampled) {
    best = best_of_starts(all, clusters, starts, seed);
  } else {
    Random random(seed, kMostStarts);
    const Population sample = sample_of(all, sampled, clusters, random);
    const std::vector<Index> labels = best_of_starts(sample, clusters, starts, seed);
    refine(all, cluster_means(sample.x.values, columns, labels, clusters, sample.weights), best);
  }
  renumber(best, clusters);
  return best;
}

}  // namespace laplearn
