#include "alternate/stopping_rule.hpp"

#include <cmath>

#include "text/format.hpp"

namespace laplearn {
namespace {

/// Iterations without a gain before stopping: where the arithmetic explains it, and elsewhere.
constexpr int kPatienceAtFloor = 2;
constexpr int kPatience = 8;
/// A change up to this many times the steps' own errors may be nothing else.
constexpr double kFloorFactor = 30;
constexpr double kLeastRealChange = 1e-12;

bool is_at_floor(const StepOutcome& step, double y_noise) {
  return step.exact &&
         (!step.certified || step.change <= std::max(kFloorFactor * std::max(step.error(), y_noise),
                                                     kLeastRealChange));
}

}  // namespace

// A small change proves nothing if the Y-step before it was too rough to move Y.
bool StoppingRule::has_settled(const StepOutcome& step) const {
  return step.certified && (objective_tol_ || (step.change <= tol_ && smoothing_.accuracy <= tol_));
}

void StoppingRule::record(const StepOutcome& step, const SmoothingOutcome& smoothing, double theta,
                          bool plain) {
  const bool level =
      !objective_tol_ ||
      (theta == theta_ && std::abs(smoothing.objective - smoothing_.objective) < *objective_tol_);
  converged_ = has_settled(step) && level;
  whole_ = step.exact && plain;
  if (!converged_) watch_gains(step, smoothing.objective, theta);
  ++iterations_;
  change_ = step.change;
  smoothing_ = smoothing;
  theta_ = theta;
}

// The objective falls with the square of the change, so near the end only the change shows a gain.
// At the floor, noise sets a slight record now and then, so there it takes a clear one.
void StoppingRule::watch_gains(const StepOutcome& step, double objective, double theta) {
  const double distance = std::max(step.change, step.error());
  if (theta != theta_) least_objective_ = kInfinity;
  const double rounding = kObjectiveRounding * std::abs(objective);
  const bool lower = objective < least_objective_ - rounding;
  // Only rounding can make a plain and exact iteration raise the objective.
  const bool floor =
      is_at_floor(step, smoothing_.noise) ||
      (whole_ && objective > least_objective_ + std::max(rounding, tol_ * std::abs(objective)));
  least_objective_ = std::min(least_objective_, objective);
  // Among rounding errors, only a clear record is one.
  constexpr double kCertifiedRecord = 0.9;
  constexpr double kUncertifiedRecord = 0.5;
  const double record = !floor ? 1 : step.certified ? kCertifiedRecord : kUncertifiedRecord;
  if (theta != theta_ || (lower && !floor) || distance < record * least_distance_) {
    least_distance_ = distance;
    idle_ = 0;
  } else if (++idle_ >= (floor ? kPatienceAtFloor : kPatience)) {
    // Momentum or rough steps may be what hides the gain, so it is first tried without them.
    stalled_ = whole_ && (wary_ || !step.certified);
    wary_ = true;
    least_distance_ = kInfinity;
  }
}

std::string StoppingRule::limit(const StepOutcome& step) const {
  if (converged_) return {};
  const double reachable =
      std::pow(10, std::ceil(std::log10(2 * std::max(step.change, step.error()))));
  const std::string way_on =
      reachable < 1 ? phrase("--tol={:g} can be met", reachable) : "no tolerance can be met";
  if (!step.certified && (step.residuals.noise > tol_ || reachable >= 1)) {
    return phrase(
        "the costs are so large beside the weights that rounding leaves those uncertain by {:.0e}; "
        "raise --beta or --degree",
        std::max(step.residuals.noise, step.error()));
  }
  if (!step.certified) {
    return fmt::format(
        "rounding keeps the L-step's error at {:.0e}, and more iterations would not help; {}",
        step.error(), way_on);
  }
  if (!stalled_)
    return phrase("the graph was still changing, by {:.1e} in the last iteration; raise --max-iter",
                  step.change);
  return fmt::format(
      "rounding keeps the graph changing by about {:.0e}, and more iterations would not help; {}",
      step.change, way_on);
}

}  // namespace laplearn
