#include "lstep/theta_search.hpp"

#include <algorithm>
#include <cmath>

namespace laplearn {

double guess_theta(const PairSet& pairs, std::span<const double> distances, double degree) {
  const auto geometric_mean_above = [&](double least) {
    double count = 0;
    double logarithms = 0;
    for (const double distance : distances) {
      if (distance <= least) continue;
      ++count;
      logarithms += std::log(distance);
    }
    pairs.comm().sum_each(count, logarithms);
    return count > 0 ? std::exp(logarithms / count) : 1;
  };
  // Distances between identical vertices can be rounding noise rather than zero.
  const double largest = pairs.comm().max(
      distances.empty() ? 0.0 : *std::max_element(distances.begin(), distances.end()));
  // k weights of 1 / k take 4 / k = theta times the spread of a vertex's distances, which is
  // commonly a fifth of their size.
  return 20 / (degree * geometric_mean_above(1e-26 * largest));
}

static bool search_theta(double theta, double edges, double target, double slack,
                         const std::function<double(double)>& edges_at) {
  constexpr int kMostSteps = 40;
  // Positions are logarithms of theta over its first value. Steps are rounded so that an edge more
  // or less, as another number of ranks may count, does not change the outcome.
  constexpr double kGrain = 1.0 / 128;
  double at = 0;
  double too_low = -kInfinity;
  double too_high = kInfinity;
  double exponent = 1.5;
  double best_at = 0;
  double best_miss = std::abs(edges - target);
  int flat_steps = 0;
  for (int step = 0; step < kMostSteps && best_miss > slack && flat_steps < 8; ++step) {
    (edges > target ? too_low : too_high) = at;
    if (too_high - too_low < 1e-7) break;
    const double miss = std::log(std::max(edges, 0.5) / target);
    const double length = std::clamp(std::abs(exponent * miss), kGrain, 3.0);
    double next = at + std::copysign(std::round(length / kGrain) * kGrain, miss);
    if (next <= too_low || next >= too_high) next = (too_low + too_high) / 2;

    const double next_edges = edges_at(theta * std::exp(next));
    const double slope = std::log(std::max(edges, 0.5) / std::max(next_edges, 0.5)) / (next - at);
    exponent = slope > 0.05 ? std::max(1 / slope, 0.3) : 4 * exponent;
    const bool bracketed = std::isfinite(too_high - too_low);
    flat_steps = !bracketed && next_edges == edges ? flat_steps + 1 : 0;
    at = next;
    edges = next_edges;
    if (std::abs(edges - target) < best_miss) {
      best_miss = std::abs(edges - target);
      best_at = at;
    }
  }
  if (at != best_at) edges_at(theta * std::exp(best_at));
  return best_miss <= slack;
}

void ThetaSearch::keep_on(const DegreeTarget& target, double theta, double edges,
                          const std::function<double(double)>& edges_at) {
  // On a small graph the degree can jump to and fro across its band for ever.
  constexpr double kMostSearches = 100;
  constexpr double kFailedSearch = 20;
  if (std::abs(edges - target.edges) <= target.slack(spent_ == 0 ? 0.01 : 0.04) ||
      spent_ >= kMostSearches) {
    spent_ = std::max(spent_, 1.0);
    return;
  }
  spent_ +=
      search_theta(theta, edges, target.edges, target.slack(0.01), edges_at) ? 1 : kFailedSearch;
}

}  // namespace laplearn
