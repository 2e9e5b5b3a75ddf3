#include "lstep/capped_path.hpp"

#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"
#include "lstep/admm.hpp"
#include "lstep/model.hpp"
#include "lstep/newton_system.hpp"

namespace laplearn {
namespace {

constexpr int kMostPathSteps = 200;  // Set by hand, to end a run that stalls.

class CappedPath {
 public:
  /// It starts where the barrier outweighs all costs.
  CappedPath(const PairSet& pairs, PairCosts costs)
      : pairs_(pairs),
        costs_(costs),
        w_(pairs.size()),
        s_(pairs.size()),
        z_(pairs.size()),
        t_(pairs.size()),
        lambda_(pairs.halo().slots()) {
    double mu = costs.curvature * costs.heaviest;
    for (Index e = 0; e < pairs.size(); ++e) mu = std::max(mu, costs.size(e));
    mu = pairs.comm().max(mu) * costs.heaviest;
    const std::vector<double> counts =
        pairs.with_ghosts(pairs.sum_at_vertices([](Index /*e*/) { return 1.0; }));
    pairs.for_each([&](Index e, Index i, Index j) {
      w_[e] = std::min(costs.heaviest / 2, 1 / std::sqrt(counts[i] * counts[j]));
      s_[e] = costs.heaviest - w_[e];
      z_[e] = mu / w_[e];
      t_[e] = mu / s_[e];
    });
  }

  [[nodiscard]] std::span<const double> multipliers() const { return lambda_; }
  [[nodiscard]] double mu() const {
    const Index size = pairs_.size();
    return pairs_.comm().sum(dot(w_.data(), z_.data(), size) + dot(s_.data(), t_.data(), size)) /
           static_cast<double>(2 * pairs_.total());
  }

  /// Mehrotra's predictor and corrector.
  void step(Monitor& monitor) {
    constexpr double kLeastCentring = 1e-3;  // Set by hand, like the next.
    constexpr double kFractionToBoundary = 0.95;
    const double before = mu();
    std::vector<double> inverse_curvature(pairs_.size());
    for (Index e = 0; e < pairs_.size(); ++e)
      inverse_curvature[e] = 1 / (costs_.curvature + z_[e] / w_[e] + t_[e] / s_[e]);
    System system(*this, std::move(inverse_curvature), before);
    Direction to{std::vector<double>(pairs_.size()), std::vector<double>(pairs_.size())};
    aim(system, to, monitor);
    const double target =
        before * std::max(std::pow(1 - std::min(1.0, to.longest), 2), kLeastCentring);
    for (Index e = 0; e < pairs_.size(); ++e) {
      // The products that the predictor left out count only as far as it could go.
      const double dw = std::min(1.0, to.longest) * to.w[e];
      to.z[e] = target - dw * to.z[e];
      to.t[e] = target + dw * to.t[e];
    }
    aim(system, to, monitor);
    const double length = std::min(1.0, kFractionToBoundary * to.longest);
    for (Index e = 0; e < pairs_.size(); ++e) {
      z_[e] += length * to.z[e];
      t_[e] += length * to.t[e];
      w_[e] += length * to.w[e];
      s_[e] -= length * to.w[e];
    }
    for (std::size_t i = 0; i < lambda_.size(); ++i) lambda_[i] += length * to.lambda[i];
  }

  /// Copies the point, with the weights that are converging to a bound put on it.
  void round_into(Iterate& iterate) const {
    constexpr double kNearBound = 1e-3;  // Of the heaviest weight, set by hand.
    const auto is_at_bound = [&](double room, double multiplier) {
      return multiplier > costs_.curvature * room && room < kNearBound * costs_.heaviest;
    };
    for (Index e = 0; e < pairs_.size(); ++e) {
      iterate.weights[e] = is_at_bound(w_[e], z_[e])   ? 0
                           : is_at_bound(s_[e], t_[e]) ? costs_.heaviest
                                                       : std::min(w_[e], costs_.heaviest);
    }
    std::copy_n(lambda_.begin(), iterate.multipliers.size(), iterate.multipliers.begin());
  }

 private:
  struct Direction {
    std::vector<double> z;
    std::vector<double> t;
    std::vector<double> w = {};
    std::vector<double> lambda = {};
    double longest = 0;  ///< The step at which some variable would reach its bound.
  };

  /// S diag(inverse_curvature) S', scaled to an even diagonal. That is so large that the
  /// preconditioner takes every vertex for one of tiny degree.
  struct System {
    System(const CappedPath& path, std::vector<double> of_pairs, double mu)
        : inverse_curvature(std::move(of_pairs)), scales(path.pairs_.degrees(inverse_curvature)) {
      constexpr double kScale = 1e3;
      // Where all of a vertex's weights are at a bound, its multiplier hardly matters, and this
      // keeps rounding from throwing it about.
      constexpr double kDamping = 1e-13;
      for (std::size_t i = 0; i < scales.size(); ++i) {
        const double slight = kDamping / (1 + mu + std::abs(path.lambda_[i]));
        scales[i] = kScale / std::sqrt(scales[i] + slight);
        damping.push_back(slight * scales[i]);
      }
      scales = path.pairs_.with_ghosts(std::move(scales));
      matrix.emplace(path.pairs_, inverse_curvature, scales, damping);
    }

