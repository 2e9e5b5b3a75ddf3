#include "lstep/theta_search.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/geometric_mean.hpp"

namespace laplearn {
namespace {

/// A search meets the target within this share, and is repeated once the edges have drifted
/// further.
constexpr double kSearchShare = 0.01;
constexpr double kDriftShare = 0.04;
/// On a small graph the degree can jump to and fro across its band for ever, so searches have a
/// budget, of which a failed one takes more. Beyond it, only a graph that runs away is searched.
constexpr double kMostSearches = 100;
constexpr double kFailedSearch = 8;
constexpr double kRunaway = 1.5;

/// Positions are logarithms of theta. Steps are rounded to a grain, so that an edge more or less,
/// as another number of ranks may count, does not change the outcome.
constexpr double kGrain = 1.0 / 128;
constexpr int kMostSteps = 40;
/// Edges that come within this width of theta come together, as ties do.
constexpr double kJumpWidth = 1e-4;
/// Giving up takes this many long steps in one direction that each change the edges by less than
/// kSearchShare.
constexpr int kMostFlatSteps = 8;
/// With more noise than this, rounding has a say in the edges.
constexpr double kBlur = 1e-7;
/// With more than this, the costs are thousands of times the weights. Edges that a higher theta
/// then fails to remove are ties.
constexpr double kCostly = 1e-13;
constexpr int kFlatStepsIfCostly = 3;

bool is_blurred(const Trial& trial) { return !(trial.noise <= kBlur); }

/// One search: secant steps on the logarithms, and bisection once the target is bracketed.
class Search {
 public:
  Search(EdgeGoal target, const Trial& first)
      : target_(target), origin_(first.theta), best_(first) {}

  ThetaSearch::Outcome run(const ThetaSearch::Solve& solve, Trial& trial) {
    for (int step = 0; step < kMostSteps && !meets(best_); ++step) {
      const bool sparse = trial.edges < target_.edges;
      // A lower theta would only spread the weight over the same pairs.
      const bool cramped = trial.full || flat_steps_ > 0;
      if (sparse && trial.open && cramped && too_low_ == -kInfinity) {
        return ThetaSearch::Outcome::set_too_small;
      }
      (sparse ? too_high_ : too_low_) = at_;
      const bool dead_end =
          !sparse &&
          (is_blurred(trial) || (flat_steps_ >= kFlatStepsIfCostly && trial.noise > kCostly));
      if (dead_end || too_high_ - too_low_ < kJumpWidth || flat_steps_ >= kMostFlatSteps) break;
      advance(solve, trial);
    }
    if (trial.theta != best_.theta) trial = solve(best_.theta);
    return meets(best_) ? ThetaSearch::Outcome::kept : ThetaSearch::Outcome::out_of_reach;
  }

 private:
  [[nodiscard]] double miss(const Trial& trial) const { return target_.miss(trial.edges); }
  [[nodiscard]] bool meets(const Trial& trial) const {
    return target_.is_met(trial.edges, kSearchShare);
  }

  void advance(const ThetaSearch::Solve& solve, Trial& trial) {
    const double length = std::clamp(std::abs(exponent_ * miss(trial)), kGrain, kLongestThetaStep);
    double next = at_ + std::copysign(std::round(length / kGrain) * kGrain, miss(trial));
    if (next <= too_low_ || next >= too_high_) next = (too_low_ + too_high_) / 2;
    const Trial found = solve(origin_ * std::exp(next));
    const double fall = miss(trial) - miss(found);
    const double slope = fall / (next - at_);
    constexpr double kLeastExponent = 0.3;
    constexpr double kGrowthWhileFlat = 4;
    exponent_ =
        slope > kFlatSlope ? std::max(1 / slope, kLeastExponent) : kGrowthWhileFlat * exponent_;
    const bool bracketed = std::isfinite(too_high_ - too_low_);
    flat_steps_ = !bracketed && length >= 1 && std::abs(fall) < kSearchShare ? flat_steps_ + 1 : 0;
    at_ = next;
    trial = found;
    // A slight gain is not worth a more extreme theta, or one at the brink of a jump.
    const bool closer =
        meets(found) || std::abs(miss(found)) < std::abs(miss(best_)) - kSearchShare;
    if (closer && (!is_blurred(found) || is_blurred(best_))) best_ = found;
  }

  EdgeGoal target_;
  double origin_;
  Trial best_;
  double at_ = 0;
  double too_low_ = -kInfinity;
  double too_high_ = kInfinity;
  double exponent_ = kUsualExponent;
  int flat_steps_ = 0;
};

}  // namespace

double guess_theta(const Problem& problem, const DegreeTarget& target, const PairSet& pairs,
                   std::span<const double> distances) {
  // Distances between identical vertices can be rounding noise rather than zero.
  const double noise = 1e-26 * square(problem.usual_radius());
  const std::vector<bool> counts = target.counted_pairs(pairs);
  const double usual = geometric_mean(pairs.comm(), pairs.size(), [&](Index e) {
                         return counts[e] && distances[e] > noise ? distances[e] : 0;
                       }).value_or(square(problem.usual_radius()));
  // k weights of 1 / k take 4 / k = theta times the spread of a vertex's distances, which is
  // commonly a fifth of their size.
  return 20 / (target.degree() * usual);
}

bool ThetaSearch::is_due(EdgeGoal target, double edges) const {
  if (target.is_met(edges, spent_ == 0 ? kSearchShare : kDriftShare)) return false;
  if (spent_ >= kMostSearches) return edges > kRunaway * std::max(target.edges, closest_);
  return closest_ < 0 || std::abs(edges - closest_) > kDriftShare * closest_;
}

ThetaSearch::Outcome ThetaSearch::keep_on(EdgeGoal target, const Solve& solve, Trial& trial) {
  if (!is_due(target, trial.edges)) {
    spent_ = std::max(spent_, 1.0);
    return Outcome::kept;
  }
  const Outcome outcome = Search(target, trial).run(solve, trial);
  spent_ += outcome == Outcome::out_of_reach ? kFailedSearch : 1;
  closest_ = outcome == Outcome::out_of_reach ? trial.edges : -1;
  return outcome;
}

}  // namespace laplearn
