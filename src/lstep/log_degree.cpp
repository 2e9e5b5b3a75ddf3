#include <cmath>

#include "lstep/admm.hpp"
#include "lstep/far_vertices.hpp"
#include "lstep/interior_point.hpp"
#include "lstep/model.hpp"
#include "lstep/newton_step.hpp"

namespace laplearn {
namespace {

/// Alternates damped Newton steps with short runs of ADMM, and falls back on the slower
/// interior-point method if that stalls. The best iterate is kept. The constants were set by hand.
void run_newton(const Subproblem& problem, Accuracy accuracy, Iterate& iterate, Progress& progress,
                Monitor& monitor) {
  constexpr AdmmLimits kShortRun{.idle_checks = 2, .most_checks = 2};
  // No Newton step follows a run of ADMM that has cut the error by this factor.
  constexpr double kGainToSkipNewton = 10;
  // A round that does not halve the error has overshot, so the damping doubles, cycling twice
  // through kDampings values. One that does resets it to twice the least.
  constexpr double kLeastDamping = 0.25;
  constexpr int kDampings = 6;
  iterate.stiff = true;
  BestIterate best(accuracy);
  double least = kInfinity;
  for (int idle = 0; idle < 2 * kDampings && !accuracy.is_met(progress.residuals); ++idle) {
    best.offer(iterate, progress.residuals);
    iterate.penalty = 1;
    if (!(progress.gain > kGainToSkipNewton)) {
      join_isolated_vertices(problem, iterate);
      settle_far_vertices(problem, iterate);
      take_newton_step(problem, std::ldexp(kLeastDamping, idle % kDampings), iterate, monitor);
    }
    const Progress round = solve_admm(problem, accuracy, kShortRun, iterate, monitor);
    progress = {round.residuals, progress.iterations + round.iterations, round.gain};
    if (accuracy.error_of(round.residuals) < least / 2) {
      least = accuracy.error_of(round.residuals);
      idle = 0;
    }
  }
  if (accuracy.is_met(progress.residuals)) return;
  best.offer(iterate, progress.residuals);
  progress.residuals = solve_interior_point(problem, accuracy, iterate, monitor);
  best.improve(iterate, progress.residuals);
}

/// g(d) = -sum log d.
class LogDegree final : public GraphModel {
 public:
  [[nodiscard]] double value(double degree, double /*multiplier*/) const override {
    return -std::log(degree);
  }
  [[nodiscard]] double slope(double degree) const override { return -1 / degree; }
  /// At least g'' / 2, or a vertex of tiny degree d would converge at a rate of only about d.
  [[nodiscard]] double penalty(double multiplier, double edges, double factor) const override {
    return std::max(factor * balanced_rho(edges, square(multiplier)), square(multiplier) / 2);
  }
  void weight_scales(std::span<const double> multipliers, std::span<double> scales) const override {
    for (std::size_t i = 0; i < scales.size(); ++i) scales[i] = -1 / multipliers[i];
  }
  [[nodiscard]] std::optional<double> total_weight(Index /*vertices*/) const override {
    return std::nullopt;
  }

  void update_multipliers(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> h,
                          std::span<double> v) const override {
    for (std::size_t i = 0; i < h.size(); ++i) {
      // The quadratic's negative root, in whichever form does not cancel.
      const double sum = std::abs(v[i]) + std::sqrt(v[i] * v[i] + 4 * h[i]);
      const double twice = 2 * h[i];
      v[i] = -(v[i] > 0 ? 2 : sum) / (v[i] > 0 ? sum : twice);
    }
  }

  VertexGap gap(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> degrees,
                std::span<const double> multipliers, std::span<double> implied) const override {
    // The error is clamped at a hand-set limit, to stay finite at a vertex that has no edge yet.
    constexpr double kLeastExcess = -0.9;
    // Near 0 the difference cancels. Below 1e-4, two terms of its series give eight digits.
    const auto term = [](double excess) {
      return std::abs(excess) < 1e-4 ? square(excess) * (0.5 - excess / 3)
                                     : excess - std::log1p(excess);
    };
    VertexGap sum;
    for (std::size_t i = 0; i < degrees.size(); ++i) {
      const double excess = -multipliers[i] * degrees[i] - 1;
      const double error = term(std::max(excess, kLeastExcess));
      implied[i] = multipliers[i] / (1 + std::max(excess, kLeastExcess));
      sum.gap += excess < kLeastExcess ? term(excess) : error;
      sum.error += error;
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
    for (double& value : nearest) value = -0.5 / weight_of_only_edge(value, costs.curvature);
    return nearest;
  }

  /// On a sparse graph the weights go nearly as 1 / theta. The exponent was set by hand.
  void follow_theta(double ratio, double /*mean_cost*/, std::span<double> weights,
                    std::span<double> multipliers) const override {
    const double factor = std::pow(ratio, 0.8);
    for (double& weight : weights) weight /= factor;
    for (double& multiplier : multipliers) multiplier *= factor;
  }

  Progress solve(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                 Monitor& monitor) const override {
    // ADMM hands over to Newton as soon as it slows, and sooner if it has been too slow before.
    // The limits were set by hand, and trade cheap iterations against costly Newton steps.
    const AdmmLimits limits{.idle_checks = 1, .most_checks = iterate.stiff ? 2 : 10, .gain = 4};
    Progress progress = solve_admm(problem, accuracy, limits, iterate, monitor);
    if (!accuracy.is_met(progress.residuals))
      run_newton(problem, accuracy, iterate, progress, monitor);
    // A rough step must still count the edges, and tell the sweep how far each vertex reaches.
    if (!accuracy.strict) settle_far_vertices(problem, iterate);
    return progress;
  }

  [[nodiscard]] bool degree_suffices(double degree, double cost) const override {
    return degree * cost >= 2;
  }
  /// An outlier's tiny weights magnify any error in Y. The three extra digits were set by hand.
  [[nodiscard]] ModelNeeds needs() const override {
    return {.least_edges = 1, .exact_seed_for_outliers = true, .factor_y_share = 1e-3};
  }
};

}  // namespace

SharedModel log_degree_model(Index /*min_degree*/) { return std::make_shared<LogDegree>(); }

}  // namespace laplearn
