#include <gtest/gtest.h>

#include "parallel/runtime.hpp"

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  testing::InitGoogleTest(&argc, argv);
  const laplearn::Runtime runtime(MPI_COMM_WORLD);
  if (!runtime.comm().is_root()) {
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
  }
  return runtime.comm().any(RUN_ALL_TESTS() != 0) ? 1 : 0;
}
