#include "sweep/sweep.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "support.hpp"

namespace laplearn::test {
namespace {

constexpr Index kRows = 4100;
constexpr Index kAllPairs = kRows * (kRows - 1) / 2;

struct Scene {
  Dense x;
  Partition partition = Partition::even(world(), kRows);
  Matrix mine;
  Basis basis;
  Monitor monitor{world(), {}};

  explicit Scene(const std::string& name)
      : x(sample(name, kRows)), mine(my_rows(x)), basis(principal_basis(partition, mine)) {}

  [[nodiscard]] double distance(Index i, Index j) const {
    return (x.row(i) - x.row(j)).squaredNorm();
  }

  /// The partners that a sweep found for each own vertex.
  std::vector<std::set<Index>> partners(const SweepTask& task, Index* swept = nullptr) {
    const SweepResult result = sweep(partition, mine, task, monitor);
    std::vector<std::set<Index>> found(mine.rows);
    for (const Pair pair : result.pairs) found[pair.a - partition.first()].insert(pair.b);
    if (swept != nullptr) *swept = world().sum(result.pairs_swept);
    return found;
  }

  [[nodiscard]] std::vector<Index> widths() const {
    if (basis.directions.rows > 16) return {0, 8, basis.directions.rows};
    return {0, 1, basis.directions.rows};
  }
};

class Sweep : public testing::TestWithParam<const char*> {};

// Each level is within a part in 1e9 of deciding a pair, far finer than float32 can tell.
TEST_P(Sweep, EveryShortcutFindsThePairsOfAPlainLoop) {
  Scene scene(GetParam());
  std::mt19937 engine(1);
  std::vector<double> levels(kRows);
  std::vector<bool> open(kRows);
  for (Index i = 0; i < kRows; ++i) {
    double nearest = kInfinity;
    for (int k = 0; k < 200; ++k)
      nearest = std::min(nearest, scene.distance(i, (i + 1 + engine() % (kRows - 1)) % kRows));
    const double edge =
        i >= 3 ? scene.distance(i, i - 3) * (i % 2 == 0 ? 1 + 1e-9 : 1 - 1e-9) - levels[i - 3]
               : nearest;
    levels[i] = std::abs(edge) < nearest ? edge : nearest / 2 + 1e-12;
    open[i] = i % 5 == 0;
  }
  SweepTask task;
  task.basis = &scene.basis;
  std::vector<std::set<Index>> expected(scene.mine.rows);
  for (Index i = 0, vertex = scene.partition.first(); i < scene.mine.rows; ++i, ++vertex) {
    for (Index j = 0; j < kRows; ++j) {
      if (j != vertex && scene.distance(vertex, j) <= levels[vertex] + levels[j])
        expected[i].insert(j);
    }
    task.levels.push_back(levels[vertex]);
    task.capacities.push_back(static_cast<int>(expected[i].size()) + 2);
    task.open.push_back(1);
  }
  for (const Index width : scene.widths()) {
    task.directions = width;
    EXPECT_TRUE(scene.partners(task) == expected) << width;
  }

  for (Index i = 0; i < scene.mine.rows; ++i)
    task.open[i] = open[scene.partition.first() + i] ? 1 : 0;
  Index swept = 0;
  const auto found = scene.partners(task, &swept);
  EXPECT_LT(swept, kAllPairs * 2 / 3);
  Index missed = 0;
  for (Index i = 0; i < scene.mine.rows; ++i) {
    for (const Index j : expected[i])
      missed += (task.open[i] != 0 || open[j]) && !found[i].contains(j) ? 1 : 0;
  }
  EXPECT_EQ(missed, 0);
}

TEST_P(Sweep, FindsTheNearestNeighbours) {
  constexpr Index kCount = 5;
  Scene scene(GetParam());
  SweepTask task = nearest_neighbour_task(scene.partition, kCount);
  task.basis = &scene.basis;
  task.directions = scene.widths()[2];
  const auto found = scene.partners(task);
  Index wrong = 0;
  for (Index i = 0; i < scene.mine.rows; i += 7) {
    const Index vertex = scene.partition.first() + i;
    double furthest = 0;
    for (const Index j : found[i]) furthest = std::max(furthest, scene.distance(vertex, j));
    wrong += std::ssize(found[i]) != kCount ? 1 : 0;
    for (Index j = 0; j < kRows; ++j) {
      wrong += j != vertex && !found[i].contains(j) && scene.distance(vertex, j) < furthest ? 1 : 0;
    }
  }
  EXPECT_EQ(wrong, 0);
}

INSTANTIATE_TEST_SUITE_P(Inputs, Sweep,
                         testing::Values("plane", "low_rank", "scales", "repeats", "far_clusters"));

TEST(SweepCounts, NoiseVisitsEachPairOnceAndAPlaneSkipsTiles) {
  Index swept = 0;
  Scene high("noise");
  high.partners(nearest_neighbour_task(high.partition, 3), &swept);
  EXPECT_EQ(swept, kAllPairs);
  Scene low("plane");
  low.partners(nearest_neighbour_task(low.partition, 3), &swept);
  EXPECT_LT(swept, kAllPairs);
}

}  // namespace
}  // namespace laplearn::test
