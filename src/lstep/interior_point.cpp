#include "lstep/interior_point.hpp"

#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"
#include "lstep/newton_system.hpp"

namespace laplearn {
namespace {

class CentralPath {
 public:
  /// With these weights each y is at most (c + 2) / 4 for all its pairs, counting a negative c as
  /// 0. So s is positive, and w s is of one size everywhere, however much the costs differ.
  CentralPath(const PairSet& pairs, PairCosts costs)
      : pairs_(pairs), curvature_(costs.curvature), w_(pairs_.size()), s_(pairs_.size()) {
    for (Index e = 0; e < pairs_.size(); ++e) {
      w_[e] = costs[e] < 0 ? 2 - costs[e] / curvature_ : 4 / (costs[e] + 2);
    }
    y_ = pairs_.degrees(w_);
    for (double& value : y_) value = 1 / value;
    y_ = pairs_.with_ghosts(std::move(y_));
    pairs_.for_each(
        [&](Index e, Index i, Index j) { s_[e] = costs[e] + curvature_ * w_[e] - y_[i] - y_[j]; });
  }

  [[nodiscard]] double mu() const {
    return pairs_.comm().sum(dot(w_.data(), s_.data(), pairs_.size())) /
           static_cast<double>(pairs_.total());
  }

  /// A Newton step towards w s = target. Returns its length, from 0 to 1. The first equation holds
  /// from the start and is never evaluated, since its rounding would swamp the smallest weights.
  double step(double target, Monitor& monitor) {
    std::vector<double> inverse_curvature(pairs_.size());
    for (Index e = 0; e < pairs_.size(); ++e)
      inverse_curvature[e] = w_[e] / (curvature_ * w_[e] + s_[e]);
    const auto centring = [&](Index e) { return inverse_curvature[e] * (target / w_[e] - s_[e]); };
    const std::vector<double> degrees = pairs_.degrees(w_);
    std::vector<double> right = pairs_.sum_at_vertices(centring);
    for (std::size_t i = 0; i < right.size(); ++i) right[i] = 1 - y_[i] * (degrees[i] + right[i]);
    const std::vector<double> growth = pairs_.with_ghosts(
        NewtonSystem(pairs_, inverse_curvature, y_, degrees).solve(std::move(right), monitor));

    std::vector<double> dw(pairs_.size());
    double shrink = 0;  // The fastest that any variable falls, relative to its value.
    pairs_.for_each([&](Index e, Index i, Index j) {
      dw[e] = inverse_curvature[e] * (y_[i] * growth[i] + y_[j] * growth[j]) + centring(e);
      shrink = std::max({shrink, -dw[e] / w_[e], 1 + dw[e] / w_[e] - target / (w_[e] * s_[e])});
    });
    // The fraction-to-boundary rule, stricter for y since it sets a degree. Both were set by hand.
    constexpr double kFractionToBoundary = 0.98;
    constexpr double kDegreeCaution = 1.5;
    for (const double value : growth) shrink = std::max(shrink, -kDegreeCaution * value);
    const double length = std::min(1.0, kFractionToBoundary / pairs_.comm().max(shrink));
    for (Index e = 0; e < pairs_.size(); ++e) {
      s_[e] += length * ((target - s_[e] * dw[e]) / w_[e] - s_[e]);
      w_[e] += length * dw[e];
    }
    for (std::size_t i = 0; i < y_.size(); ++i) y_[i] *= 1 + length * growth[i];
    return length;
  }

  /// Copies the point, with exact zeros for the weights that are converging to zero.
  void round_into(Iterate& iterate) const {
    constexpr double kSlightShareOfDegree = 1e-3;  // Set by hand: spares an outlier's tiny edges.
    pairs_.for_each([&](Index e, Index i, Index j) {
      const bool vanishing =
          s_[e] > curvature_ * w_[e] && w_[e] * std::max(y_[i], y_[j]) < kSlightShareOfDegree;
      iterate.weights[e] = vanishing ? 0 : w_[e];
    });
    for (std::size_t i = 0; i < iterate.multipliers.size(); ++i) iterate.multipliers[i] = -y_[i];
  }

 private:
  const PairSet& pairs_;
  double curvature_;
  std::vector<double> w_;
  std::vector<double> s_;
  std::vector<double> y_;  // Over all slots.
};

}  // namespace

Residuals solve_interior_point(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                               Monitor& monitor) {
  constexpr int kMostSteps = 200;     // Set by hand, to end a run that stalls.
  constexpr double kLeastMu = 1e-40;  // Set by hand, far below a rounding squared (1e-32).
  const Monitor::Phase phase(monitor, "newton");
  const PairCosts costs = problem.costs(iterate.theta);
  CentralPath path(problem.pairs, costs);
  BestIterate best(accuracy);
  Residuals residuals{kInfinity, kInfinity, kInfinity, kInfinity, kInfinity};
  double length = 0;
  for (int step = 0; step < kMostSteps && !accuracy.is_met(residuals); ++step) {
    const double mu = path.mu();
    if (!(mu > kLeastMu)) break;
    monitor.progress("Newton",
                     std::clamp(std::log(mu) / std::log(square(accuracy.bound) * 1e-4), 0.0, 1.0));
    // The centring parameter: mu falls faster after a long step. Its limits were set by hand.
    constexpr double kLeastCentring = 0.03;
    constexpr double kMostCentring = 0.3;
    length = path.step(mu * std::clamp(square(1 - length), kLeastCentring, kMostCentring), monitor);
    path.round_into(iterate);
    residuals =
        assess(problem, costs, iterate, problem.pairs.with_ghosts(iterate.multipliers)).residuals;
    best.offer(iterate, residuals);
  }
  best.improve(iterate, residuals);
  return residuals;
}

}  // namespace laplearn
