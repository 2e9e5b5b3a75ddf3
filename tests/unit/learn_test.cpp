#include <gtest/gtest.h>
#include <cmath>

#include "lstep/model.hpp"
#include "reference.hpp"

namespace laplearn::test {
namespace {

/// Options with the beta that gives the default degree.
Options with_beta(const Dense& x, Model model, double alpha = 0.01) {
  Options options;
  options.model = model;
  options.alpha = alpha;
  options.beta = learn_dense(x, options).summary.beta;
  return options;
}

void expect_matches(const Result& result, const Reference& reference, const Dense& x) {
  EXPECT_LT(relative_error(dense(result.laplacian), reference.laplacian), 1e-6);
  EXPECT_LT((signals_of(result) - reference.y).norm(),
            1e-7 * (x.rowwise() - x.colwise().mean()).norm());
  EXPECT_NEAR(result.summary.objective, reference.objective, 1e-6 * std::abs(reference.objective));
}

class AgainstReference : public testing::TestWithParam<std::tuple<const char*, Model>> {};

TEST_P(AgainstReference, AlternationMatchesWithBothSolvers) {
  const auto [name, model] = GetParam();
  const Dense x = sample(name, std::string(name) == "repeats" ? 150 : 110);
  Options options = with_beta(x, model);
  const Reference reference = reference_alternation(x, options);
  for (const YSolver solver : {YSolver::cg, YSolver::cholesky}) {
    options.y_solver = solver;
    const Result result = learn_dense(x, options);
    EXPECT_EQ(result.summary.status, Status::converged);
    expect_matches(result, reference, x);
  }
}

INSTANTIATE_TEST_SUITE_P(Sigrep, AgainstReference,
                         testing::Combine(testing::Values("noise", "scales", "repeats",
                                                          "far_clusters", "wide", "plane"),
                                          testing::Values(Model::sigrep)));
INSTANTIATE_TEST_SUITE_P(LogDegree, AgainstReference,
                         testing::Combine(testing::Values("noise", "far_clusters", "plane"),
                                          testing::Values(Model::log_degree)));

TEST(LStep, MatchesTheQpFromOneEdgeToAllPairs) {
  const Dense x = sample("low_rank", 100);
  Options options;
  options.max_iter = 1;
  for (const double beta : {1e-6, 1e-3, 1.0, 30.0, 1e4}) {
    options.beta = beta;
    const Result result = learn_dense(x, options);
    EXPECT_EQ(result.summary.status, Status::not_converged);
    EXPECT_LT(
        relative_error(dense(result.laplacian), reference_l_step(x, Model::sigrep, 0.01, beta)),
        1e-7)
        << beta;
  }
}

TEST(LStep, TheGapBoundsTheTrueError) {
  const Dense x = sample("noise", 100);
  for (const Model model : {Model::sigrep, Model::log_degree}) {
    Options options;
    options.model = model;
    options.max_iter = 1;
    options.beta = 1;
    options.tol = 0.3;
    const Result result = learn_dense(x, options);
    Dense difference = dense(result.laplacian) - reference_l_step(x, model, 0.01, 1);
    if (model == Model::log_degree) difference.diagonal().setZero();
    EXPECT_GT(difference.squaredNorm(), 1e-14);
    EXPECT_LE(difference.squaredNorm(), result.summary.gap);
    EXPECT_LT(result.summary.gap, 1e-2);
  }
}

TEST(LStep, TheGapAtAVertexWithNextToNoDegreeIsNotClamped) {
  const std::vector<double> degrees{0, 1e-9};
  const std::vector<double> multipliers{-1, -1};
  std::vector<double> implied(1);
  const auto gap = [&](std::size_t i) {
    return log_degree_model(1)
        ->gap(world(), 1, {&degrees[i], 1}, {&multipliers[i], 1}, implied)
        .gap;
  };
  EXPECT_EQ(gap(0), kInfinity);
  EXPECT_NEAR(gap(1), -std::log(1e-9) - 1, 1e-6);
}

TEST(Alternation, ThePapersRuleStopsWhereTheReferenceDoes) {
  const Dense x = sample("low_rank", 60);
  Options options = with_beta(x, Model::sigrep, 0.1);
  options.objective_tol = 1e-4;
  const Reference reference = reference_alternation(x, options);
  const Result result = learn_dense(x, options);
  EXPECT_EQ(result.summary.iterations, reference.iterations);
  expect_matches(result, reference, x);
}

TEST(Alternation, MomentumSavesIterationsAndNeverRaisesTheObjective) {
  const Dense x = noise(300, 6, 11);
  Options options = with_beta(x, Model::sigrep, 1);
  const Result fast = learn_dense(x, options);
  options.accelerate = false;
  EXPECT_LT(fast.summary.iterations, learn_dense(x, options).summary.iterations * 3 / 4);
  EXPECT_EQ(fast.summary.status, Status::converged);
  for (std::size_t k = 1; k < fast.history.size(); ++k) {
    EXPECT_LE(fast.history[k].objective, fast.history[k - 1].objective * (1 + 1e-12)) << k;
  }
}

TEST(Degree, IsMetWithinFivePercent) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    Options options;
    options.model = seed % 2 == 0 ? Model::sigrep : Model::log_degree;
    options.degree = 3 + 5 * seed;
    const Summary summary =
        learn_dense(noise(150 + 20 * seed, 2 + 3 * seed, seed), options).summary;
    EXPECT_NEAR(summary.mean_degree / *options.degree, 1, 0.05) << seed;
  }
}

TEST(Properties, UnitsAndOffsetsDoNotChangeTheGraph) {
  const Dense x = noise(200, 8, 12);
  const Dense plain = dense(learn_dense(x, {}).laplacian);
  for (const Dense& changed :
       {Dense(x * 1e-9), Dense(x.array() + 1e5), Dense(x * 1e60), Dense(x * 1e-60)}) {
    EXPECT_LT(relative_error(dense(learn_dense(changed, {}).laplacian), plain), 1e-6);
  }
}

TEST(Properties, TheOrderOfTheVerticesDoesNotChangeTheGraph) {
  const Dense x = noise(200, 8, 13);
  const Options options = with_beta(x, Model::sigrep);
  const Dense backwards = dense(learn_dense(x.colwise().reverse(), options).laplacian);
  EXPECT_LT(relative_error(backwards.reverse(), dense(learn_dense(x, options).laplacian)), 1e-6);
}

TEST(Properties, TwoVerticesGetOneEdgeOnAnyNumberOfRanks) {
  for (const YSolver solver : {YSolver::cg, YSolver::cholesky}) {
    Options options;
    options.y_solver = solver;
    const Dense expected{{1, -1}, {-1, 1}};
    EXPECT_LT(relative_error(dense(learn_dense(noise(2, 2, 14), options).laplacian), expected),
              1e-12);
  }
}

}  // namespace
}  // namespace laplearn::test
