#include <gtest/gtest.h>

#include "io/draft_claim.hpp"

namespace laplearn::test {
namespace {

TEST(Drafts, LocksAreTrustedOnlyWhereAllNodesSeeThem) {
  EXPECT_TRUE(shares_locks("nfs4", "rw,hard,local_lock=none"));
  EXPECT_TRUE(shares_locks("lustre", "rw,flock,lazystatfs"));
  EXPECT_FALSE(shares_locks("nfs", "rw,nolock,local_lock=all"));
  EXPECT_FALSE(shares_locks("lustre", "rw,localflock"));
  EXPECT_FALSE(shares_locks("gpfs", "rw"));
}

}  // namespace
}  // namespace laplearn::test
