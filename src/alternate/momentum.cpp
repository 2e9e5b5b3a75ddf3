#include "alternate/momentum.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// Below this contraction a step, the plain alternation is quick, and follows the paper's path.
constexpr double kSlow = 0.7;
/// The first steps are irregular, and say nothing about the contraction.
constexpr int kLeastPlainIterations = 5;

}  // namespace

void Momentum::extrapolate(const GraphModel& model, const StoppingRule& stop, double change,
                           WorkingSet& set) {
  const std::vector<double>& weights = set.iterate.weights;
  const bool slow = stop.iterations() >= kLeastPlainIterations && change > kSlow * stop.change();
  if (steps_ >= 0 || slow) {
    double agreement = 0;
    for (std::size_t e = 0; e < weights.size(); ++e) {
      agreement += (weights[e] - set.applied[e]) * (weights[e] - set.previous[e]);
    }
    const bool keep = set.pairs.comm().sum(agreement) > 0 && allowed_ && !stop.may_end(change) &&
                      set.iterate.theta == stop.theta();
    steps_ = keep ? std::max(steps_, 0) + 1 : 0;
  }
  plain_ = steps_ <= 0;
  set.applied = weights;
  if (!plain_) {
    const double momentum = (steps_ + 1.0) / (steps_ + 4.0);
    double trace = 0;
    for (std::size_t e = 0; e < weights.size(); ++e) {
      // No edge is carried to zero, so that no vertex loses its degree.
      set.applied[e] =
          std::max(weights[e] + momentum * (weights[e] - set.previous[e]), weights[e] / 2);
      trace += 2 * set.applied[e];
    }
    const double scale =
        model.feasible_scale(set.pairs.comm().sum(trace), set.pairs.partition().total());
    for (double& weight : set.applied) weight *= scale;
  }
  set.previous = weights;
}

void Momentum::drop(WorkingSet& set) {
  set.applied = set.iterate.weights;
  steps_ = 0;
  plain_ = true;
}

}  // namespace laplearn
