#include "sweep/sweep.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "support.hpp"
#include "sweep/strip_filter.hpp"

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
  std::vector<std::set<Index>> partners(SweepTask task, std::optional<Index> directions = {},
                                        Index* swept = nullptr) {
    const Matrix before = mine;
    const SweepResult result = sweep(partition, mine, task, {basis, monitor, {}, directions});
    EXPECT_TRUE(mine.values == before.values);
    if (swept != nullptr) *swept = world().sum(result.work.swept);
    return by_vertex(result.pairs);
  }

  [[nodiscard]] std::vector<std::set<Index>> by_vertex(const std::vector<Pair>& pairs) const {
    std::vector<std::set<Index>> found(mine.rows);
    for (const Pair pair : pairs) found[pair.a - partition.first()].insert(pair.b);
    return found;
  }

  [[nodiscard]] std::vector<Index> widths() const {
    if (basis.directions.rows > 16) return {0, 8, basis.directions.rows};
    return {0, 1, basis.directions.rows};
  }
};

class Sweep : public testing::TestWithParam<const char*> {};

// The levels put some pairs within a relative 1e-9 of score 0, which float32 cannot resolve.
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
  std::vector<std::set<Index>> expected(scene.mine.rows);
  for (Index i = 0, vertex = scene.partition.first(); i < scene.mine.rows; ++i, ++vertex) {
    for (Index j = 0; j < kRows; ++j) {
      if (j != vertex && scene.distance(vertex, j) <= levels[vertex] + levels[j])
        expected[i].insert(j);
    }
    task.levels.push_back(levels[vertex]);
    task.capacities.push_back(static_cast<int>(expected[i].size()) + 2);
    task.standings.push_back(Member::open);
  }
  int paths = 0;
  for_each_vector_path([&](const std::string& path) {
    ++paths;
    for (const Index width : scene.widths())
      EXPECT_TRUE(scene.partners(task, width) == expected) << path << " on " << width;
  });
  EXPECT_GT(paths, 0);

  for (Index i = 0; i < scene.mine.rows; ++i)
    task.standings[i] = open[scene.partition.first() + i] ? Member::open : Member::closed;
  Index swept = 0;
  const auto found = scene.partners(task, {}, &swept);
  EXPECT_LT(swept, kAllPairs * 2 / 3);
  for (Index i = 0; i < scene.mine.rows; ++i) {
    if (task.standings[i] == Member::closed)
      std::erase_if(expected[i], [&](Index j) { return !open[j]; });
  }
  EXPECT_TRUE(found == expected);
}

TEST_P(Sweep, FindsTheNearestNeighbours) {
  constexpr Index kCount = 5;
  Scene scene(GetParam());
  const auto found = scene.partners(nearest_neighbour_task(scene.partition, kCount));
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

// The lists overflow and some vertices are closed. Every call stops after its first round.
TEST_P(Sweep, EndsWithTheSamePairsHoweverOftenItPausesOrIsStopped) {
  Scene scene(GetParam());
  SweepTask task = nearest_neighbour_task(scene.partition, 4);
  for (Index i = 0; i < scene.mine.rows; i += 3) task.standings[i] = Member::closed;
  const auto expected = scene.partners(task);
  Callbacks always_stop;
  always_stop.stop_requested = [] { return true; };
  Monitor stopping(world(), always_stop);
  SweepResult result{true, {}, {}};
  int calls = 0;
  for (; result.paused && calls < 100; ++calls) {
    try {
      result = sweep(
          scene.partition, scene.mine, task,
          {scene.basis, calls % 2 == 0 ? stopping : scene.monitor, {}, {}, [] { return true; }});
    } catch (const Interrupted&) {
      EXPECT_EQ(calls % 2, 0);
    }
  }
  EXPECT_GT(calls, 5);
  EXPECT_TRUE(scene.by_vertex(result.pairs) == expected);
}

INSTANTIATE_TEST_SUITE_P(Inputs, Sweep,
                         testing::Values("plane", "low_rank", "scales", "repeats", "far_clusters"));

TEST(SweepCounts, NoiseVisitsEachPairOnceAndAPlaneSkipsTiles) {
  Index swept = 0;
  Scene high("noise");
  high.partners(nearest_neighbour_task(high.partition, 3), {}, &swept);
  // Strips on the diagonal, and each rank's last one, are multiplied whole.
  EXPECT_GT(swept, kAllPairs * 9 / 10);
  EXPECT_LE(swept, kAllPairs + (1 + world().size()) * kRows * kStripRows);
  Scene low("plane");
  low.partners(nearest_neighbour_task(low.partition, 3), {}, &swept);
  EXPECT_LT(swept, kAllPairs / 2);
}

}  // namespace
}  // namespace laplearn::test
