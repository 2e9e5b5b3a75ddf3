#include "alternate/refinement.hpp"

#include <algorithm>

namespace laplearn {
namespace {

/// A step is solved to this share of the change that it makes, as with the forcing term of an
/// inexact Newton method. The share and the loosest bound were set by hand; the finest is about a
/// hundred roundings.
constexpr double kShareOfChange = 0.03;
constexpr double kLoosest = 1e-3;
constexpr double kFinest = 1e-14;
/// Inaccurate multipliers can keep vertices open for ever, so after this many sweeps the step ends
/// without a certificate. Set by hand: each further try costs a sweep.
constexpr int kMostFutileSweeps = 6;

/// The change that the coming step makes if the changes go on falling at their last rate.
double expected_change(const std::vector<Iteration>& history, double last) {
  if (history.size() < 3) return last;
  const double before = history[history.size() - 2].change;
  return last < before ? last * last / before : last;
}

}  // namespace

bool refine_step(StepPlan plan, Control& control, const std::function<Attempt(Accuracy)>& attempt) {
  StepOutcome& step = control.step;
  const double tight = std::max(plan.exact_share * plan.tol, kFinest);
  const double loosest = plan.on_seed && !plan.always_exact ? kSeedAccuracy.bound : kLoosest;
  const auto bound_for = [&](double change) {
    return std::clamp(kShareOfChange * change, tight, std::max(loosest, tight));
  };
  for (double bound = bound_for(expected_change(control.history, control.stop.change()));;) {
    const Accuracy accuracy{bound, bound <= tight};
    const Attempt found = attempt(accuracy);
    step.change = found.change;
    const bool exact = plan.always_exact || control.stop.may_end(step.change);
    bool needs_sweep = found.lacking && (exact || found.urgent);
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

}  // namespace laplearn
