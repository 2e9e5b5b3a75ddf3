#include <gtest/gtest.h>
#include <algorithm>

#include <numeric>
#include <random>
#include <set>

#include "graph/ordering.hpp"
#include "support.hpp"
#include "sweep/forest.hpp"
#include "sweep/screen.hpp"
#include "sweep/tree.hpp"

namespace laplearn::test {
namespace {

constexpr Index kManyRows = 17'000;

Matrix all_rows_of(const Dense& x) {
  Matrix rows(x.rows(), x.cols());
  std::copy_n(x.data(), x.size(), rows.row(0));
  return rows;
}

/// Each rank has `step` times a random number below `choices` of the vertices.
Partition uneven_partition(unsigned seed, unsigned choices, unsigned step) {
  std::mt19937 own_engine(seed + 100 * world().rank());
  return Partition::of_counts(world(), own_engine() % choices * step);
}

std::vector<Vertex> shuffled_vertices(const Partition& partition, unsigned seed) {
  std::vector<Vertex> all(partition.total());
  std::iota(all.begin(), all.end(), 0);
  std::shuffle(all.begin(), all.end(), std::mt19937(seed));
  return all;
}

TEST(Ordering, MovesRowsToTheirPlacesAndBackOnUnevenRanks) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Partition partition = uneven_partition(seed, 3, 37);
    const std::vector<Vertex> places = shuffled_vertices(partition, seed);
    const Index width = seed < 16 ? 1 + seed % 5 : 400 * (seed - 15);
    const Ordering ordering(
        partition, {places.begin() + partition.first(), places.begin() + partition.mine().end},
        width);
    std::vector<double> rows;
    std::vector<double> expected(partition.count() * width);
    std::iota(expected.begin(), expected.end(), partition.first() * width);
    std::vector<Pair> pairs;
    std::vector<Pair> renumbered;
    for (auto i = static_cast<Vertex>(partition.first()); i < partition.mine().end; ++i) {
      for (Index c = 0; c < width; ++c) rows.push_back(static_cast<double>(places[i] * width + c));
      pairs.push_back({i, i / 2});
      renumbered.push_back({places[i], places[i / 2]});
    }
    const std::vector<double> original = rows;
    ordering.to_internal(rows, width);
    EXPECT_EQ(rows, expected);
    ordering.to_original(rows, width);
    EXPECT_EQ(rows, original);
    EXPECT_EQ(ordering.to_internal(pairs), renumbered);
    EXPECT_EQ(ordering.to_original(renumbered), pairs);
  }
}

// The more columns are announced, the more rounds there are, down to one row in each.
TEST(Redistribution, MovesRowsOfEqualAndUnequalLengthAlikeInAnyNumberOfRounds) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    const Partition partition = uneven_partition(seed, 4, 29);
    const std::vector<Vertex> all = shuffled_vertices(partition, seed);
    const std::vector<Vertex> destinations(all.begin() + partition.first(),
                                           all.begin() + partition.mine().end);
    const auto listed = [](const std::vector<Vertex>& numbers) {
      std::pair<std::vector<Index>, std::vector<Vertex>> csr{{0}, {}};
      for (const Vertex number : numbers) {
        csr.second.insert(csr.second.end(), number % 4, number);
        csr.first.push_back(std::ssize(csr.second));
      }
      return csr;
    };
    const Redistribution redistribution(partition, destinations, Index{256} << seed % 12);
    std::vector<Vertex> moved = destinations;
    redistribution.forward(moved);
    std::vector<Vertex> own(partition.count());
    std::iota(own.begin(), own.end(), partition.first());
    EXPECT_TRUE(std::ranges::is_permutation(moved, own));
    auto lists = listed(destinations);
    redistribution.forward(lists.first, lists.second);
    EXPECT_EQ(lists, listed(moved));
    redistribution.reverse(moved);
    EXPECT_EQ(moved, destinations);
  }
}

