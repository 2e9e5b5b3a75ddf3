#include "lstep/newton_step.hpp"

#include <algorithm>
#include <cmath>

#include "lstep/newton_system.hpp"

namespace laplearn {

void take_newton_step(const Subproblem& problem, double damping, Iterate& iterate,
                      Monitor& monitor) {
  // A hand-set trust region that keeps each multiplier negative: it can at most halve or double.
  constexpr double kMostFall = 0.5;
  constexpr double kMostRise = 1;
  const Monitor::Phase phase(monitor, "newton");
  const PairSet& pairs = problem.pairs;
  const PairCosts costs = problem.costs(iterate.theta);
  std::vector<double>& w = iterate.weights;
  std::vector<double> y = pairs.with_ghosts(iterate.multipliers);
  for (double& value : y) value = -value;
  const auto gradient = [&](Index e, Index i, Index j) {
    return beyond_rounding(costs[e] - (y[i] + y[j]) + costs.curvature * w[e], costs.size(e));
  };

  std::vector<double> inverse_curvature(pairs.size());
  std::vector<double> right(y.size());
  pairs.for_each([&](Index e, Index i, Index j) {
    if (w[e] == 0) return;
    inverse_curvature[e] = w[e] / (costs.curvature * w[e] + damping * std::abs(gradient(e, i, j)));
    const double relaxed = w[e] - inverse_curvature[e] * gradient(e, i, j);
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
      NewtonSystem(pairs, inverse_curvature, y, wanted_degrees).solve(std::move(right), monitor));

  pairs.for_each([&](Index e, Index i, Index j) {
    if (w[e] == 0) return;
    const double descent = y[i] * growth[i] + y[j] * growth[j] - gradient(e, i, j);
    w[e] = std::max(0.0, w[e] + inverse_curvature[e] * descent);
  });
  for (std::size_t i = 0; i < iterate.multipliers.size(); ++i) {
    iterate.multipliers[i] *= 1 + std::clamp(growth[i], -kMostFall, kMostRise);
  }
}

}  // namespace laplearn
