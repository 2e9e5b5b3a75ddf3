#include "lstep/theta_search.hpp"

#include <algorithm>
#include <cmath>

namespace laplearn {
namespace {

/// The constants were set by hand, and the seeded mixtures in tests/support/untidy.py try them.
///
/// A search meets the goal within 1%, and is repeated once the edges have drifted by 4%. That
/// leaves a margin inside kPromisedShare.
constexpr SearchBudget kWithinLStep{.share = 0.01, .steps = 40, .flat_steps = 8};
constexpr double kDriftShare = 0.04;
/// On a small graph the degree can oscillate across that band for ever, so the searches have a
/// budget, in which a failed one counts for several. Once it is spent, a search starts only at
/// kRunaway times too many edges.
constexpr double kMostSearches = 100;
constexpr double kFailedSearch = 8;
constexpr double kRunaway = 1.5;

/// Steps in log theta are rounded to this grain, so that an edge more or less, as another number of
/// ranks may count, does not change the outcome.
constexpr double kGrain = 1.0 / 128;
constexpr double kLongestStep = 3;
/// A bracket this narrow holds a jump, at which tied pairs become edges together.
constexpr double kJumpWidth = 1e-4;
/// A step is flat if it changes the edges by less than kFlatChange. Below kFlatSlope the secant is
/// of no use, and the steps grow by kGrowthWhileFlat instead.
constexpr double kFlatChange = 0.01;
constexpr double kFlatSlope = 0.05;
constexpr double kGrowthWhileFlat = 4;
constexpr double kLeastExponent = 0.3;
/// The first guesses. A seed lacks some edges, so its count follows theta more slowly.
constexpr double kSeedExponent = 1.85;
constexpr double kLaterExponent = 1.4;
/// With more rounding noise than this, the costs are thousands of times the weights. Edges that a
/// few steps to a higher theta then fail to remove are ties.
constexpr double kNoiseOfHugeCosts = 1e-13;
constexpr int kFlatStepsAtHugeCosts = 3;

/// Above a tenth of the default tolerance, rounding has a say in which pairs are edges.
bool is_noisy(const Trial& trial) { return !(trial.noise <= 1e-7); }

}  // namespace

void ThetaSearch::learn_from(EdgeGoal goal, double share, const Trial& trial) {
  const double miss = goal.miss(trial.edges);
  const double fall = last_miss_ - miss;
  const double slope = fall / (at_ - last_at_);
  exponent_ =
      slope > kFlatSlope ? std::max(1 / slope, kLeastExponent) : kGrowthWhileFlat * exponent_;
  const bool bracketed = std::isfinite(too_high_ - too_low_);
  const bool flat = !bracketed && std::abs(at_ - last_at_) >= 1 && std::abs(fall) < kFlatChange;
  flat_steps_ = flat ? flat_steps_ + 1 : 0;
  // A slight gain is not worth a more extreme theta, or one right beside a jump.
  const bool closer = goal.is_met(trial.edges, share) ||
                      std::abs(miss) < std::abs(goal.miss(best_.edges)) - kFlatChange;
  if (closer && (!is_noisy(trial) || is_noisy(best_))) best_ = trial;
}

std::optional<double> ThetaSearch::next(EdgeGoal goal, SearchBudget budget, const Trial& trial) {
  if (steps_ == 0) {
    origin_ = trial.theta;
    best_ = trial;
  } else if (!has_returned_) {
    learn_from(goal, budget.share, trial);
  }
  const bool met = goal.is_met(best_.edges, budget.share);
  outcome_ = met ? SearchOutcome::met : SearchOutcome::out_of_reach;
  if (has_returned_) return std::nullopt;
  const bool goes_on = !met && steps_ < budget.steps;
  const bool sparse = trial.edges < goal.edges;
  // A lower theta would only spread the weight over the same pairs.
  if (goes_on && sparse && trial.open && (trial.full || flat_steps_ > 0) &&
      too_low_ == -kInfinity) {
    outcome_ = SearchOutcome::set_too_small;
    return std::nullopt;
  }
  (sparse ? too_high_ : too_low_) = at_;
  const bool only_ties = flat_steps_ >= kFlatStepsAtHugeCosts && trial.noise > kNoiseOfHugeCosts;
  if (!goes_on || (!sparse && (is_noisy(trial) || only_ties)) ||
      too_high_ - too_low_ < kJumpWidth || flat_steps_ >= budget.flat_steps) {
    has_returned_ = trial.theta != best_.theta;
    return has_returned_ ? std::optional(best_.theta) : std::nullopt;
  }
  ++steps_;
  last_at_ = at_;
  last_miss_ = goal.miss(trial.edges);
  const double length = std::clamp(std::abs(exponent_ * last_miss_), kGrain, kLongestStep);
  at_ += std::copysign(std::round(length / kGrain) * kGrain, last_miss_);
  if (at_ <= too_low_ || at_ >= too_high_) at_ = (too_low_ + too_high_) / 2;
  return origin_ * std::exp(at_);
}

bool DegreeKeeper::is_due(EdgeGoal goal, double edges) const {
  if (goal.is_met(edges, spent_ == 0 ? kWithinLStep.share : kDriftShare)) return false;
  if (spent_ >= kMostSearches) return edges > kRunaway * std::max(goal.edges, closest_);
  return closest_ < 0 || std::abs(edges - closest_) > kDriftShare * closest_;
}

SearchOutcome DegreeKeeper::keep(EdgeGoal goal, const std::function<Trial(double theta)>& solve,
                                 Trial& trial) {
  if (!is_due(goal, trial.edges)) {
    spent_ = std::max(spent_, 1.0);
    return SearchOutcome::met;
  }
  // The noise may pass once a Y-step has drawn the far vertices in, so this uses up no search.
  if (trial.edges > goal.edges && is_noisy(trial)) return SearchOutcome::out_of_reach;
  ThetaSearch search(spent_ == 0 ? kSeedExponent : kLaterExponent);
  while (const auto theta = search.next(goal, kWithinLStep, trial)) trial = solve(*theta);
  const bool missed = search.outcome() == SearchOutcome::out_of_reach;
  spent_ += missed ? kFailedSearch : 1;
  closest_ = missed ? trial.edges : -1;
  return search.outcome();
}

}  // namespace laplearn
