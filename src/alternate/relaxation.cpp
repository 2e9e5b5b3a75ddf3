#include "alternate/relaxation.hpp"

#include <algorithm>
#include <cmath>

#include "alternate/coupling.hpp"

namespace laplearn {
namespace {

/// A pass shrinks the error by the share 2 - omega, so both of these scale with that. They were set
/// by hand. A window is solved to this share of what the last pass moved, times 2 - omega.
constexpr double kShareOfMove = 0.2;
/// Passes without halving the move, times 2 - omega, before giving up.
constexpr double kIdlePasses = 10;

class Relaxation {
 public:
  Relaxation(const Graphs& graphs, std::span<Iterate> iterates)
      : graphs_(graphs),
        iterates_(iterates),
        omega_(2 / (1 + std::sqrt(1 - square(graphs.coupling / (1 + graphs.coupling))))) {}

  JointProgress run(Accuracy accuracy) {
    if (graphs_.are_coupled()) {
      relax(accuracy);
    } else {
      for (Index k = 0; k < graphs_.count(); ++k) combine(solve(k, accuracy));
    }
    return progress_;
  }

 private:
  Residuals solve(Index k, Accuracy accuracy) {
    const Progress own =
        graphs_.all[k].model.solve(graphs_.subproblem(k), accuracy, iterates_[k], graphs_.monitor);
    progress_.iterations += own.iterations;
    return own.residuals;
  }

  void relax(Accuracy accuracy) {
    const Monitor::Phase phase(graphs_.monitor, "admm");
    for (const Iterate& iterate : iterates_) relaxed_.push_back(iterate.weights);
    // An error in a window's weights counts this many times in the joint residual.
    const double amplification = 1 + graphs_.coupling;
    // Set by hand: a window takes a third of the bound at finest, and the first pass is rough.
    const double finest = accuracy.bound / amplification / 3;
    double move = std::min(10 * accuracy.bound, 0.1);
    double first_move = 0;
    double least_move = kInfinity;
    for (int idle = 0; idle * (2 - omega_) < kIdlePasses; ++idle) {
      const double bound = std::max(kShareOfMove * (2 - omega_) * move, finest);
      move = pass({bound, accuracy.strict});
      if (amplification * move <= 2 * accuracy.bound) {
        measure();
        if (accuracy.is_met(progress_.residuals)) return;
      }
      if (move < least_move / 2 && bound > finest) {
        least_move = move;
        idle = 0;
      }
      first_move = std::max(first_move, move);
      const double done = std::log(least_move / first_move) / std::log(finest / first_move);
      graphs_.monitor.progress("coupling", done > 0 ? std::min(done, 1.0) : 0);
    }
    measure();
  }

  /// One Gauss-Seidel pass. Returns the largest relative move of a window's weights.
  double pass(Accuracy accuracy) {
    const Monitor::MuteProgress mute(graphs_.monitor);
    double largest = 0;
    for (Index k = 0; k < graphs_.count(); ++k) {
      const CouplingPrior prior(graphs_, k,
                                [&](Index other) { return std::span(relaxed_[other]); });
      solve(k, accuracy);
      const std::vector<double>& weights = iterates_[k].weights;
      double move = 0;
      double norm = 0;
      for (std::size_t e = 0; e < weights.size(); ++e) {
        move += square(weights[e] - relaxed_[k][e]);
        norm += square(weights[e]);
        relaxed_[k][e] = std::max(relaxed_[k][e] + omega_ * (weights[e] - relaxed_[k][e]), 0.0);
      }
      graphs_.set(k).pairs.comm().sum_each(move, norm);
      largest = std::max(largest, norm > 0 ? std::sqrt(move / norm) : 1);
    }
    return largest;
  }

  void measure() {
    progress_ = {{}, progress_.iterations};
    for (Index k = 0; k < graphs_.count(); ++k) {
      WorkingSet& set = graphs_.set(k);
      const Iterate& iterate = iterates_[k];
      const CouplingPrior prior(graphs_, k,
                                [&](Index other) { return std::span(iterates_[other].weights); });
      progress_.lacks_neighbours_edges |= prior.finds_absent();
      std::vector<double>& targets = set.prior.targets;
      for (std::size_t e = 0; e < targets.size(); ++e) targets[e] -= iterate.weights[e];
      const Subproblem problem = graphs_.subproblem(k);
      PairCosts tangent = problem.costs(iterate.theta);
      tangent.curvature = kPlainCurvature;
      const std::vector<double> multipliers = set.pairs.with_ghosts(iterate.multipliers);
      combine(assess(problem, tangent, iterate, multipliers).residuals);
    }
  }

  void combine(const Residuals& found) {
    Residuals& all = progress_.residuals;
    all.gap += found.gap;
    for (double Residuals::*part : {&Residuals::pair, &Residuals::vertex, &Residuals::mismatch,
                                    &Residuals::rough, &Residuals::noise}) {
      if (std::isnan(found.*part) || found.*part > all.*part) all.*part = found.*part;
    }
  }

  const Graphs& graphs_;
  std::span<Iterate> iterates_;
  double omega_;
  std::vector<std::vector<double>> relaxed_;  // Each window's over-relaxed weights.
  JointProgress progress_;
};

}  // namespace

JointProgress solve_jointly(const Graphs& graphs, Accuracy accuracy, std::span<Iterate> iterates) {
  return Relaxation(graphs, iterates).run(accuracy);
}

}  // namespace laplearn
