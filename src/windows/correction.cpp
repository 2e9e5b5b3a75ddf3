#include "windows/correction.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "lstep/theta_search.hpp"

namespace laplearn {

std::optional<double> DegreeCorrection::next_theta(double theta, EdgeGoal goal, double edges) {
  constexpr int kMostTrials = 6;
  if (goal.is_met(edges, kPromisedShare) || trials_ >= kMostTrials) return std::nullopt;
  const double miss = goal.miss(edges);
  if (std::abs(miss) < best_miss_)
    std::tie(best_theta_, best_miss_) = std::pair(theta, std::abs(miss));
  (miss > 0 ? too_low_ : too_high_) = theta;
  const double slope =
      trials_ == 0 ? 1 / kUsualExponent : (last_miss_ - miss) / std::log(theta / last_theta_);
  const bool bracketed = too_low_ > 0 && too_high_ < kInfinity;
  // Edges that do not answer to theta are ties, or those that every vertex must have.
  if (++trials_ == kMostTrials || (!bracketed && slope < kFlatSlope)) {
    trials_ = kMostTrials;
    return best_theta_ == theta ? std::nullopt : std::optional(best_theta_);
  }
  last_theta_ = theta;
  last_miss_ = miss;
  const double next = theta * std::exp(std::clamp(miss / std::max(slope, kFlatSlope),
                                                  -kLongestThetaStep, kLongestThetaStep));
  return next > too_low_ && next < too_high_ ? next : std::sqrt(too_low_ * too_high_);
}

}  // namespace laplearn
