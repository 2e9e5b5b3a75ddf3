#include <cmath>

#include "lstep/admm.hpp"
#include "lstep/interior_point.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

/// g(d) = -sum log d.
class LogDegree final : public GraphModel {
 public:
  [[nodiscard]] double value(double degree) const override { return -std::log(degree); }
  [[nodiscard]] double curvature(double multiplier) const override { return square(multiplier); }
  [[nodiscard]] double feasible_scale(double /*degree_sum*/, Index /*vertices*/) const override {
    return 1;
  }

  void update_multipliers(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> h,
                          std::span<double> v) const override {
    for (std::size_t i = 0; i < h.size(); ++i) {
      const double root = std::sqrt(v[i] * v[i] + 4 * h[i]);
      v[i] = v[i] > 0 ? -2 / (v[i] + root) : (v[i] - root) / (2 * h[i]);
    }
  }

  double gap(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> degrees,
             std::span<const double> multipliers, std::span<double> implied) const override {
    double sum = 0;
    for (std::size_t i = 0; i < degrees.size(); ++i) {
      // A vertex with no edge yet counts as badly off rather than infinitely so.
      const double excess = std::max(-multipliers[i] * degrees[i], 0.1) - 1;
      implied[i] = multipliers[i] / (1 + excess);
      sum += std::abs(excess) < 1e-4 ? square(excess) * (0.5 - excess / 3)
                                     : excess - std::log1p(excess);
    }
    return sum;
  }

  /// As if each vertex had its cheapest pair as its only edge.
  [[nodiscard]] std::vector<double> first_multipliers(const PairSet& pairs,
                                                      PairCosts costs) const override {
    std::vector<double> nearest(pairs.halo().slots(), kInfinity);
    pairs.for_each([&](Index e, Index i, Index j) {
      nearest[i] = std::min(nearest[i], costs[e]);
      nearest[j] = std::min(nearest[j], costs[e]);
    });
    pairs.halo().min_to_owners(nearest);
    nearest.resize(pairs.partition().count());
    for (double& value : nearest) value = -(value + std::hypot(value, 4.0)) / 4;
    return nearest;
  }

  /// In a sparse graph the costs outweigh 2 |w|^2, and the weights go nearly as 1 / theta.
  void follow_theta(double ratio, double /*mean_cost*/, std::span<double> weights,
                    std::span<double> multipliers) const override {
    const double factor = std::pow(ratio, 0.8);
    for (double& weight : weights) weight /= factor;
    for (double& multiplier : multipliers) multiplier *= factor;
  }

  Progress solve(const Subproblem& problem, double accuracy, Iterate& iterate,
                 Monitor& monitor) const override {
    const Patience patience{.idle_checks = iterate.stiff ? 3 : 15, .most_checks = 150};
    Progress progress = solve_admm(problem, accuracy, patience, iterate, monitor);
    if (!(progress.residuals.error() <= accuracy)) {
      iterate.stiff = true;
      iterate.penalty = 1;
      progress.residuals = solve_interior_point(problem, accuracy, iterate, monitor);
    }
    return progress;
  }

  [[nodiscard]] bool degree_suffices(double degree, double cost) const override {
    return degree * cost >= 2;
  }
  [[nodiscard]] bool joins_every_vertex() const override { return true; }
};

}  // namespace

const GraphModel& log_degree_model() {
  static const LogDegree model;
  return model;
}

}  // namespace laplearn
