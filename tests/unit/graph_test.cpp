#include <gtest/gtest.h>
#include <algorithm>

#include <numeric>
#include <random>

#include "analysis/clustering.hpp"
#include "graph/adjacency.hpp"
#include "graph/components.hpp"
#include "support.hpp"

namespace laplearn::test {
namespace {

TEST(Tiles, AllPairsAreHeldOnceAndEvenly) {
  constexpr Vertex kVertices = 120;
  std::vector<Pair> all;
  for (Vertex a = 0; a < kVertices; ++a) {
    for (Vertex b = 0; b < kVertices; ++b) {
      if (a != b) all.push_back({a, b});
    }
  }
  const Index held = std::ssize(deal_pairs(Partition::even(world(), kVertices), all));
  EXPECT_EQ(world().sum(held), kVertices * (kVertices - 1) / 2);
  EXPECT_EQ(world().max(held), world().min(held));
}

TEST(Selection, GivesBackItsPositionsAndThenItsSize) {
  std::mt19937 draw(1);
  for (const Index size : {0, 1, 63, 64, 65, 128, 1000}) {
    for (const unsigned one_in : {1, 2, 150}) {
      std::vector<Index> expected;
      for (Index e = 0; e < size; ++e) {
        if (draw() % one_in == 0) expected.push_back(e);
      }
      Selection selection(size);
      const std::size_t cut = draw() % (expected.size() + 1);
      selection.add(std::span(expected).first(cut));
      selection.add(std::span(expected).subspan(cut));
      EXPECT_EQ(selection.count(), std::ssize(expected));
      Selection::Cursor cursor(selection);
      for (const Index position : expected) EXPECT_EQ(cursor.next(), position);
      EXPECT_EQ(cursor.next(), size);
    }
  }
}

/// The pattern of `count` separate graphs, in which vertices are joined at these steps.
Laplacian lattices(Index count, Index size, std::initializer_list<Index> steps) {
  Laplacian pattern;
  pattern.vertices = count * size;
  for (Index i = 0; i < pattern.vertices; ++i) {
    for (const Index step : steps) {
      if (i % size >= step) pattern.indices.push_back(i - step);
      if (i % size + step < size) pattern.indices.push_back(i + step);
    }
    pattern.indptr.push_back(std::ssize(pattern.indices));
  }
  return pattern;
}

TEST(Fill, ASheetIsFactorisedButNoSolidBeyondTheBudget) {
  constexpr Index kBudget = Index{256} << 20U;
  const Laplacian cube = lattices(1, 64'000, {1, 40, 1600});
  EXPECT_TRUE(has_small_factor(lattices(1, 64'000, {1, 250}), kBudget));
  EXPECT_FALSE(has_small_factor(cube, kBudget));
  EXPECT_TRUE(has_small_factor(cube, 16 * kBudget));
}

TEST(Fill, ManyTangledComponentsAreNoSheet) {
  const Laplacian tangles = lattices(30, 4000, {1, 3, 9, 27, 81, 243, 729, 1187, 1733});
  EXPECT_FALSE(has_small_factor(tangles, Index{1} << 40U));
}

TEST(Distances, OfShortAndLongRowsAreThoseOfAPlainLoop) {
  constexpr Vertex kVertices = 200;
  const Partition partition = Partition::even(world(), kVertices);
  std::vector<Pair> some;
  for (Vertex a = 0; a < kVertices; a += 3) {
    for (const Vertex step : {1, 2, 71}) some.push_back({a, (a + step) % kVertices});
  }
  some = deal_pairs(partition, some);
  const PairSet pairs(partition, some);
  for (const Index columns : {1, 9, 70, 601}) {
    const Dense x = noise(kVertices, columns, 1);
    const std::vector<double> found = pairs.squared_distances(my_rows(x));
    for (std::size_t e = 0; e < some.size(); ++e) {
      EXPECT_NEAR(found[e], (x.row(some[e].a) - x.row(some[e].b)).squaredNorm(), 1e-10);
    }
  }
}

TEST(Components, TwoLongShuffledPathsAndALoneVertex) {
  constexpr Vertex kVertices = 2001;
  std::vector<Vertex> order(kVertices);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(1));
  std::vector<Pair> path;
  std::vector<Index> expected(kVertices);
  for (Vertex k = 0; k < kVertices; ++k) {
    if (k % 1000 != 0) path.push_back({order[k - 1], order[k]});
    const Vertex start = k / 1000 * 1000;
    expected[order[k]] =
        *std::min_element(order.begin() + start, order.begin() + std::min(start + 1000, kVertices));
  }
  const Partition partition = Partition::even(world(), kVertices);
  const PairSet pairs(partition, deal_pairs(partition, path));
  const Laplacian laplacian = laplacian_of(pairs, std::vector<double>(pairs.size(), 1));
  EXPECT_EQ(world().all_gather<Index>(component_labels(partition, laplacian)), expected);
}

}  // namespace
}  // namespace laplearn::test
