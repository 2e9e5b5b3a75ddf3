#include "dense/narrow_matrix.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "prepare/problem.hpp"
#include "readers/reader.hpp"
#include "support.hpp"

namespace laplearn::test {
namespace {

struct Centred {
  Matrix matrix;
  std::vector<double> centres;
};

/// Floats of all sizes, with zeros and subnormals, less centres that are near them or far off.
Centred centred_floats(unsigned seed) {
  std::mt19937 engine(seed);
  std::normal_distribution<double> normal;
  const auto any_size = [&] {
    return std::ldexp(normal(engine), static_cast<int>(engine() % 260) - 140);
  };
  Centred made{Matrix(20, 1 + seed), {}};
  for (Index c = 0; c < made.matrix.cols; ++c) {
    const double centre = made.centres.emplace_back(c % 3 == 0 ? 273.15 : any_size());
    for (Index i = 0; i < made.matrix.rows; ++i) {
      const double value = i == 0 ? 0 : i % 2 == 0 ? centre + normal(engine) : any_size();
      made.matrix.row(i)[c] = static_cast<float>(value) - centre;
    }
  }
  return made;
}

Matrix copy_of(MatrixView view) {
  Matrix copy(view.rows(), view.cols());
  view.copy_to(copy);
  return copy;
}

TEST(NarrowMatrix, GivesBackCentredFloatsToTheLastBit) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    const auto [matrix, centres] = centred_floats(seed);
    const std::optional<NarrowMatrix> narrow = narrowed(matrix, centres);
    ASSERT_TRUE(narrow) << seed;
    EXPECT_EQ(copy_of(*narrow).values, matrix.values);
    double expected = 0;
    for (Index c = 0; c < matrix.cols; ++c) expected += square(matrix.row(3)[c] - matrix.row(4)[c]);
    for (const MatrixView view : {MatrixView(matrix), MatrixView(*narrow)})
      EXPECT_NEAR(view.squared_distance(3, matrix.row(4)), expected, 1e-13 * expected);
  }
}

TEST(NarrowMatrix, IsRefusedForOneValueThatAFloatCannotHold) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    for (const double value : {0.1, 1 + 0x1p-52, 0x1p24 + 1, 1e300, 1e-300}) {
      Matrix matrix(20, 1 + seed);
      matrix.values[std::mt19937(seed)() % matrix.values.size()] = value;
      EXPECT_FALSE(narrowed(matrix, std::vector<double>(matrix.cols))) << seed << " " << value;
    }
  }
}

TEST(NarrowMatrix, AProblemsRowsAreNarrowOnAllRanksOrNoneAndMoveEitherWay) {
  for (const bool all_are_floats : {true, false}) {
    Dense x = (noise(90, 5, 1).array() + 20).cast<float>().cast<double>();
    if (!all_are_floats) x(89, 4) = 20.1;
    const Range mine = Partition::even(world(), 90).mine();
    const Reader source = memory_reader(x.row(mine.begin).data(), 90, 5, mine);
    Monitor monitor(world(), {});
    Problem problem(world(), source, {}, monitor);
    std::vector<Vertex> places(problem.partition().count());
    std::iota(places.begin(), places.end(), problem.partition().first());
    problem.reorder({problem.partition(), places, problem.x_view().cols()});
    const Partition last_has_all =
        Partition::of_counts(world(), world().rank() == world().size() - 1 ? 90 : 0);
    const std::vector<double> expected =
        problem.rows().move_to(last_has_all, problem.x().values, 5);

    EXPECT_EQ(problem.narrow_x().has_value(), all_are_floats);
    problem.move_rows_to(last_has_all);
    EXPECT_EQ(copy_of(problem.x_view()).values, expected);
    problem.widen_x(Matrix(last_has_all.count(), 5));
    EXPECT_EQ(problem.x().values, expected);
  }
}

}  // namespace
}  // namespace laplearn::test
