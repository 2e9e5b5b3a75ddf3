#include "lstep/admm.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lstep/live_pairs.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

/// Over-relaxation, within the 1.5 to 1.8 that Boyd et al. (2011) suggest. The other constants in
/// this file were set by hand. They affect the time, and not the stopping test.
constexpr double kRelaxation = 1.6;
constexpr int kIterationsPerCheck = 10;  // A check costs a pass over the whole working set.
/// ADMM's error is not monotone, so after this many checks without a gain the best iterate is kept.
constexpr int kIdleBeforeKeeping = 3;
/// Active-set shrinking: a large set skips the zero-weight pairs that would stay so at
/// lowest_multipliers(). The checks see all pairs, so a wrong guess costs only time.
constexpr Index kLeastPairsToShrink = 50'000;
constexpr double kShrinkingMargin = 2;         // In units of the error times a typical weight.
constexpr double kRoughError = 0.1;            // A larger one widens that margin no further.
constexpr double kStiffShrinkingShare = 0.01;  // Of a multiplier: far vertices err in proportion.

/// With fixed degrees, the problem can be nearly a linear programme, whose multipliers move far and
/// slowly. Counting on a quick end there takes up to half as many iterations again.
bool has_usual_rate(const GraphModel& model) { return !model.fixes_degrees(); }

class Admm {
 public:
  Admm(const Subproblem& problem, Iterate& iterate)
      : problem_(problem),
        pairs_(problem.pairs),
        costs_(problem.costs(iterate.theta)),
        iterate_(iterate),
        rows_(pairs_.partition().count()),
        unrelaxed_lambda_(pairs_.with_ghosts(iterate.multipliers)),
        adapted_lambda_(unrelaxed_lambda_) {}

  Residuals measure() {
    assessment_ = assess(problem_, costs_, iterate_, unrelaxed_lambda_);
    return assessment_.residuals;
  }

  /// Chooses the pairs that the next iterations visit, and their penalties. They start from the
  /// latest (w+, lambda+), with no relaxation.
  void adapt() {
    lambda_ = unrelaxed_lambda_;
    v_.resize(lambda_.size());
    const bool shrinks =
        pairs_.total() >= kLeastPairsToShrink && std::isfinite(assessment_.residuals.gap);
    const std::vector<double> lowest =
        shrinks ? lowest_multipliers() : std::vector<double>(lambda_.size(), -kInfinity);
    std::vector<double> rho(rows_);
    const double factor = iterate_.penalty * std::sqrt(costs_.curvature / kPlainCurvature);
    for (Index i = 0; i < rows_; ++i) {
      rho[i] = problem_.model.penalty(unrelaxed_lambda_[i], assessment_.edge_counts[i], factor);
      // With a strong prior, a smaller rho would move the multipliers too slowly to fix the trace.
      rho[i] = std::max(rho[i], costs_.prior_curvature / 2);
    }
    rho = pairs_.with_ghosts(std::move(rho));
    h_.assign(lambda_.size(), 0);
    live_.choose(pairs_, costs_, iterate_.weights, {lambda_, lowest, rho}, h_);
    pairs_.halo().sum_to_owners(h_);
    h_.resize(rows_);
    // Count a vertex's skipped pairs as one inactive pair, so that h is positive. They may be as
    // far from getting weight as the multiplier has just moved.
    for (Index i = 0; i < rows_ && shrinks; ++i) {
      const double moved = std::abs(lambda_[i] - adapted_lambda_[i]);
      h_[i] += 1 / (kInactivePenalty * rho[i] + costs_.stiffness(moved));
    }
    adapted_lambda_ = lambda_;
  }

  void advance(int iterations) {
    for (int k = 1; k < iterations; ++k) step<false>();
    step<true>();
  }

  /// Scales the weights to the feasible ones that measure() assessed.
  void rescale() {
    const double scale = std::exchange(assessment_.scale, 1);
    if (scale == 1) return;
    for (double& weight : iterate_.weights) weight *= scale;
  }

 private:
  /// Each multiplier, less its move since the last adapt() and a safety margin.
  [[nodiscard]] std::vector<double> lowest_multipliers() const {
    const double most = has_usual_rate(problem_.model) ? kRoughError : kInfinity;
    const double margin = kShrinkingMargin * std::min(assessment_.residuals.error(), most) *
                          assessment_.typical_weight * costs_.curvature / kPlainCurvature;
    const double share = iterate_.stiff ? kStiffShrinkingShare : 0;
    std::vector<double> lowest(lambda_.size());
    for (std::size_t i = 0; i < lowest.size(); ++i) {
      lowest[i] = lambda_[i] - std::abs(lambda_[i] - adapted_lambda_[i]) - margin / 2 -
                  share * std::abs(lambda_[i]);
    }
    return lowest;
  }

  template <bool record>
  void step() {
    live_.update(kRelaxation, lambda_, v_, record ? iterate_.weights : std::span<double>());
    pairs_.halo().sum_to_owners(v_);
    for (Index i = 0; i < rows_; ++i) v_[i] += h_[i] * lambda_[i];
    problem_.model.update_multipliers(pairs_.comm(), pairs_.partition().total(), h_,
                                      std::span(v_).first(rows_));
    if (!record && pairs_.comm().size() >= kManyRanks) {
      relax_by_rounded_moves();
      return;
    }
    pairs_.halo().broadcast(v_);
    for (std::size_t i = 0; i < v_.size(); ++i) lambda_[i] += kRelaxation * (v_[i] - lambda_[i]);
    if constexpr (record) {
      iterate_.multipliers.assign(v_.begin(), v_.begin() + rows_);
      unrelaxed_lambda_ = v_;
    }
  }