    std::vector<double> inverse_curvature;
    std::vector<double> scales;
    std::vector<double> damping;
    std::optional<NewtonSystem> matrix;
  };

  /// Finds the Newton direction. On entry its z and t hold the targets of w z and of s t.
  void aim(System& system, Direction& to, Monitor& monitor) const {
    to.w.resize(pairs_.size());
    pairs_.for_each([&](Index e, Index i, Index j) {
      const double excess = beyond_rounding(
          costs_[e] + (lambda_[i] + lambda_[j]) + costs_.curvature * w_[e] - (z_[e] - t_[e]),
          costs_.size(e) / 2);
      to.w[e] = system.inverse_curvature[e] *
                (to.z[e] / w_[e] - z_[e] - (to.t[e] / s_[e] - t_[e]) - excess);
    });
    std::vector<double> right = pairs_.degrees(to.w);
    const std::vector<double> degrees = pairs_.degrees(w_);
    for (std::size_t i = 0; i < right.size(); ++i)
      right[i] = system.scales[i] * (right[i] + beyond_rounding(degrees[i] - 1, 1));
    to.lambda = pairs_.with_ghosts(system.matrix->solve(std::move(right), monitor));
    for (std::size_t i = 0; i < to.lambda.size(); ++i) to.lambda[i] *= system.scales[i];
    double shrink = 0;  // The fastest that any variable falls, relative to its value.
    pairs_.for_each([&](Index e, Index i, Index j) {
      const double dw = to.w[e] -= system.inverse_curvature[e] * (to.lambda[i] + to.lambda[j]);
      to.z[e] = (to.z[e] - z_[e] * dw) / w_[e] - z_[e];
      to.t[e] = (to.t[e] + t_[e] * dw) / s_[e] - t_[e];
      shrink = std::max({shrink, -dw / w_[e], dw / s_[e], -to.z[e] / z_[e], -to.t[e] / t_[e]});
    });
    to.longest = 1 / pairs_.comm().max(shrink);
  }

  const PairSet& pairs_;
  PairCosts costs_;
  std::vector<double> w_;
  std::vector<double> s_;
  std::vector<double> z_;
  std::vector<double> t_;
  std::vector<double> lambda_;  // Over all slots.
};

/// Collective. Whether -lambda is such a y as find_shortage() returns.
bool proves_shortage(const PairSet& pairs, double heaviest, std::span<const double> lambda) {
  constexpr double kMargin = 1e-11;  // Far above the sums' rounding.
  long double shortage = 0;
  for (const double value : lambda.first(pairs.partition().count()))
    shortage -= value + kMargin * std::abs(value);
  pairs.for_each([&](Index /*e*/, Index i, Index j) {
    shortage += heaviest * std::min(0.0, lambda[i] + lambda[j]);
  });
  return pairs.comm().sum(shortage) > 0;
}

}  // namespace

Residuals follow_capped_path(const Subproblem& problem, Accuracy accuracy, Iterate& iterate,
                             Monitor& monitor) {
  constexpr double kLeastMu = 1e-30;  // Set by hand: about a rounding squared.
  const Monitor::Phase phase(monitor, "newton");
  const PairCosts costs = problem.costs(iterate.theta);
  CappedPath path(problem.pairs, costs);
  const double first_mu = path.mu();
  BestIterate best(accuracy);
  Residuals residuals{kInfinity, kInfinity, kInfinity, kInfinity, kInfinity};
  for (int step = 0; step < kMostPathSteps && !accuracy.is_met(residuals); ++step) {
    const double mu = path.mu();
    if (!(mu > kLeastMu)) break;
    const double done = std::log(mu / first_mu) / std::log(square(accuracy.bound) / first_mu);
    monitor.progress("Newton", std::clamp(done, 0.0, 1.0));
    path.step(monitor);
    path.round_into(iterate);
    residuals = assess(problem, costs, iterate, path.multipliers()).residuals;
    best.offer(iterate, residuals);
  }
  best.improve(iterate, residuals);
  return residuals;
}

// Solves the L-step with no costs. If it has no solution, the multipliers grow into the proof.
std::optional<std::vector<double>> find_shortage(const PairSet& pairs, const GraphModel& model,
                                                 Monitor& monitor) {
  const std::vector<double> no_costs(pairs.size());
  const Subproblem problem{pairs, no_costs, model};
  // A shortage is at least one heaviest weight, and shows as this error however thinly it spreads.
  const Accuracy enough{0.1 * model.heaviest() / static_cast<double>(pairs.partition().total()),
                        true};
  Iterate iterate;
  set_theta(problem, 1, iterate);
  const AdmmLimits limits{.idle_checks = 3, .most_checks = 100};
  if (enough.is_met(solve_admm(problem, enough, limits, iterate, monitor).residuals))
    return std::nullopt;
  CappedPath path(pairs, problem.costs(1));
  for (int step = 0; step < kMostPathSteps; ++step) {
    if (proves_shortage(pairs, model.heaviest(), pairs.with_ghosts(iterate.multipliers))) {
      for (double& multiplier : iterate.multipliers) multiplier = -multiplier;
      return iterate.multipliers;
    }
    path.step(monitor);
    path.round_into(iterate);
    if (assess(problem, problem.costs(1), iterate, path.multipliers()).residuals.vertex <
        enough.bound)
      break;
  }
  return std::nullopt;
}

}  // namespace laplearn
