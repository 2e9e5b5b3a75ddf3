#include "alternate/refinement.hpp"

#include <algorithm>
#include <cmath>

#include "text/format.hpp"

namespace laplearn {
namespace {

/// A step is solved to this share of the change that it makes, but within these bounds.
constexpr double kShareOfChange = 0.03;
constexpr double kLoosest = 1e-3;
constexpr double kLoosestOnSeed = 1e-2;  ///< The first sweep undoes more than this.
constexpr double kFinest = 1e-14;

constexpr int kMostFutileSweeps = 6;

/// The change that the coming step should make.
double expected_change(const std::vector<Iteration>& history, double last) {
  if (history.size() < 3) return last;
  const double before = history[history.size() - 2].change;
  return last < before ? last * last / before : last;
}

}  // namespace

bool refine_step(StepPlan plan, const std::vector<Iteration>& history, Steering& control,
                 const std::function<Attempt(Accuracy)>& attempt) {
  StepOutcome& step = control.step;
  const double tight = std::max(plan.exact_share * plan.tol, kFinest);
  const double loosest = plan.on_seed && !plan.always_exact ? kLoosestOnSeed : kLoosest;
  const auto bound_for = [&](double change) {
    return std::clamp(kShareOfChange * change, tight, std::max(loosest, tight));
  };
  for (double bound = bound_for(expected_change(history, control.stop.change()));;) {
    const Accuracy accuracy{bound, bound <= tight};
    const Attempt found = attempt(accuracy);
    step.change = found.change;
    const bool exact = plan.always_exact || control.stop.may_end(step.change);
    bool needs_sweep = found.lacking && (exact || found.urgent);
    // Multipliers that cannot be had accurately can keep vertices open for ever.
    if (needs_sweep && !accuracy.is_met(step.residuals) &&
        ++control.futile_sweeps > kMostFutileSweeps) {
      needs_sweep = false;
      step.residuals.gap = kInfinity;
    }
    step.exact = exact && !needs_sweep;
    step.certified = step.exact && !found.lacking && step.error() <= plan.tol;
    if (needs_sweep) return true;
    const double needed = exact ? tight : bound_for(step.change);
    if (bound <= needed) break;
    bound = std::max(needed / 2, tight);
  }
  control.futile_sweeps = 0;
  return false;
}

double relative_change(const WorkingSet& set, const std::vector<double>& weights) {
  double difference = 0;
  double norm = 0;
  for (std::size_t e = 0; e < weights.size(); ++e) {
    difference += 2 * square(weights[e] - set.applied[e]);
    norm += 2 * square(weights[e]);
  }
  for (const double degree : set.pairs.degrees(weights)) norm += square(degree);
  for (const double shift :
       set.pairs.sum_at_vertices([&](Index e) { return weights[e] - set.applied[e]; })) {
    difference += square(shift);
  }
  set.pairs.comm().sum_each(difference, norm);
  return norm > 0 ? std::sqrt(difference / norm) : 1;
}

void require_finite(const Residuals& residuals, const Options& options) {
  if (std::isfinite(residuals.error())) return;
  if (!options.beta) refuse("the distances between the vertices span too many orders of magnitude");
  refuse("--alpha over --beta is {:g}, too extreme for the scale of these data",
         options.alpha / *options.beta);
}

}  // namespace laplearn
