#include "lstep/certificate.hpp"

#include <gtest/gtest.h>

#include "support.hpp"

namespace laplearn::test {
namespace {

TEST(Floors, StillHoldWhenRowsMoveStraightTowardsEachOther) {
  const Comm self(MPI_COMM_SELF);
  for (unsigned seed = 0; seed < 200; ++seed) {
    const Dense draw = noise(1, 4, seed).array().exp();
    const double apart = draw(0);
    const std::vector<double> moved{apart * draw(1) / 30, apart * draw(2) / 30};
    const Certificate certificate{false, {draw(3), square(apart) - draw(3)}, moved};
    const std::vector<double> floors = certificate.current_floors(self);
    EXPECT_LE(floors[0] + floors[1], square(std::max(0.0, apart - moved[0] - moved[1])) + 1e-12)
        << seed;
  }
}

TEST(Floors, AVertexIsOpenWhenItsReachIsAboveItsFloor) {
  const Certificate certificate{false, {1, 2, kNoFloor}, {0, 0, 0}};
  const Iterate iterate{2, 1, false, {}, {-3, -3, 100}};
  EXPECT_EQ(certificate.open_vertices(Comm(MPI_COMM_SELF), iterate), 2);
}

}  // namespace
}  // namespace laplearn::test
