#include "alternate/momentum.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// The alternation is slow if a step leaves more than this share of the change before it. At this
/// rate, plain steps take about 40 iterations to the default tolerance.
constexpr double kSlow = 0.7;
/// The first steps are irregular, and say nothing about the rate. Their number was set by hand.
constexpr int kLeastPlainIterations = 5;

}  // namespace

bool Momentum::may_be_used(const StoppingRule& stop) const {
  return steps_ >= 0 || stop.iterations() >= kLeastPlainIterations;
}

void Momentum::update(const std::vector<const WorkingSet*>& sets, const StoppingRule& stop,
                      double change) {
  const bool slow = stop.iterations() >= kLeastPlainIterations && change > kSlow * stop.change();
  if (steps_ < 0 && !slow) return;
  double agreement = 0;
  for (const WorkingSet* set : sets) {
    const std::vector<double>& weights = set->iterate.weights;
    for (std::size_t e = 0; e < weights.size(); ++e)
      agreement += (weights[e] - set->applied[e]) * (weights[e] - set->previous[e]);
  }
  const bool keep = sets[0]->pairs.comm().sum(agreement) > 0 && allowed_ && !stop.may_end(change) &&
                    sets[0]->iterate.theta == stop.theta();
  steps_ = keep ? std::max(steps_, 0) + 1 : 0;
}

std::vector<double> Momentum::extrapolated(const GraphModel& model, const WorkingSet& set) const {
  std::vector<double> weights = set.iterate.weights;
  if (is_plain()) return weights;
  const double momentum = (steps_ + 1.0) / (steps_ + 4.0);
  double trace = 0;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    // An edge keeps at least half its weight, so that no vertex loses its degree.
    weights[e] = std::max(weights[e] + momentum * (weights[e] - set.previous[e]), weights[e] / 2);
    weights[e] = std::min(weights[e], model.heaviest());
    trace += 2 * weights[e];
  }
  const double scale =
      model.feasible_scale(set.pairs.comm().sum(trace), set.pairs.partition().total());
  for (double& weight : weights) weight *= scale;
  return weights;
}

}  // namespace laplearn
