#include "ystep/work_vectors.hpp"

#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

#include "support.hpp"

namespace laplearn::test {
namespace {

double resident_share(double* values, Index count) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  void* start = values;
  std::size_t room = count * sizeof(double);
  std::align(page, page, start, room);
  std::vector<unsigned char> pages(room / page);
  EXPECT_EQ(mincore(start, pages.size() * page, pages.data()), 0);
  const auto resident = std::ranges::count_if(pages, [](unsigned flags) { return flags % 2 == 1; });
  return static_cast<double>(resident) / static_cast<double>(pages.size());
}

TEST(UntouchedZeros, ReplaceJustTheGivenValues) {
  for (const Index first : {0, 1, 511, 777}) {
    for (const Index count : {0, 1, 512, 1023, 1024, 30'001}) {
      std::vector<double> values(40'000, 1);
      std::vector<double> expected = values;
      std::fill_n(expected.begin() + first, count, 0);
      clear_untouched(std::span(values).subspan(first, count));
      EXPECT_TRUE(values == expected) << count << " from " << first;
    }
  }
}

TEST(WorkVectors, AreZerosThatTakeNoMemoryUntilTheyAreWrittenTo) {
  // The root has no rows, unless it is alone.
  const PetscInt local = world().is_root() && world().size() > 1 ? 0 : 4'000'000;
  const PetscCalls check(world());
  Owned<Mat, MatDestroy> matrix;
  check(MatCreateShell(world().get(), local, local, PETSC_DECIDE, PETSC_DECIDE, nullptr,
                       matrix.out()));
  check(use_untouched_vectors(matrix));
  // The second round may get the memory that the first has written to.
  for (int round = 0; round < 2; ++round) {
    Owned<Vec, VecDestroy> first;
    Owned<Vec, VecDestroy> copy;
    check(MatCreateVecs(matrix, first.out(), nullptr));
    check(VecDuplicate(first, copy.out()));
    double* values = nullptr;
    check(VecGetArray(copy, &values));
    if (local > 0) {
      EXPECT_LT(resident_share(values, local), 0.25);
      EXPECT_EQ(std::count(values, values + local, 0.0), local);
    }
    check(VecRestoreArray(copy, &values));
    check(VecSet(first, 2));
    check(VecAXPY(copy, 3, first));
    double sum = 0;
    check(VecSum(copy, &sum));
    EXPECT_EQ(sum, 6.0 * static_cast<double>(world().sum<Index>(local)));
  }
}

}  // namespace
}  // namespace laplearn::test
