#include "learn/momentum.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// Below this contraction a step, the plain alternation is quick, and follows the paper's path.
constexpr double kSlow = 0.7;
constexpr int kLeastPlainIterations = 5;

}  // namespace

void choose_applied_weights(const DegreeTerm& term, bool allowed, State& state) {
  WorkingSet& set = state.set;
  Control& control = state.control;
  const std::vector<double>& weights = set.iterate.weights;
  const bool slow = control.iterations >= kLeastPlainIterations &&
                    control.change > kSlow * control.previous_change;
  if (control.momentum_steps >= 0 || slow) {
    double agreement = 0;
    for (std::size_t e = 0; e < weights.size(); ++e) {
      agreement += (weights[e] - set.applied[e]) * (weights[e] - set.previous[e]);
    }
    const bool keep = set.pairs.comm().sum(agreement) > 0 && allowed &&
                      set.iterate.theta == control.objective_theta;
    control.momentum_steps = keep ? std::max(control.momentum_steps, 0) + 1 : 0;
  }
  control.applied_as_solved = control.momentum_steps <= 0;
  set.applied = weights;
  if (!control.applied_as_solved) {
    const double momentum = (control.momentum_steps + 1.0) / (control.momentum_steps + 4.0);
    double trace = 0;
    for (std::size_t e = 0; e < weights.size(); ++e) {
      // No edge is carried to zero, so that no vertex loses its degree.
      set.applied[e] =
          std::max(weights[e] + momentum * (weights[e] - set.previous[e]), weights[e] / 2);
      trace += 2 * set.applied[e];
    }
    const double scale =
        term.feasible_scale(set.pairs.comm().sum(trace), set.pairs.partition().total());
    for (double& weight : set.applied) weight *= scale;
  }
  set.previous = weights;
}

void drop_momentum(State& state) {
  state.set.applied = state.set.iterate.weights;
  state.control.momentum_steps = 0;
  state.control.applied_as_solved = true;
}

}  // namespace laplearn
