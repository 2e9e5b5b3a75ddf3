#include "lstep/newton_system.hpp"

#include <gtest/gtest.h>
#include <cmath>

#include "dense/hash.hpp"
#include "support.hpp"

namespace laplearn::test {
namespace {

// On a path whose degrees are all small, every edge belongs to one piece of the preconditioner.
TEST(NewtonSystem, NoRankFactorisesAllOfAGiantPiece) {
  constexpr Index kVertices = 200'000;
  const Partition partition = Partition::even(world(), kVertices);
  std::vector<Pair> path;
  std::vector<double> inverse_degrees;
  std::vector<double> degrees;
  std::vector<double> right;
  const auto inverse_degree = [](Index i) { return 6 * std::exp2(mix(i / 16) % 8); };
  for (auto i = static_cast<Vertex>(partition.first()); i < partition.mine().end; ++i) {
    if (i > 0) path.push_back({i - 1, i});
    inverse_degrees.push_back(inverse_degree(i));
    degrees.push_back(1 / inverse_degree(i));
    right.push_back(std::sin(i));
  }
  const PairSet pairs(partition, deal_pairs(partition, path));
  const std::vector<double> y = pairs.with_ghosts(inverse_degrees);
  NewtonSystem system(pairs, std::vector<double>(pairs.size(), 0.25), y, degrees);
  const Index rows = system.factorised_rows();
  EXPECT_LE(rows, kVertices * 5 / 4 / world().size());
  EXPECT_GT(world().sum(rows), kVertices * 3 / 4);

  Monitor monitor(world(), {});
  const std::vector<double> x = world().all_gather<double>(system.solve(right, monitor));
  double squares = 0;
  for (Index i = 0; i < kVertices; ++i) {
    double image = x[i];
    for (const Index j : {i - 1, i + 1}) {
      if (j < 0 || j == kVertices) continue;
      image += inverse_degree(i) * (inverse_degree(i) * x[i] + inverse_degree(j) * x[j]) / 4;
    }
    squares += square(image - std::sin(i));
  }
  EXPECT_LT(squares, 1e-5 * kVertices);
}

}  // namespace
}  // namespace laplearn::test
