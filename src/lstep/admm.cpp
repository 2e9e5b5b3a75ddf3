#include "lstep/admm.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lstep/live_pairs.hpp"
#include "lstep/model.hpp"

namespace laplearn {
namespace {

constexpr double kRelaxation = 1.6;
constexpr int kIterationsPerCheck = 10;
/// After this many checks without a gain the error may wander, so the best iterate is copied.
constexpr int kIdleBeforeKeeping = 3;
/// In a large set, a pair of no weight rests until the next adaptation if its slack is above what
/// its multipliers moved since the last, plus this many times the error in a usual weight. The
/// checks see all pairs, so one that rested wrongly costs only time.
constexpr double kRestingSlack = 2;
constexpr Index kLeastPairsToRest = 50'000;
/// On a stiff problem the far vertices' multipliers err in proportion, so this share is added.
constexpr double kStiffRestingShare = 0.01;

class Admm {
 public:
  Admm(const Subproblem& problem, Iterate& iterate)
      : problem_(problem),
        pairs_(problem.pairs),
        costs_(problem.costs(iterate.theta)),
        best_(iterate),
        rows_(pairs_.partition().count()),
        best_lambda_(pairs_.with_ghosts(iterate.multipliers)) {}

  Residuals measure() {
    assessment_ = assess(problem_, costs_, best_, best_lambda_);
    return assessment_.residuals;
  }

  /// Chooses the pairs that the next iterations visit, and their penalties.
  void adapt() {
    if (lambda_.empty()) {
      lambda_ = best_lambda_;
      adapted_lambda_ = lambda_;
      v_.resize(lambda_.size());
    }
    const bool resting =
        pairs_.total() >= kLeastPairsToRest && std::isfinite(assessment_.residuals.gap);
    live_.choose(pairs_, costs_, best_.weights,
                 resting ? lowest_multipliers() : std::vector<double>());
    adapted_lambda_ = lambda_;
    std::vector<double> asked(rows_);
    const double factor = best_.penalty * std::sqrt(costs_.curvature / kPlainCurvature);
    for (Index i = 0; i < rows_; ++i) {
      asked[i] = problem_.model.penalty(best_lambda_[i], assessment_.edge_counts[i], factor);
      // Beside a strong prior, any less would move the multipliers too slowly to meet a fixed
      // trace.
      asked[i] = std::max(asked[i], costs_.pull / 2);
    }
    asked = pairs_.with_ghosts(std::move(asked));
    h_.assign(lambda_.size(), 0);
    live_.set_penalties(asked, best_.weights, best_lambda_, h_);
    pairs_.halo().sum_to_owners(h_);
    h_.resize(rows_);
    // The resting pairs hold a multiplier back as one inactive pair would, so that h is positive.
    for (Index i = 0; i < rows_ && resting; ++i) h_[i] += 1 / (kInactivePenalty * asked[i]);
  }

  void advance(int iterations) {
    for (int k = 1; k < iterations; ++k) step<false>();
    step<true>();
  }

  /// Makes the weights as feasible as measure() took them to be.
  void rescale() {
    for (double& weight : best_.weights) weight *= assessment_.scale;
    assessment_.scale = 1;
  }

 private:
  [[nodiscard]] std::vector<double> lowest_multipliers() const {
    const double margin = kRestingSlack * assessment_.residuals.error() * assessment_.usual_weight *
                          costs_.curvature / kPlainCurvature;
    const double share = best_.stiff ? kStiffRestingShare : 0;
    std::vector<double> lowest(lambda_.size());
    for (std::size_t i = 0; i < lowest.size(); ++i) {
      lowest[i] = lambda_[i] - std::abs(lambda_[i] - adapted_lambda_[i]) - margin / 2 -
                  share * std::abs(lambda_[i]);
    }
    return lowest;
  }

  template <bool record>
  void step() {
    live_.update(kRelaxation, lambda_, v_, record ? best_.weights : std::span<double>());
    pairs_.halo().sum_to_owners(v_);
    for (Index i = 0; i < rows_; ++i) v_[i] += h_[i] * lambda_[i];
    problem_.model.update_multipliers(pairs_.comm(), pairs_.partition().total(), h_,
                                      std::span(v_).first(rows_));
    for (Index i = 0; i < rows_; ++i) lambda_[i] += kRelaxation * (v_[i] - lambda_[i]);
    pairs_.halo().broadcast(lambda_);
    if constexpr (record) {
      best_.multipliers.assign(v_.begin(), v_.begin() + rows_);
      best_lambda_ = pairs_.with_ghosts(best_.multipliers);
    }
  }

  const Subproblem& problem_;
  const PairSet& pairs_;
  PairCosts costs_;
  Iterate& best_;  // The latest (w+, lambda+), as opposed to the relaxed ones.
  Index rows_;
  std::vector<double> best_lambda_;
  Assessment assessment_;
  LivePairs live_;
  std::vector<double> adapted_lambda_;
  std::vector<double> lambda_;
  std::vector<double> v_;
  std::vector<double> h_;
};

/// A larger rho moves the multipliers faster and the weights slower.
double balanced_penalty(double penalty, const Residuals& residuals) {
  // As factors, either way.
  constexpr double kMostAtOnce = 2;
  constexpr double kMostInAll = 16;
  const double ratio = residuals.vertex / std::max(residuals.pair, 1e-300);
  return std::clamp(penalty * std::clamp(std::sqrt(ratio), 1 / kMostAtOnce, kMostAtOnce),
                    1 / kMostInAll, kMostInAll);
}

}  // namespace

Progress solve_admm(const Subproblem& problem, Accuracy accuracy, Patience patience,
                    Iterate& iterate, Monitor& monitor) {
  const Monitor::Phase phase(monitor, "admm");
  Admm admm(problem, iterate);
  Progress report{admm.measure(), 0};
  const double first_error = accuracy.error_of(report.residuals);
  double least_error = first_error;
  int last_gain = 0;
  BestIterate best(accuracy);
  // Penalties change ever more rarely, which leaves ADMM's convergence intact.
  int next_adaptation = 0;
  for (int check = 0; !accuracy.is_met(report.residuals); ++check) {
    if (check == patience.most_checks || check - last_gain > patience.idle_checks + check / 3)
      break;
    if (check == next_adaptation) {
      if (check > 1) iterate.penalty = balanced_penalty(iterate.penalty, report.residuals);
      admm.adapt();
      next_adaptation = check + 1 + check / 3;
    }
    admm.advance(kIterationsPerCheck);
    report = {admm.measure(), report.iterations + kIterationsPerCheck};
    if (accuracy.error_of(report.residuals) < least_error / patience.gain) {
      least_error = accuracy.error_of(report.residuals);
      last_gain = check;
    }
    if (check >= last_gain + kIdleBeforeKeeping) {
      admm.rescale();
      best.offer(iterate, report.residuals);
    }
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
