#include "lstep/far_vertices.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace laplearn {
namespace {

/// Some ends of pairs, with the pairs' prices there.
class Offers {
 public:
  struct Offer {
    Index pair;
    Index end;
    Index other;
    double price;
  };

  /// Collective. Takes the ends for which wanted(end, other end) holds.
  template <class Wanted>
  Offers(const Subproblem& problem, double theta, const std::vector<double>& lambda, Wanted wanted)
      : least_(lambda.size(), kInfinity) {
    const PairCosts costs = problem.costs(theta);
    problem.pairs.for_each([&](Index e, Index i, Index j) {
      if (wanted(i, j)) all_.push_back({e, i, j, costs[e] + lambda[j]});
      if (wanted(j, i)) all_.push_back({e, j, i, costs[e] + lambda[i]});
    });
    for (const Offer& offer : all_) least_[offer.end] = std::min(least_[offer.end], offer.price);
    problem.pairs.halo().min_to_owners(least_);
    problem.pairs.halo().broadcast(least_);
  }

  [[nodiscard]] const std::vector<Offer>& all() const { return all_; }
  [[nodiscard]] double least(Index slot) const { return least_[slot]; }
  [[nodiscard]] bool is_cheapest(const Offer& offer) const {
    return offer.price <= least_[offer.end];
  }

 private:
  std::vector<Offer> all_;
  std::vector<double> least_;
};

}  // namespace

double weight_of_only_edge(double price, double curvature) {
  const double root = std::hypot(price, 2 * std::sqrt(curvature));
  return price > 0 ? 2 / (price + root) : (root - price) / (2 * curvature);
}

void join_bare_vertices(const Subproblem& problem, Iterate& iterate) {
  const PairSet& pairs = problem.pairs;
  const double curvature = problem.costs(iterate.theta).curvature;
  const std::vector<double> degrees = pairs.with_ghosts(pairs.degrees(iterate.weights));
  const Offers offers(problem, iterate.theta, pairs.with_ghosts(iterate.multipliers),
                      [&](Index end, Index /*other*/) { return degrees[end] == 0; });
  for (const auto& offer : offers.all()) {
    if (offers.is_cheapest(offer))
      iterate.weights[offer.pair] = weight_of_only_edge(offer.price, curvature);
  }
  for (Index i = 0; i < std::ssize(iterate.multipliers); ++i) {
    if (degrees[i] == 0)
      iterate.multipliers[i] = -1 / weight_of_only_edge(offers.least(i), curvature);
  }
}

void settle_far_vertices(const Subproblem& problem, Iterate& iterate) {
  // By how much the other end's degree must be larger, for these moves not to matter to it.
  constexpr double kDominance = 100;
  const PairSet& pairs = problem.pairs;
  const double curvature = problem.costs(iterate.theta).curvature;
  const std::vector<double> lambda = pairs.with_ghosts(iterate.multipliers);
  const Offers offers(problem, iterate.theta, lambda, [&](Index end, Index other) {
    return lambda[end] < kDominance * std::min(lambda[other], -1.0);
  });
  std::vector<double>& w = iterate.weights;
  std::vector<double> freed(lambda.size());
  std::vector<double> takers(lambda.size());
  for (const auto& offer : offers.all()) {
    // The most that the price could change if all of the vertex's degree came or went.
    const double leeway = (curvature + 2 * square(lambda[offer.other])) / -lambda[offer.end];
    if (beyond_rounding(offer.price - offers.least(offer.end), offer.price) > leeway) {
      freed[offer.end] += std::exchange(w[offer.pair], 0);
    }
    takers[offer.end] += offers.is_cheapest(offer) ? 1 : 0;
  }
  std::vector<double> settled(lambda.size(), kInfinity);
  for (std::vector<double>* sums : {&freed, &takers}) {
    pairs.halo().sum_to_owners(*sums);
    pairs.halo().broadcast(*sums);
  }
  for (const auto& offer : offers.all()) {
    if (!offers.is_cheapest(offer)) continue;
    w[offer.pair] += freed[offer.end] / takers[offer.end];
    // An idle pair only bounds the multiplier.
    const double price = offer.price + curvature * w[offer.pair];
    settled[offer.end] = w[offer.pair] > 0 ? price : std::min(price, -lambda[offer.end]);
  }
  pairs.halo().min_to_owners(settled);
  for (std::size_t i = 0; i < iterate.multipliers.size(); ++i) {
    // A large correction is not of a vertex that has nearly settled.
    if (std::abs(settled[i] + lambda[i]) < -lambda[i] / 2) iterate.multipliers[i] = -settled[i];
  }
}

}  // namespace laplearn
