#include <gtest/gtest.h>

#include "graph/ordering.hpp"
#include "support.hpp"

namespace laplearn::test {
namespace {

TEST(Narrowing, ACountBeyondTheTypeOnOneRankFailsOnAll) {
  const Index largest = std::numeric_limits<std::int32_t>::max();
  const Index mine = world().rank() + 1 == world().size() ? largest : 0;
  EXPECT_NO_THROW(world().require_fit<std::int32_t>(mine, "pairs"));
  EXPECT_THROW(world().require_fit<std::int32_t>(mine + 1, "pairs"), Error);
}

#ifdef LAPLEARN_ASSERTS
TEST(Invariants, AVertexOutsideThePartitionAborts) {
  if (world().size() > 1) GTEST_SKIP() << "a rank should not fork";
  const Partition partition = Partition::even(world(), 5);
  EXPECT_DEATH(static_cast<void>(partition.owner(5)), "broken invariant");
  EXPECT_DEATH(PairSet(partition, {{0, 7}}), "broken invariant");
}
#endif

}  // namespace
}  // namespace laplearn::test
