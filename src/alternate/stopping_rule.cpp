#include "alternate/stopping_rule.hpp"

#include "text/format.hpp"

namespace laplearn {
namespace {

/// A run ends after this many iterations in a row without progress: few where rounding explains
/// that, and more elsewhere. These and the factors below were set by hand.
constexpr int kPatienceNearRounding = 2;
constexpr int kPatience = 8;
/// Near rounding error the change fluctuates, so it counts as progress only if it beats the best by
/// 10%, or by half if the L-step itself fell short.
constexpr double kCertifiedProgress = 0.9;
constexpr double kUncertifiedProgress = 0.5;

/// Whether errors of size `noise` can explain a relative `value`. They add up over a step, so this
/// allows thirty times as much, and anything within ten thousand roundings. Both were set by hand.
bool is_within_noise(double value, double noise) { return value <= std::max(30 * noise, 1e-12); }

}  // namespace

// A small change proves nothing if the Y-step before it was too rough to move Y.
bool StoppingRule::has_settled(const StepOutcome& step) const {
  return step.certified && (objective_tol_ || (step.change <= tol_ && smoothing_.accuracy <= tol_));
}

void StoppingRule::record(const StepOutcome& step, const SmoothingOutcome& smoothing, double theta,
                          bool plain) {
  const bool is_flat =
      !objective_tol_ ||
      (theta == theta_ && std::abs(smoothing.objective - smoothing_.objective) < *objective_tol_);
  converged_ = has_settled(step) && is_flat;
  is_usable_ = step.exact && plain;
  if (!converged_) watch_progress(step, smoothing.objective, theta);
  ++iterations_;
  change_ = step.change;
  smoothing_ = smoothing;
  theta_ = theta;
}

// An iteration makes progress if it lowers the objective, or the larger of L's change and its
// error. The objective falls with the square of the change, so near the end only the latter shows.
void StoppingRule::watch_progress(const StepOutcome& step, double objective, double theta) {
  const double distance = std::max(step.change, step.error());
  if (theta != theta_) least_objective_ = kInfinity;
  const double rounding = kObjectiveRounding * std::abs(objective);
  const bool lower = objective < least_objective_ - rounding;
  // In exact arithmetic, a plain and exact iteration cannot raise the objective.
  const bool rose =
      is_usable_ && objective > least_objective_ + std::max(rounding, tol_ * std::abs(objective));
  near_rounding_ =
      rose || (step.exact &&
               (!step.certified ||
                is_within_noise(step.change, std::max(step.residuals.noise, smoothing_.noise))));
  least_objective_ = std::min(least_objective_, objective);
  const double factor = !near_rounding_  ? 1
                        : step.certified ? kCertifiedProgress
                                         : kUncertifiedProgress;
  if (theta != theta_ || (lower && !near_rounding_) || distance < factor * least_distance_) {
    least_distance_ = distance;
    idle_ = 0;
  } else if (++idle_ >= (near_rounding_ ? kPatienceNearRounding : kPatience)) {
    // Momentum or inexact steps may be the cause, so the run first goes on without them.
    stalled_ = is_usable_ && (exact_from_now_ || !step.certified);
    exact_from_now_ = true;
    least_distance_ = kInfinity;
  }
}

std::pair<std::optional<Limit>, std::string> StoppingRule::limit(const StepOutcome& step) const {
  if (converged_) return {};
  const double reachable =
      std::pow(10, std::ceil(std::log10(2 * std::max(step.change, step.error()))));
  const std::string way_on =
      reachable < 1 ? phrase("--tol={:g} can be met", reachable) : "no tolerance can be met";
  const double noise = step.residuals.noise;
  if (step.certified && !stalled_) {
    return {
        Limit::iterations,
        phrase("the graph was still changing, by {:.1e} in the last iteration; raise --max-iter",
               step.change)};
  }
  if (!step.certified && noise > tol_) {
    return {Limit::rounding,
            phrase("beta is so small for these distances that rounding leaves the weights "
                   "uncertain by {:.0e} of their size; raise --beta or --degree",
                   std::max(noise, step.error()))};
  }
  const std::string what = step.certified
                               ? fmt::format("the graph changing by about {:.0e}", step.change)
                               : fmt::format("the L-step's error at {:.0e}", step.error());
  if (step.certified ? near_rounding_ : is_within_noise(step.error(), noise)) {
    return {Limit::rounding,
            fmt::format("rounding keeps {}, and more iterations would not help; {}", what, way_on)};
  }
  return {Limit::progress,
          phrase("the solver made no more progress, with {}, which rounding does not explain. Try "
                 "a larger --degree or --beta; {}",
                 what, way_on)};
}

}  // namespace laplearn
