#include "lstep/active_pairs.hpp"

#include <gtest/gtest.h>

#include <random>
#include <tuple>

#include "support.hpp"

namespace laplearn::test {
namespace {

/// With empty rows, short ones, and a few that are longer than a batch.
PairSet uneven_pairs(std::mt19937& engine) {
  constexpr Vertex kVertices = 1500;
  const Partition partition = Partition::even(world(), kVertices);
  std::vector<Pair> pairs;
  for (auto i = static_cast<Vertex>(partition.first()); i < partition.mine().end; ++i) {
    const unsigned kind = engine() % 100;
    const unsigned length = kind == 0 ? 3000 : kind < 50 ? 0 : engine() % 70;
    for (unsigned k = 0; k < length; ++k) {
      const auto j = static_cast<Vertex>(engine() % kVertices);
      if (j > i) pairs.push_back({i, j});
    }
  }
  return {partition, deal_pairs(partition, std::move(pairs))};
}

TEST(ActivePairs, AreThoseOfAPlainLoopInItsOrder) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    std::mt19937 engine(seed);
    const PairSet pairs = uneven_pairs(engine);
    // Whole numbers, so that many reduced costs are exactly 0.
    const auto draw = [&](Index size, int low, int high) {
      std::vector<double> values(size);
      for (double& value : values) value = std::uniform_int_distribution(low, high)(engine);
      return values;
    };
    const std::vector<double> distances = draw(pairs.size(), 0, 9);
    const std::vector<double> targets = draw(pairs.size(), 0, 1);
    const std::vector<double> weights = draw(pairs.size(), 0, static_cast<int>(seed % 2));
    const std::vector<double> lambda = draw(pairs.halo().slots(), -4, 0);
    const PairCosts costs{2, distances.data(), 1, seed % 3 == 0 ? targets.data() : nullptr};

    using Visit = std::tuple<Index, Index, Index, double>;
    std::vector<Visit> expected;
    pairs.for_each([&](Index e, Index i, Index j) {
      const double reduced = costs[e] + lambda[i] + lambda[j];
      if (weights[e] > 0 || reduced <= 0) expected.emplace_back(e, i, j, reduced);
    });
    std::vector<Visit> found;
    for_each_active(pairs, costs, weights, lambda, [&](const ActivePairs& active) {
      for (Index k = 0; k < active.count; ++k)
        found.emplace_back(active.positions[k], active.slots[k].a, active.slots[k].b,
                           active.reduced_costs[k]);
    });
    EXPECT_TRUE(found == expected) << seed;
  }
}

}  // namespace
}  // namespace laplearn::test
