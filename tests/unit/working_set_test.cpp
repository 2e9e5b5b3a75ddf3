// The proof of exactness, checked by brute force.

#include "lstep/working_set.hpp"

#include <gtest/gtest.h>

#include <set>

#include "lstep/model.hpp"
#include "support.hpp"
#include "sweep/sweep.hpp"

namespace laplearn::test {
namespace {

constexpr Index kVertices = 700;

std::set<Pair> all_rising(const std::vector<Pair>& mine) {
  std::set<Pair> all;
  for (const Pair pair : world().all_gather<Pair>(mine))
    all.insert({std::min(pair.a, pair.b), std::max(pair.a, pair.b)});
  return all;
}

/// The pairs outside the set that are closer than their floors say.
Index broken_floors(const WorkingSet& set, const Dense& y) {
  const std::vector<double> floors =
      world().all_gather<double>(set.certificate.current_floors(world()));
  const std::set<Pair> inside = all_rising(set.pairs.pairs());
  Index broken = 0;
  for (Vertex b = 0; b < kVertices; ++b) {
    for (Vertex a = 0; a < b; ++a) {
      const double rounding = 1e-12 * (std::abs(floors[a]) + std::abs(floors[b]));
      const bool close = (y.row(a) - y.row(b)).squaredNorm() < floors[a] + floors[b] - rounding;
      broken += close && !inside.contains({a, b}) ? 1 : 0;
    }
  }
  return broken;
}

class Proof : public testing::TestWithParam<const char*> {
 protected:
  Dense all_rows = sample(GetParam(), kVertices);
  Matrix mine = my_rows(all_rows);
  Partition partition = Partition::even(world(), kVertices);
  Monitor monitor{world(), {}};
};

// With every 25th vertex open, the sweep is a plain loop.
TEST_P(Proof, NoPartnerOutsideAnOverflowingListScoresBelowItsCutoff) {
  const Dense levels = noise(kVertices, 1, 8).array().exp() * 3;
  for (const Index spacing : {1, 3, 25}) {
    SweepTask task;
    task.ceiling = kInfinity;
    for (Index a = partition.first(); a < partition.mine().end; ++a) {
      task.levels.push_back(levels(a));
      task.capacities.push_back(static_cast<int>(1 + a % 4));
      task.standings.push_back(a % spacing == 0 ? Member::open : Member::closed);
    }
    const SweepResult found = sweep(partition, mine, task, {Basis(), monitor});
    const std::set<Pair> listed(found.pairs.begin(), found.pairs.end());
    EXPECT_EQ(listed.size(), found.pairs.size());
    Index wrong = 0;
    for (Index i = 0; i < mine.rows; ++i) {
      const auto a = static_cast<Vertex>(partition.first() + i);
      double worst_listed = -kInfinity;
      for (Vertex b = 0; b < kVertices; ++b) {
        const bool due = a != b && (a % spacing == 0 || b % spacing == 0);
        const double score =
            (all_rows.row(a) - all_rows.row(b)).squaredNorm() - levels(a) - levels(b);
        if (listed.contains({a, b})) worst_listed = std::max(worst_listed, score);
        const bool wanted = due && score < found.cutoffs[i] - 1e-9 * (1 + std::abs(score));
        wrong += (listed.contains({a, b}) ? !due : wanted) ? 1 : 0;
      }
      wrong +=
          std::abs(worst_listed - found.cutoffs[i]) > 1e-9 * (1 + std::abs(worst_listed)) ? 1 : 0;
    }
    EXPECT_EQ(wrong, 0) << "with a spacing of " << spacing;
  }
}

TEST_P(Proof, PruningKeepsTheWeightsTheDistancesAndTheFloorsTrue) {
  const Basis basis;
  SweepWork swept;
  const SweepContext context{partition, basis, [](Index /*pairs*/) {}, monitor, swept};
  WorkingSet set = seed_working_set(context, mine, 300);
  const SharedModel sigrep = sigrep_model(1);
  const GraphModel& model = *sigrep;
  const Subproblem problem{set.pairs, set.distances, model};
  const std::vector<double> ones(set.distances.size(), 1);
  set_theta(problem, 30 / mean_distance(world(), set.distances, ones), set.iterate);
  model.solve(problem, {1e-3, false}, set.iterate, monitor);
  const Index before = set.pairs.total();
  const std::vector<double> degrees = set.pairs.degrees(set.iterate.weights);
  for (const double share : {1.0, 0.2, 0.0}) {
    prune_working_set(share, set);
    EXPECT_EQ(broken_floors(set, all_rows), 0) << "at " << share;
    EXPECT_EQ(set.pairs.degrees(set.iterate.weights), degrees);
  }
  EXPECT_LT(set.pairs.total(), before * 9 / 10);
  const std::vector<Pair> pairs = set.pairs.pairs();
  Index wrong = 0;
  for (std::size_t e = 0; e < pairs.size(); ++e) {
    const double distance = (all_rows.row(pairs[e].a) - all_rows.row(pairs[e].b)).squaredNorm();
    wrong += std::abs(set.distances[e] - distance) > 1e-12 * distance ? 1 : 0;
  }
  EXPECT_EQ(wrong, 0);
}

// The seed is tiny and the graph dense, so that lists overflow. Later, only some vertices are open.
TEST_P(Proof, FloorsHoldAfterEverySweepAndEveryMove) {
  const Basis basis;
  SweepWork swept;
  const SweepContext context{partition, basis, [](Index /*pairs*/) {}, monitor, swept};
  for (const SharedModel& model : {sigrep_model(1), log_degree_model(1)}) {
    WorkingSet set = seed_working_set(context, mine, 2);
    const double theta = 0.02 / (all_rows.row(9) - all_rows.row(18)).squaredNorm();
    set_theta({set.pairs, set.distances, *model}, theta, set.iterate);
    int overflows = 0;
    for (unsigned round = 0; round < 7; ++round) {
      EXPECT_EQ(broken_floors(set, all_rows), 0) << "before sweep " << round;
      model->solve({set.pairs, set.distances, *model}, {1e-3, false}, set.iterate, monitor);
      ASSERT_TRUE(update_working_set(context, mine, set));
      overflows += set.certificate.open_vertices(world(), set.iterate) > 0 ? 1 : 0;
      EXPECT_EQ(broken_floors(set, all_rows), 0) << "after sweep " << round;

      Dense move = 0.03 * noise(kVertices, all_rows.cols(), round);
      for (Index i = 0; i < kVertices; ++i) move.row(i) *= i % 7 == round ? 1 : 1e-4;
      all_rows += move;
      mine = my_rows(all_rows);
      for (Index i = 0; i < mine.rows; ++i)
        set.certificate.moved[i] += move.row(partition.first() + i).norm();
      measure_distances(mine, monitor, set);
    }
    EXPECT_GT(overflows, 0);
  }
}

INSTANTIATE_TEST_SUITE_P(Inputs, Proof,
                         testing::Values("plane", "scales", "repeats", "far_clusters"));

}  // namespace
}  // namespace laplearn::test
