#include "lstep/far_vertices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace laplearn {
namespace {

/// A pair as seen from one of its ends.
struct PricedEnd {
  Index pair;
  Index end;
  Index other;
  double price;
};

struct Prices {
  std::vector<PricedEnd> ends;
  std::vector<double> least;  ///< At each slot, over all ranks.

  [[nodiscard]] bool is_cheapest(const PricedEnd& at) const { return at.price <= least[at.end]; }
};

/// Collective. Prices the ends for which wanted(end, other end) holds.
template <class Wanted>
Prices prices_of(const Subproblem& problem, double theta, const std::vector<double>& lambda,
                 Wanted wanted) {
  const PairCosts costs = problem.costs(theta);
  std::vector<PricedEnd> ends;
  problem.pairs.for_each([&](Index e, Index i, Index j) {
    if (wanted(i, j)) ends.push_back({e, i, j, costs[e] + lambda[j]});
    if (wanted(j, i)) ends.push_back({e, j, i, costs[e] + lambda[i]});
  });
  std::vector<double> least(lambda.size(), kInfinity);
  for (const PricedEnd& at : ends) least[at.end] = std::min(least[at.end], at.price);
  problem.pairs.halo().min_to_owners(least);
  problem.pairs.halo().broadcast(least);
  return {std::move(ends), std::move(least)};
}

}  // namespace

double weight_of_only_edge(double price, double curvature) {
  const double root = std::hypot(price, 2 * std::sqrt(curvature));
  return price > 0 ? 2 / (price + root) : (root - price) / (2 * curvature);
}

void join_isolated_vertices(const Subproblem& problem, Iterate& iterate) {
  const PairSet& pairs = problem.pairs;
  const double curvature = problem.costs(iterate.theta).curvature;
  const std::vector<double> degrees = pairs.with_ghosts(pairs.degrees(iterate.weights));
  const Prices prices = prices_of(problem, iterate.theta, pairs.with_ghosts(iterate.multipliers),
                                  [&](Index end, Index /*other*/) { return degrees[end] == 0; });
  for (const PricedEnd& at : prices.ends) {
    if (prices.is_cheapest(at)) iterate.weights[at.pair] = weight_of_only_edge(at.price, curvature);
  }
  for (Index i = 0; i < std::ssize(iterate.multipliers); ++i) {
    if (degrees[i] == 0)
      iterate.multipliers[i] = -1 / weight_of_only_edge(prices.least[i], curvature);
  }
}

void settle_far_vertices(const Subproblem& problem, Iterate& iterate) {
  // The other end's degree must be this many times larger, so that it hardly changes. Set by hand.
  constexpr double kDominance = 100;
  const PairSet& pairs = problem.pairs;
  const double curvature = problem.costs(iterate.theta).curvature;
  const std::vector<double> lambda = pairs.with_ghosts(iterate.multipliers);
  const Prices prices = prices_of(problem, iterate.theta, lambda, [&](Index end, Index other) {
    return lambda[end] < kDominance * std::min(lambda[other], -1.0);
  });
  std::vector<double>& w = iterate.weights;
  std::vector<double> freed(lambda.size());
  std::vector<double> ties(lambda.size());
  for (const PricedEnd& at : prices.ends) {
    // The most that the price could change if all of the vertex's degree came or went.
    const double most_change = (curvature + 2 * square(lambda[at.other])) / -lambda[at.end];
    if (beyond_rounding(at.price - prices.least[at.end], at.price) > most_change) {
      freed[at.end] += std::exchange(w[at.pair], 0);
    }
    ties[at.end] += prices.is_cheapest(at) ? 1 : 0;
  }
  std::vector<double> settled(lambda.size(), kInfinity);
  for (std::vector<double>* sums : {&freed, &ties}) {
    pairs.halo().sum_to_owners(*sums);
    pairs.halo().broadcast(*sums);
  }
  for (const PricedEnd& at : prices.ends) {
    if (!prices.is_cheapest(at)) continue;
    w[at.pair] += freed[at.end] / ties[at.end];
    // A pair without weight only bounds the multiplier.
    const double price = at.price + curvature * w[at.pair];
    settled[at.end] = w[at.pair] > 0 ? price : std::min(price, -lambda[at.end]);
  }
  pairs.halo().min_to_owners(settled);
  for (std::size_t i = 0; i < iterate.multipliers.size(); ++i) {
    // Accept only a change of less than half: a larger one means that the vertex has not converged.
    if (std::abs(settled[i] + lambda[i]) < -lambda[i] / 2) iterate.multipliers[i] = -settled[i];
  }
}

}  // namespace laplearn
