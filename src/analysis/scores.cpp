#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "analysis/arguments.hpp"
#include "dense/matrix.hpp"
#include "laplearn/analysis.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

/// How many items have each pair of (label, true label).
class Contingency {
 public:
  void add(Index label, Index truth, double count) {
    if (count == 0) return;
    cells_[{label, truth}] += count;
    labels_[label] += count;
    truths_[truth] += count;
    total_ += count;
  }

  /// Mutual information over the arithmetic mean of the two entropies.
  [[nodiscard]] double nmi() const {
    const double both = entropy(labels_) + entropy(truths_);
    return both > 0 ? std::max(0.0, 2 * (both - entropy(cells_)) / both) : 1;
  }

  [[nodiscard]] double purity() const {
    std::map<Index, double> largest;
    for (const auto& [key, count] : cells_)
      largest[key.first] = std::max(largest[key.first], count);
    return sum(largest, [](double count) { return count; }) / total_;
  }

  [[nodiscard]] double rand_index() const {
    const auto pairs = [](double count) { return count * (count - 1) / 2; };
    return 1 - (sum(labels_, pairs) + sum(truths_, pairs) - 2 * sum(cells_, pairs)) / pairs(total_);
  }

 private:
  template <class Counts, class Term>
  static double sum(const Counts& counts, Term term) {
    double total = 0;
    for (const auto& [key, count] : counts) total += term(count);
    return total;
  }

  template <class Counts>
  [[nodiscard]] double entropy(const Counts& counts) const {
    return sum(counts, [&](double count) { return -count / total_ * std::log(count / total_); });
  }

  std::map<std::pair<Index, Index>, double> cells_;
  std::map<Index, double> labels_;
  std::map<Index, double> truths_;
  double total_ = 0;
};

double share(Index part, Index whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

}  // namespace

GraphScores evaluate(const Laplacian& learned, const Laplacian& truth, double prune) {
  const Index n = learned.vertices;
  if (truth.vertices != n || learned.rows() != n || truth.rows() != n) {
    refuse(
        "the learned graph has {} rows and the true one {}, but both must be whole and of one size",
        learned.rows(), truth.rows());
  }
  check_prune(prune);
  GraphScores scores;
  Index shared = 0;
  double squared_error = 0;
  std::vector<double> true_row(n);
  for (Index i = 0; i < n; ++i) {
    for (Index e = truth.indptr[i]; e < truth.indptr[i + 1]; ++e) {
      true_row[truth.indices[e]] = truth.data[e];
      scores.true_edges += truth.indices[e] > i && truth.data[e] != 0 ? 1 : 0;
    }
    for (Index e = learned.indptr[i]; e < learned.indptr[i + 1]; ++e) {
      const Index j = learned.indices[e];
      if (j != i && (-learned.data[e] < prune || learned.data[e] == 0)) continue;
      scores.edges += j > i ? 1 : 0;
      shared += j > i && true_row[j] != 0 ? 1 : 0;
      squared_error += square(learned.data[e] - std::exchange(true_row[j], 0));
    }
    for (Index e = truth.indptr[i]; e < truth.indptr[i + 1]; ++e) {
      squared_error += square(std::exchange(true_row[truth.indices[e]], 0));
    }
  }
  scores.precision = share(shared, scores.edges);
  scores.recall = share(shared, scores.true_edges);
  scores.f_measure = share(2 * shared, scores.edges + scores.true_edges);
  scores.frobenius_error = std::sqrt(squared_error);
  const Index neither = n * (n - 1) / 2 - scores.edges - scores.true_edges + shared;
  Contingency pairs;
  pairs.add(1, 1, static_cast<double>(shared));
  pairs.add(1, 0, static_cast<double>(scores.edges - shared));
  pairs.add(0, 1, static_cast<double>(scores.true_edges - shared));
  pairs.add(0, 0, static_cast<double>(neither));
  scores.nmi = pairs.nmi();
  return scores;
}

LabelScores evaluate_labels(std::span<const std::int64_t> labels,
                            std::span<const std::int64_t> truth) {
  if (labels.size() != truth.size() || labels.size() < 2) {
    refuse(
        "there are {} labels and {} true ones, but both need one for each of at least 2 vertices",
        labels.size(), truth.size());
  }
  Contingency table;
  for (std::size_t k = 0; k < labels.size(); ++k) table.add(labels[k], truth[k], 1);
  return {table.nmi(), table.purity(), table.rand_index()};
}

}  // namespace laplearn
