#include <algorithm>

#include "lstep/admm.hpp"
#include "lstep/capped_path.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

/// g(d) = 0 with d = 1, and no weight above 1 / M.
class Balanced final : public GraphModel {
 public:
  explicit Balanced(Index min_degree) : min_degree_(min_degree) {}

  /// An iterate's degrees are not quite 1. With this term, the objective's error is of second order
  /// in theirs.
  [[nodiscard]] double value(double degree, double multiplier) const override {
    return multiplier * beyond_rounding(degree - 1, 1);
  }
  [[nodiscard]] double slope(double degree) const override {
    return beyond_rounding(degree - 1, 1) < 0 ? -kInfinity : kInfinity;
  }
  [[nodiscard]] double heaviest() const override { return 1 / static_cast<double>(min_degree_); }
  [[nodiscard]] bool fixes_degrees() const override { return true; }
  /// g'' is infinite, and the curvature that stands for it was set by hand.
  [[nodiscard]] double penalty(double /*multiplier*/, double edges, double factor) const override {
    return factor * balanced_rho(edges, 1);
  }
  void weight_scales(std::span<const double> /*multipliers*/,
                     std::span<double> scales) const override {
    std::ranges::fill(scales, 1.0);
  }
  [[nodiscard]] std::optional<double> total_weight(Index vertices) const override {
    return static_cast<double>(vertices) / 2;
  }

  void update_multipliers(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> h,
                          std::span<double> v) const override {
    for (std::size_t i = 0; i < h.size(); ++i) v[i] = (v[i] - 1) / h[i];
  }

  VertexGap gap(const Comm& /*comm*/, Index /*vertices*/, std::span<const double> degrees,
                std::span<const double> multipliers, std::span<double> implied) const override {
    VertexGap sum;
    for (std::size_t i = 0; i < degrees.size(); ++i) {
      implied[i] = multipliers[i];
      sum.gap -= value(degrees[i], multipliers[i]);
      sum.error += square(degrees[i] - 1);
    }
    return sum;
  }

  /// Each vertex reaches just beyond its best pair, if the other end pays half of its cheapest one.
  [[nodiscard]] std::vector<double> first_multipliers(const PairSet& pairs,
                                                      PairCosts costs) const override {
    const auto least_costs = [&](const std::vector<double>& paid) {
      std::vector<double> least(pairs.halo().slots(), kInfinity);
      pairs.for_each([&](Index e, Index i, Index j) {
        least[i] = std::min(least[i], costs[e] - paid[j] / 2);
        least[j] = std::min(least[j], costs[e] - paid[i] / 2);
      });
      pairs.halo().min_to_owners(least);
      pairs.halo().broadcast(least);
      return least;
    };
    std::vector<double> multipliers =
        least_costs(least_costs(std::vector<double>(pairs.halo().slots())));
    multipliers.resize(pairs.partition().count());
    for (double& value : multipliers) value = -value - costs.curvature * heaviest() / 2;
    return multipliers;
  }

  /// Of a multiplier, the part that pays for the costs grows with them. The rest pays for the
  /// weights, which are about half of the heaviest.
  void follow_theta(double ratio, double /*mean_cost*/, std::span<double> /*weights*/,
                    std::span<double> multipliers) const override {
    for (double& multiplier : multipliers) multiplier += (ratio - 1) * (multiplier + heaviest());
  }

  Progress solve(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                 Monitor& monitor) const override {
    // The interior-point method starts afresh, and takes as long as some thousands of ADMM's
    // iterations. The limits were set by hand.
    constexpr AdmmLimits kLimits{.idle_checks = 100, .most_checks = 1000};
    Progress progress = solve_admm(problem, accuracy, kLimits, iterate, monitor);
    if (accuracy.is_met(progress.residuals)) return progress;
    BestIterate best(accuracy);
    best.offer(iterate, progress.residuals);
    progress.residuals = follow_capped_path(problem, accuracy, iterate, monitor);
    best.improve(iterate, progress.residuals);
    return progress;
  }

  [[nodiscard]] bool degree_suffices(double degree, double /*cost*/) const override {
    return degree >= 1;
  }
  [[nodiscard]] ModelNeeds needs() const override { return {.least_edges = min_degree_}; }

 private:
  Index min_degree_;
};

}  // namespace

SharedModel balanced_model(Index min_degree) { return std::make_shared<Balanced>(min_degree); }

}  // namespace laplearn