TEST(Projection, OfAdjacentAndScatteredRowsIsThePlainProduct) {
  const Dense x = noise(3 * kTileRows + 5, 11, 1);
  const Dense directions = noise(4, 11, 2);
  const Basis basis{all_rows_of(directions), {}};
  // The second batch has the first and last rows of an adjacent one, but not those between.
  std::vector<Vertex> rows(x.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::swap(rows[kTileRows + 1], rows[kTileRows + 2]);
  Index visits = 0;
  for_each_projected(&basis, 3, all_rows_of(x), rows,
                     [&](Index k, const double* row, const double* coordinates) {
                       ++visits;
                       for (Index c = 0; c < x.cols(); ++c) EXPECT_EQ(row[c], x(rows[k], c));
                       for (Index c = 0; c < 3; ++c)
                         EXPECT_NEAR(coordinates[c], x.row(rows[k]).dot(directions.row(c)), 1e-12);
                     });
  EXPECT_EQ(visits, x.rows());
}

class Locality : public testing::TestWithParam<const char*> {
 protected:
  Dense x = sample(GetParam(), kManyRows);
  Matrix mine = my_rows(x);
  Partition partition = Partition::even(world(), kManyRows);
  Partition alone = Partition::even(Comm(MPI_COMM_SELF), kManyRows);
  Basis basis = principal_basis(alone, all_rows_of(x));
};

TEST_P(Locality, PlacesAreAPermutationThatIsTheSameOnAnyRanks) {
  std::vector<Vertex> places =
      world().all_gather<Vertex>(places_by_locality(partition, basis, mine));
  EXPECT_TRUE(places == places_by_locality(alone, basis, all_rows_of(x)));
  std::sort(places.begin(), places.end());
  std::vector<Vertex> all(kManyRows);
  std::iota(all.begin(), all.end(), 0);
  EXPECT_TRUE(places == all);
}

TEST_P(Locality, TheForestFindsMostNeighboursAndTheSameOnAnyRanks) {
  constexpr Index kCount = 6;
  const auto neighbours = [&](const Partition& ranks, const Matrix& rows) {
    Monitor monitor(ranks.comm(), {});
    SweepWork work;
    const std::vector<Pair> all = ranks.comm().all_gather<Pair>(
        forest_neighbours(ranks, basis, rows, {kCount}, monitor, work));
    return std::set<Pair>(all.begin(), all.end());
  };
  const std::set<Pair> found = neighbours(partition, mine);
  EXPECT_EQ(std::ssize(found), kManyRows * kCount);
  EXPECT_TRUE(found == neighbours(alone, all_rows_of(x)));
  Index tried = 0;
  Index near = 0;
  for (Vertex i = 0; i < kManyRows; i += 97) {
    const Eigen::VectorXd distances = (x.rowwise() - x.row(i)).rowwise().squaredNorm();
    for (auto pair = found.lower_bound({i, 0}); pair != found.lower_bound({i + 1, 0}); ++pair) {
      ++tried;
      near += (distances.array() < distances(pair->b)).count() <= kCount ? 1 : 0;
    }
  }
  EXPECT_GT(near, tried * 3 / 4);
}

INSTANTIATE_TEST_SUITE_P(Inputs, Locality, testing::Values("plane", "low_rank", "repeats"));

/// On all ranks, what the forest finds for all rows.
std::vector<Pair> forest_of(const Dense& x, NeighbourCount count) {
  const Partition partition = Partition::even(world(), x.rows());
  Monitor monitor(world(), {});
  SweepWork work;
  return world().all_gather<Pair>(
      forest_neighbours(partition, {}, my_rows(x), count, monitor, work));
}

/// The share of every 41st vertex's partners that are among its `count` nearest.
double precision_of(const Dense& x, std::span<const Pair> found, Index count) {
  double tried = 0;
  double near = 0;
  for (Index i = 0; i < x.rows(); i += 41) {
    const Eigen::VectorXd distances = (x.rowwise() - x.row(i)).rowwise().squaredNorm();
    for (const Pair pair : found.subspan(i * count, count)) {
      ++tried;
      near += (distances.array() < distances(pair.b)).count() <= count ? 1 : 0;
    }
  }
  return near / tried;
}

Dense normal_rows(Index rows, Index columns) {
  std::mt19937 engine(1);
  std::normal_distribution<double> normal;
  return Dense::NullaryExpr(rows, columns, [&] { return normal(engine); });
}

// In the next two, one bucket holds all rows, so only the estimates of distances can be at fault.
TEST(Forest, TellsApartTheMembersOfTightClustersAmongDiffuseRows) {
  Dense x = normal_rows(4000, 20);
  for (Index i = 1000; i < x.rows(); ++i) x.row(i) = x.row(i % 15) + 2e-2 * x.row(i);
  EXPECT_GT(precision_of(x, forest_of(x, {10}), 10), 0.9);
}

TEST(Forest, FindsMoreNeighboursThanATileHolds) {
  const Dense x = normal_rows(2000, 20);
  EXPECT_GT(precision_of(x, forest_of(x, {kTileRows}), kTileRows), 0.9);
}

TEST(Forest, GivesFewerNeighboursOnlyOnASmoothField) {
  EXPECT_EQ(std::ssize(forest_of(normal_rows(9000, 20), {12, 8})), 9000 * 12);
  const Dense field = normal_rows(9000, 2) * normal_rows(2, 20);
  const std::vector<Pair> found = forest_of(field, {12, 8});
  ASSERT_EQ(std::ssize(found), 9000 * 8);
  EXPECT_GT(precision_of(field, found, 8), 0.9);
}

}  // namespace
}  // namespace laplearn::test
