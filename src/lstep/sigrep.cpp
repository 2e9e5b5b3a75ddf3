#include <algorithm>

#include "lstep/admm.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

/// g(d) = |d|^2 with sum d = n.
class Sigrep final : public GraphModel {
 public:
  [[nodiscard]] double value(double degree, double /*multiplier*/) const override {
    return degree * degree;
  }
  [[nodiscard]] double slope(double degree) const override { return 2 * degree; }
  [[nodiscard]] double penalty(double /*multiplier*/, double edges, double factor) const override {
    return factor * balanced_rho(edges, 2);
  }
  void weight_scales(std::span<const double> /*multipliers*/,
                     std::span<double> scales) const override {
    std::fill(scales.begin(), scales.end(), 1.0);
  }
  [[nodiscard]] std::optional<double> total_weight(Index vertices) const override {
    return static_cast<double>(vertices) / 2;
  }

  void update_multipliers(const Comm& comm, Index vertices, std::span<const double> h,
                          std::span<double> v) const override {
    double sum_qv = 0;
    double sum_qh = 0;
#pragma omp simd reduction(+ : sum_qv, sum_qh)
    for (std::size_t i = 0; i < h.size(); ++i) {
      const double q = 1 / (1 + 2 * h[i]);
      sum_qv += q * v[i];
      sum_qh += q * h[i];
    }
    comm.sum_each(sum_qv, sum_qh);
    const double nu = (static_cast<double>(vertices) - sum_qv) / sum_qh;
    for (std::size_t i = 0; i < h.size(); ++i) v[i] = (2 * v[i] - nu) / (1 + 2 * h[i]);
  }

  VertexGap gap(const Comm& comm, Index vertices, std::span<const double> degrees,
                std::span<const double> multipliers, std::span<double> implied) const override {
    // Deviations from one multiplier, and extended precision between the ranks, keep the mean
    // accurate when all of them are huge.
    const double base = multipliers.empty() ? 0 : multipliers[0];
    double deviations = 0;
    for (const double multiplier : multipliers) deviations += multiplier - base;
    const long double own = static_cast<long double>(base) * multipliers.size() + deviations;
    const auto mean = static_cast<double>(comm.sum(own) / vertices);
    double sum = 0;
    for (std::size_t i = 0; i < degrees.size(); ++i) {
      implied[i] = mean + 2 * (degrees[i] - 1);
      sum += square(implied[i] - multipliers[i]) / 4;
    }
    return {sum, sum};
  }

  /// One value for all vertices, at which the implied weights have the right trace. Newton's method
  /// from above finds it, because the trace is convex and piecewise linear in it.
  [[nodiscard]] std::vector<double> first_multipliers(const PairSet& pairs,
                                                      PairCosts costs) const override {
    const double target = costs.curvature / 2 * static_cast<double>(pairs.partition().total());
    double level = kInfinity;
    // It is only a start, so hand-set limits end it once a step moves the trace by under 10%.
    for (int step = 0; step < 60; ++step) {
      double count = 0;
      double sum = 0;
      for (Index e = 0; e < pairs.size(); ++e) {
        const bool active = costs[e] <= level;
        count += active ? 1 : 0;
        sum += active ? costs[e] : 0;
      }
      pairs.comm().sum_each(count, sum);
      if (count == 0) break;
      const double fall = level - (target + sum) / count;
      level = (target + sum) / count;
      if (fall < 0.1 * target / count) break;
    }
    std::vector<double> multipliers(pairs.partition().count(), -level / 2);
    return multipliers;
  }

  void follow_theta(double ratio, double mean_cost, std::span<double> /*weights*/,
                    std::span<double> multipliers) const override {
    for (double& multiplier : multipliers) multiplier -= (ratio - 1) * mean_cost / 2;
  }

  Progress solve(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                 Monitor& monitor) const override {
    // ADMM alone converges on this model. With huge costs it can take many iterations to find
    // its first edge, so the limits are far beyond the tens that it usually takes.
    constexpr AdmmLimits kLimits{.idle_checks = 200, .most_checks = 10'000};
    return solve_admm(problem, accuracy, kLimits, iterate, monitor);
  }

  [[nodiscard]] bool degree_suffices(double degree, double /*cost*/) const override {
    return degree >= 1;
  }
};

}  // namespace

SharedModel sigrep_model(Index /*min_degree*/) { return std::make_shared<Sigrep>(); }

}  // namespace laplearn