  /// Halves the traffic by sending each multiplier's move in float32. The owner makes the same
  /// rounded move as the ghosts, so its error shrinks with the moves and the limit is unchanged.
  void relax_by_rounded_moves() {
    constexpr double kLongest = 1e30;  // In units of 1 + |lambda|, so that it fits a float.
    const auto unit = [&](std::size_t i) { return 1 + std::abs(lambda_[i]); };
    moves_.resize(lambda_.size());
    for (Index i = 0; i < rows_; ++i)
      moves_[i] =
          static_cast<float>(std::clamp((v_[i] - lambda_[i]) / unit(i), -kLongest, kLongest));
    pairs_.halo().broadcast(moves_, std::span(moves_).subspan(rows_), 1);
    for (std::size_t i = 0; i < moves_.size(); ++i) lambda_[i] += kRelaxation * unit(i) * moves_[i];
  }

  const Subproblem& problem_;
  const PairSet& pairs_;
  PairCosts costs_;
  Iterate& iterate_;  // The latest (w+, lambda+), as opposed to the relaxed ones.
  Index rows_;
  std::vector<double> unrelaxed_lambda_;
  std::vector<double> adapted_lambda_;
  Assessment assessment_;
  LivePairs live_;
  std::vector<double> lambda_;
  std::vector<double> v_;
  std::vector<double> h_;
  std::vector<float> moves_;
};

/// Residual balancing (He, Yang and Wang, 2000), by the square root of the ratio as in OSQP. A
/// larger rho moves the multipliers faster and the weights slower. The limits are factors.
double balanced_penalty(double penalty, const Residuals& residuals) {
  constexpr double kMostPerStep = 2;
  constexpr double kMostInAll = 16;
  const double ratio = residuals.vertex / std::max(residuals.pair, 1e-300);
  return std::clamp(penalty * std::clamp(std::sqrt(ratio), 1 / kMostPerStep, kMostPerStep),
                    1 / kMostInAll, kMostInAll);
}

}  // namespace

int iterations_before(int check, const GraphModel& model, Index pairs, Accuracy accuracy,
                      double error) {
  constexpr int kPlannedChecks = 3;
  constexpr double kUsualRate = 0.74;  // Of an iteration, on the benchmark's inputs.
  constexpr int kFewest = 6;
  constexpr double kColdError = 0.5;      // Nearly all pairs are live until the next check.
  constexpr double kSettledError = 0.01;  // The live pairs hardly change any more.
  if (check >= kPlannedChecks || pairs < kLeastPairsToShrink || !std::isfinite(error) ||
      !has_usual_rate(model))
    return kIterationsPerCheck;
  if (check == 0 && error > kColdError) return kFewest;
  const double needed = std::ceil(std::log(accuracy.bound / error) / std::log(kUsualRate));
  const int least = accuracy.strict ? kIterationsPerCheck : kFewest;
  const int most = error > kSettledError ? kIterationsPerCheck : 2 * kIterationsPerCheck;
  return static_cast<int>(std::clamp<double>(needed, least, most));
}

Progress solve_admm(const Subproblem& problem, Accuracy accuracy, AdmmLimits limits,
                    Iterate& iterate, Monitor& monitor) {
  const Monitor::Phase phase(monitor, "admm");
  Admm admm(problem, iterate);
  Progress report{admm.measure(), 0};
  const double first_error = accuracy.error_of(report.residuals);
  double least_error = first_error;
  int last_gain = 0;
  BestIterate best(accuracy);
  // ADMM's convergence proof assumes a fixed rho, so adapt at geometrically growing intervals.
  int next_adaptation = 0;
  for (int check = 0; !accuracy.is_met(report.residuals); ++check) {
    if (check == limits.most_checks || check - last_gain > limits.idle_checks + check / 3) break;
    if (check == next_adaptation) {
      if (check > 1) iterate.penalty = balanced_penalty(iterate.penalty, report.residuals);
      admm.adapt();
      next_adaptation = check + 1 + check / 3;
    }
    const int iterations = iterations_before(check, problem.model, problem.pairs.total(), accuracy,
                                             accuracy.error_of(report.residuals));
    admm.advance(iterations);
    report = {admm.measure(), report.iterations + iterations};
    if (accuracy.error_of(report.residuals) < least_error / limits.gain) {
      least_error = accuracy.error_of(report.residuals);
      last_gain = check;
    }
    if (check >= last_gain + kIdleBeforeKeeping) {
      admm.rescale();
      best.offer(iterate, report.residuals);
    }
    if (accuracy.is_met(report.residuals)) break;
    const double done =
        std::log(least_error / first_error) / std::log(accuracy.bound / first_error);
    monitor.progress("ADMM", std::clamp(done, 0.0, 1.0));
  }
  admm.rescale();
  best.improve(iterate, report.residuals);
  report.gain = first_error / accuracy.error_of(report.residuals);
  return report;
}

}  // namespace laplearn
