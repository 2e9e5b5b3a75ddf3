#include "lstep/newton_step.hpp"

#include <algorithm>
#include <cmath>

#include "lstep/newton_system.hpp"

namespace laplearn {
namespace {

/// Gives each vertex that has no edge its best pair, at the weight and the multiplier that suit it.
void join_bare_vertices(const PairSet& pairs, PairCosts costs, Iterate& iterate) {
  const std::vector<double> degrees = pairs.with_ghosts(pairs.degrees(iterate.weights));
  const std::vector<double> lambda = pairs.with_ghosts(iterate.multipliers);
  std::vector<double> prices(lambda.size(), kInfinity);
  const auto for_bare_ends = [&](auto visit) {
    pairs.for_each([&](Index e, Index i, Index j) {
      if (degrees[i] == 0) visit(e, i, costs[e] + lambda[j]);
      if (degrees[j] == 0) visit(e, j, costs[e] + lambda[i]);
    });
  };
  for_bare_ends(
      [&](Index /*e*/, Index end, double price) { prices[end] = std::min(prices[end], price); });
  pairs.halo().min_to_owners(prices);
  pairs.halo().broadcast(prices);
  // The root of price + 4 w = 1 / w.
  const auto weight_at = [](double price) {
    const double root = std::hypot(price, 4.0);
    return price > 0 ? 2 / (price + root) : (root - price) / 8;
  };
  for_bare_ends([&](Index e, Index end, double price) {
    if (price <= prices[end]) iterate.weights[e] = weight_at(price);
  });
  for (std::size_t i = 0; i < iterate.multipliers.size(); ++i) {
    if (degrees[i] == 0) iterate.multipliers[i] = -1 / weight_at(prices[i]);
  }
}

}  // namespace

void take_newton_step(const Subproblem& problem, double damping, Iterate& iterate,
                      Monitor& monitor) {
  // A multiplier can at most halve or double.
  constexpr double kMostFall = 0.5;
  constexpr double kMostRise = 1;
  const Monitor::Phase phase(monitor, "newton");
  const PairSet& pairs = problem.pairs;
  const PairCosts costs = problem.costs(iterate.theta);
  join_bare_vertices(pairs, costs, iterate);
  std::vector<double>& w = iterate.weights;
  std::vector<double> y = pairs.with_ghosts(iterate.multipliers);
  for (double& value : y) value = -value;
  const auto slope = [&](Index e, Index i, Index j) {
    return beyond_rounding(costs[e] - (y[i] + y[j]) + 4 * w[e], costs[e]);
  };

  std::vector<double> compliance(pairs.size());
  std::vector<double> right(y.size());
  pairs.for_each([&](Index e, Index i, Index j) {
    if (w[e] == 0) return;
    compliance[e] = w[e] / (4 * w[e] + damping * std::abs(slope(e, i, j)));
    const double relaxed = w[e] - compliance[e] * slope(e, i, j);
    right[i] += relaxed;
    right[j] += relaxed;
  });
  pairs.halo().sum_to_owners(right);
  right.resize(iterate.multipliers.size());
  std::vector<double> wanted_degrees(right.size());
  for (std::size_t i = 0; i < right.size(); ++i) {
    right[i] = 1 - y[i] * right[i];
    wanted_degrees[i] = 1 / y[i];
  }
  const std::vector<double> growth = pairs.with_ghosts(
      NewtonSystem(pairs, compliance, y, wanted_degrees).solve(std::move(right), monitor));

  pairs.for_each([&](Index e, Index i, Index j) {
    if (w[e] == 0) return;
    const double pull = y[i] * growth[i] + y[j] * growth[j] - slope(e, i, j);
    w[e] = std::max(0.0, w[e] + compliance[e] * pull);
  });
  for (std::size_t i = 0; i < iterate.multipliers.size(); ++i) {
    iterate.multipliers[i] *= 1 + std::clamp(growth[i], -kMostFall, kMostRise);
  }
}

}  // namespace laplearn
