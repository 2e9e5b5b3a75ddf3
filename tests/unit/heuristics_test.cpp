// The rules that steer an alternation, driven by scripted numbers instead of a solver.

#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "alternate/refinement.hpp"
#include "learn/forecast.hpp"
#include "lstep/admm.hpp"
#include "lstep/model.hpp"

namespace laplearn::test {
namespace {

Options with_limit(int iterations) {
  Options options;
  options.max_iter = iterations;
  return options;
}

StepOutcome exact_step(double change, double error = 1e-9, double noise = 1e-15) {
  return {change, {.pair = error, .noise = noise}, true, error <= Options().tol};
}

/// Feeds the rule the same objective and script(iteration), until it stops.
StoppingRule run_until_stopped(const std::function<StepOutcome(int)>& script,
                               const Options& options = with_limit(1000)) {
  StoppingRule rule(options);
  while (!rule.reached()) {
    rule.begin_iteration();
    rule.record(script(rule.iterations()), {1, 1e-9, 0}, 1, true);
  }
  return rule;
}

TEST(StoppingRule, ConvergesAtTheFirstCertifiedChangeWithinTheTolerance) {
  const auto script = [](int k) { return exact_step(3 * std::pow(0.1, k)); };
  const StoppingRule rule = run_until_stopped(script);
  EXPECT_TRUE(rule.converged());
  EXPECT_EQ(rule.iterations(), 8);
  EXPECT_EQ(rule.limit(script(7)).first, std::nullopt);
}

TEST(StoppingRule, ASmallChangeIsNotEnoughWithoutACertificateOrAfterARoughYStep) {
  StoppingRule rule(with_limit(1000));
  rule.record(exact_step(0.1), {3, 1e-3, 0}, 1, true);
  EXPECT_FALSE(rule.has_settled(exact_step(1e-9)));
  rule.record(exact_step(0.01), {2, 1e-9, 0}, 1, true);
  EXPECT_TRUE(rule.has_settled(exact_step(1e-9)));
  EXPECT_FALSE(rule.has_settled({1e-9, {}, false, false}));
}

TEST(StoppingRule, SlowProgressIsLimitedByIterations) {
  const auto script = [](int k) { return exact_step(std::pow(0.99, k)); };
  const StoppingRule rule = run_until_stopped(script, with_limit(200));
  EXPECT_EQ(rule.iterations(), 200);
  EXPECT_EQ(rule.limit(script(199)).first, Limit::iterations);
}

TEST(StoppingRule, SlowProgressNearTheSolversOwnErrorIsNotTakenForRounding) {
  const auto script = [](int k) { return exact_step(3e-6 * std::pow(0.98, k), 1e-7); };
  EXPECT_TRUE(run_until_stopped(script).converged());
}

TEST(StoppingRule, TheLastIterationIsExactAndWithoutMomentum) {
  StoppingRule rule(with_limit(1));
  EXPECT_TRUE(rule.may_end(1));
  rule.record(exact_step(1), {}, 1, false);
  EXPECT_FALSE(rule.reached());
}

struct Stall {
  StepOutcome step;
  Limit limit;
  const char* words;
};

TEST(StoppingRule, BlamesRoundingOnlyForAStallThatRoundingExplains) {
  for (const Stall& stall : {
           Stall{exact_step(1e-2), Limit::progress, "no more progress, with the graph changing"},
           Stall{exact_step(1e-2, 1e-3), Limit::progress, "no more progress, with the L-step's"},
           Stall{exact_step(2e-6, 9e-7, 1e-6), Limit::rounding, "rounding keeps the graph"},
           Stall{exact_step(1e-5, 3e-6, 5e-7), Limit::rounding, "rounding keeps the L-step's"},
           Stall{exact_step(1e-2, 1e-3, 1e-3), Limit::rounding, "beta is so small"},
       }) {
    SCOPED_TRACE(stall.words);
    const StoppingRule rule = run_until_stopped([&](int /*iteration*/) { return stall.step; });
    const auto [limit, message] = rule.limit(stall.step);
    EXPECT_EQ(limit, stall.limit);
    EXPECT_NE(message.find(stall.words), std::string::npos) << message;
    EXPECT_LE(rule.iterations(), 20);
  }
}

constexpr EdgeGoal kGoal{1000};
constexpr SearchBudget kBudget{.share = 0.01, .steps = 40, .flat_steps = 8};

struct Searched {
  Trial last;
  SearchOutcome outcome = SearchOutcome::met;
  int trials = 1;
};

/// The search goes through its saved numbers between the trials, as it would through checkpoints.
Searched search(const std::function<Trial(double)>& solve, SearchBudget budget = kBudget) {
  Searched found{solve(1)};
  for (ThetaSearch state;; ++found.trials) {
    const std::optional<double> theta = state.next(kGoal, budget, found.last);
    if (!theta) return {found.last, state.outcome(), found.trials};
    std::map<std::string, double> saved;
    state.for_each_number([&](const char* name, auto value) { saved[name] = value; });
    state = {};
    state.for_each_number(
        [&]<class T>(const char* name, T& value) { value = static_cast<T>(saved[name]); });
    found.last = solve(*theta);
  }
}

TEST(ThetaSearch, MeetsAnyPowerLawInAFewTrials) {
  for (const double power : {0.2, 0.67, 2.0}) {
    for (const double root : {1e-4, 0.5, 1.0, 30.0}) {
      const Searched found = search([&](double theta) {
        return Trial{theta, 1000 * std::pow(theta / root, -power)};
      });
      EXPECT_EQ(found.outcome, SearchOutcome::met);
      EXPECT_NEAR(found.last.edges, 1000, 10);
      EXPECT_LE(found.trials, root == 1 ? 1 : 6) << power << " " << root;
    }
  }
}

TEST(ThetaSearch, SettlesOnTheCloserSideOfAJump) {
  const Searched found = search([](double theta) {
    return Trial{theta, theta < 5 ? 1200. : 300.};
  });
  EXPECT_EQ(found.outcome, SearchOutcome::out_of_reach);
  EXPECT_EQ(found.last.edges, 1200);
  EXPECT_EQ(found.last.theta, 1);
}

TEST(ThetaSearch, GivesUpOnEdgesThatDoNotAnswerAndKeepsItsBudget) {
  const auto ties = [](double theta) { return Trial{theta, 5000}; };
  EXPECT_EQ(search(ties).trials, 1 + kBudget.flat_steps + 1);
  EXPECT_EQ(search(ties, {0.05, 5, 1}).trials, 3);
  const auto slow = [](double theta) { return Trial{theta, 1e6 * std::pow(theta, -0.1)}; };
  EXPECT_EQ(search(slow, {0.05, 5, 1}).trials, 6);
}

TEST(ThetaSearch, TakesNoThetaAtWhichRoundingChoosesTheEdges) {
  const Searched found = search([](double theta) {
    return theta > 100 ? Trial{theta, 1000, 1e-3} : Trial{theta, 5000 * std::pow(theta, -0.1)};
  });
  EXPECT_EQ(found.outcome, SearchOutcome::out_of_reach);
  EXPECT_LE(found.last.theta, 100);
}

TEST(ThetaSearch, AsksForASweepIfTheWorkingSetIsFull) {
  const Searched found = search([](double theta) { return Trial{theta, 500, 0, true, true}; });
  EXPECT_EQ(found.outcome, SearchOutcome::set_too_small);
  EXPECT_EQ(found.trials, 1);
}

TEST(DegreeKeeper, SearchesAgainOnlyBeyondTheDrift) {
  DegreeKeeper keeper;
  const auto kept_after = [&](double drift) {
    const auto solve = [&](double theta) { return Trial{theta, drift * 1000 / theta}; };
    Trial trial = solve(1);
    keeper.keep(kGoal, solve, trial);
    return trial.edges;
  };
  EXPECT_NEAR(kept_after(1.03), 1000, 10);
  EXPECT_DOUBLE_EQ(kept_after(1.03), 1030);
  EXPECT_NEAR(kept_after(1.05), 1000, 10);
}

constexpr StepPlan kPlan{.tol = 1e-6, .exact_share = 0.01, .on_seed = false, .always_exact = false};

struct Refined {
  bool needs_pairs = false;
  std::vector<double> bounds;
};

/// Each solve has this outcome, and leaves `shortfall` times the error that it was allowed.
Refined refine(Control& control, Attempt outcome, StepPlan plan = kPlan, double shortfall = 0.5) {
  Refined refined;
  refined.needs_pairs = refine_step(plan, control, [&](Accuracy accuracy) {
    refined.bounds.push_back(accuracy.bound);
    control.step.residuals = {.pair = shortfall * accuracy.bound,
                              .rough = shortfall * accuracy.bound};
    return outcome;
  });
  return refined;
}

TEST(Refinement, SolvesAStepOnlyAsAccuratelyAsItsChangeWarrants) {
  Control control(with_limit(100));
  EXPECT_EQ(refine(control, {0.5, true, false}).bounds, std::vector{1e-3});
  EXPECT_EQ(refine(control, {0.5, true, false}, {1e-6, 0.01, true, false}).bounds,
            std::vector{1e-2});
  const Refined small = refine(control, {1e-4, true, false});
  EXPECT_FALSE(small.needs_pairs || control.step.exact || control.step.certified);
  EXPECT_NEAR(small.bounds.back(), 1.5e-6, 1e-12);
}

TEST(Refinement, CertifiesALastStepOnlyOverAllPairsAndWithinTheTolerance) {
  Control control(with_limit(100));
  EXPECT_TRUE(refine(control, {1e-7, true, false}).needs_pairs);
  EXPECT_FALSE(control.step.certified);
  EXPECT_DOUBLE_EQ(refine(control, {1e-7, false, false}).bounds.back(), 1e-8);
  EXPECT_TRUE(control.step.certified);
  refine(control, {1e-7, false, false}, kPlan, 1000);
  EXPECT_TRUE(control.step.exact && !control.step.certified);
}

TEST(Refinement, StopsSweepingForSolvesThatFallShortAndClaimsNoGap) {
  Control control(with_limit(100));
  int sweeps = 0;
  while (sweeps < 100 && refine(control, {0.5, true, true}, kPlan, 10).needs_pairs) ++sweeps;
  EXPECT_EQ(sweeps, 6);
  EXPECT_EQ(control.step.residuals.gap, kInfinity);
}

TEST(AdmmChecks, OnALargeSetTheFirstComeWhenTheAccuracyShouldBeMet) {
  constexpr Index kLarge = 1'000'000;
  const SharedModel model = sigrep_model(1);
  EXPECT_EQ(iterations_before(0, *model, kLarge, {1e-6, false}, 2e-6), 6);
  EXPECT_EQ(iterations_before(0, *model, kLarge, {1e-6, false}, 1e-4), 16);
  EXPECT_EQ(iterations_before(1, *model, kLarge, {1e-14, true}, 1e-4), 20);
  EXPECT_EQ(iterations_before(0, *model, kLarge, {1e-6, true}, 2e-6), 10);
}

TEST(AdmmChecks, ComeSoonAfterAColdStartAndElseEveryTenIterations) {
  constexpr Index kLarge = 1'000'000;
  const SharedModel model = sigrep_model(1);
  EXPECT_EQ(iterations_before(0, *model, kLarge, {1e-6, false}, 1), 6);
  EXPECT_EQ(iterations_before(1, *model, kLarge, {1e-6, false}, 1), 10);
  EXPECT_EQ(iterations_before(3, *model, kLarge, {1e-6, false}, 1e-4), 10);
  EXPECT_EQ(iterations_before(0, *model, 1000, {1e-6, false}, 1e-4), 10);
  for (const double error : {kInfinity, kNaN})
    EXPECT_EQ(iterations_before(0, *model, kLarge, {1e-6, false}, error), 10);
}

TEST(AdmmChecks, AreEvenWithFixedDegrees) {
  for (const double error : {1.0, 1e-4, 2e-6}) {
    EXPECT_EQ(iterations_before(0, *balanced_model(3), 1'000'000, {1e-6, false}, error), 10);
    EXPECT_NE(iterations_before(0, *log_degree_model(3), 1'000'000, {1e-6, false}, error), 10);
  }
}

TEST(SweepSchedule, SmallProblemsSweepAtEveryStep) {
  EXPECT_TRUE(SweepSchedule(1000, 100).sweeps_are_cheap());
  EXPECT_FALSE(SweepSchedule(10'000, 100).sweeps_are_cheap());
}

TEST(SweepSchedule, ASweepWaitsUntilTheIterationsHaveCostAsMuch) {
  constexpr Index kVertices = 1'000'000;
  SweepSchedule schedule(kVertices, 32);
  EXPECT_FALSE(schedule.is_due(kVertices, 0));
  EXPECT_TRUE(schedule.is_due(kVertices, 1));
  const auto wait_for = [&](Index open) {
    int iterations = 0;
    for (schedule.count_sweep(); !schedule.is_due(open, 1); ++iterations)
      schedule.count_iteration();
    return iterations;
  };
  const CostModel costs(kVertices, 32);
  EXPECT_NEAR(wait_for(kVertices), costs.sweep / costs.iteration, 2);
  EXPECT_EQ(wait_for(10), 1);
  EXPECT_EQ(wait_for(10), 2);
}

TEST(Forecast, AStalledTrialDoesNotSetTheMachinesSpeed) {
  for (const int stalled : {0, 1, 2}) {
    int trial = 0;
    EXPECT_EQ(least_seconds([&] { return trial++ == stalled ? 5 : 1e-3; }), 1e-3);
  }
}

TEST(Forecast, NorDoesAnotherProgramThatSlowsMostTrials) {
  int trial = 0;
  EXPECT_EQ(least_seconds([&] { return ++trial % 20 == 0 ? 1e-3 : 2e-3; }), 1e-3);
}

}  // namespace
}  // namespace laplearn::test
