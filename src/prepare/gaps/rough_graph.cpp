#include "prepare/gaps/rough_graph.hpp"

#include <algorithm>

#include "dense/kernels.hpp"
#include "sweep/forest.hpp"
#include "sweep/sweep.hpp"

namespace laplearn {
namespace {

// These were set by hand. More candidates and steps cost time; more chosen and steps smooth more.
/// A vertex picks its neighbours by the known values, among the nearest by the filled ones.
constexpr Index kCandidates = 20;
constexpr Index kChosen = 7;
/// In that choice, the distance between the filled rows counts as much as this many known values.
constexpr double kFilledPseudocount = 2;
constexpr int kJacobiSteps = 10;

/// Directed pairs, from each own vertex to its nearest neighbours.
PairSet candidate_pairs(const Partition& partition, Matrix& rows, Monitor& monitor) {
  const Basis basis = principal_basis(partition, rows);
  SweepTask task = nearest_neighbour_task(partition, kCandidates);
  SweepWork work;
  std::vector<Pair> pairs =
      forest_pays(partition.total(), kCandidates)
          ? forest_neighbours(partition, basis, rows, {kCandidates}, monitor, work)
          : sweep(partition, rows, task, {basis, monitor}).pairs;
  std::ranges::sort(pairs);
  return {partition, pairs};
}

/// Each pair's mean squared difference, over the values that both ends have.
std::vector<double> known_distances(const PairSet& pairs, const IncompletePanel& sample) {
  const Matrix& x = sample.x;
  const double filled_share = kFilledPseudocount / static_cast<double>(x.cols);
  std::vector<double> sums(pairs.size());
  std::vector<double> counts(pairs.size(), kFilledPseudocount);
  Matrix slice(pairs.halo().slots(), kSliceWidth);
  for (Index first = 0; first < x.cols; first += kFlaggedWidth) {
    sample.copy_with_flags(first, pairs.halo(), slice);
    pairs.for_each([&](Index e, Index i, Index j) {
      // Eight pairs ahead, set by hand to hide the latency.
      const double* coming = slice.row(pairs.other()[std::min(e + 8, pairs.size() - 1)]);
      for (Index c = 0; c < kSliceWidth; c += 8) __builtin_prefetch(coming + c);
      const double* a = slice.row(i);
      const double* b = slice.row(j);
      double sum = 0;
      double count = 0;
#pragma omp simd reduction(+ : sum, count)
      for (Index c = 0; c < kFlaggedWidth; ++c) {
        const double both = a[kFlaggedWidth + c] * b[kFlaggedWidth + c];
        sum += (both + filled_share) * square(a[c] - b[c]);
        count += both;
      }
      sums[e] += sum;
      counts[e] += count;
    });
  }
  for (Index e = 0; e < pairs.size(); ++e) sums[e] /= counts[e];
  return sums;
}

/// Each vertex's own weights, given to both ends.
std::vector<PairWeight> choices_among(const PairSet& pairs, const std::vector<double>& distances) {
  std::vector<PairWeight> choices;
  for (Index i = 0; i < pairs.partition().count(); ++i) {
    const Range own{pairs.offsets()[i], pairs.offsets()[i + 1]};
    if (own.size() == 0) continue;
    std::vector<double> sorted(distances.begin() + own.begin, distances.begin() + own.end);
    std::ranges::sort(sorted);
    // Distances that tie but for rounding get equal weights. The slack was set by hand.
    const double cutoff = (1 + 1e-6) * sorted[std::min(kChosen, own.size() - 1)] + 1e-300;
    double sum = 0;
    for (const double distance : sorted) sum += std::max(cutoff - distance, 0.0);
    for (Index e = own.begin; e < own.end; ++e) {
      if (distances[e] >= cutoff) continue;
      const Pair pair{pairs.halo().vertex(i), pairs.halo().vertex(pairs.other()[e])};
      const double weight = (cutoff - distances[e]) / sum;
      choices.insert(choices.end(), {{pair, weight}, {{pair.b, pair.a}, weight}});
    }
  }
  return pairs.partition().route(std::move(choices),
                                 [](const PairWeight& choice) { return choice.pair.a; });
}

}  // namespace

RoughGraph::RoughGraph(const Partition& partition, IncompletePanel& sample, Monitor& monitor) {
  const PairSet candidates = candidate_pairs(partition, sample.x, monitor);
  std::vector<PairWeight> choices = choices_among(candidates, known_distances(candidates, sample));
  std::ranges::sort(choices, {}, &PairWeight::pair);
  std::vector<Pair> pairs;
  std::vector<double> degrees(partition.count());
  for (const PairWeight& choice : choices) {
    if (pairs.empty() || pairs.back() != choice.pair) {
      pairs.push_back(choice.pair);
      weights_.push_back(0);
    }
    weights_.back() += choice.weight;
    degrees[choice.pair.a - partition.first()] += choice.weight;
  }
  pairs_.emplace(partition, pairs).for_each([&](Index e, Index i, Index /*j*/) {
    weights_[e] /= degrees[i];
  });
}

void RoughGraph::interpolate(IncompletePanel& columns) const {
  Matrix& x = columns.x;
  std::vector<double> ghosts(pairs_->halo().ghosts() * x.cols);
  std::vector<double> moves(x.values.size());
  for (int step = 0; step < kJacobiSteps; ++step) {
    pairs_->halo().broadcast(x.values, ghosts, x.cols);
    combine_with_laplacian({pairs_->offsets().data(), pairs_->other().data(), weights_.data()},
                           {0, 0, -1}, x.row(0), {x.row(0), x.rows, ghosts.data(), x.cols},
                           moves.data());
    double* values = x.row(0);
    const std::uint8_t* missing = columns.missing.data();
    for (std::size_t k = 0; k < moves.size(); ++k) values[k] += missing[k] * moves[k];
  }
}

}  // namespace laplearn
