#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <numeric>

#include "prepare/gaps/filling.hpp"
#include "readers/reader.hpp"
#include "support.hpp"

namespace laplearn::test {
namespace {

TEST(Windows, AStopAtAnyPollResumesToTheSameGraphs) {
  const Dense x = noise(70, 18, 7);
  const Matrix rows = my_rows(x);
  const Reader source =
      memory_reader(rows.row(0), x.rows(), x.cols(), Partition::even(world(), x.rows()).mine());
  const std::string folder =
      testing::TempDir() + "laplearn-windows-" + std::to_string(world().max<Index>(getpid()));
  for (const double coupling : {0, 1}) {
    const WindowOptions cuts{.width = 6, .coupling = coupling};
    Options options;
    int polls = 0;
    Callbacks counting;
    counting.stop_requested = [&polls] { return ++polls < 0; };
    const std::vector<Result> whole = windows(MPI_COMM_WORLD, source, cuts, options, counting);
    const Dense expected = dense(gather(MPI_COMM_WORLD, whole.at(2)).laplacian);
    options.checkpoint.resume = true;
    for (int poll = 1; poll < polls; poll += 1 + polls / 9) {
      Callbacks stopping;
      int left = poll;  // Outside the callback, of which the library makes copies.
      stopping.stop_requested = [&left] { return --left == 0; };
      EXPECT_THROW(windows_to_folder(MPI_COMM_WORLD, source, folder, cuts, options, stopping),
                   Interrupted);
      const Summary last = windows_to_folder(MPI_COMM_WORLD, source, folder, cuts, options).at(2);
      EXPECT_NEAR(last.change.value_or(0), whole[2].summary.change.value_or(1), 1e-6) << poll;
      EXPECT_LT(relative_error(dense(load(window_path(folder, 2)).laplacian), expected), 1e-6)
          << poll;
    }
  }
  MPI_Barrier(MPI_COMM_WORLD);
  world().on_root([&] { std::filesystem::remove_all(folder); });
}

TEST(Windows, GapsAreFilledOnlyOnceIfThereIsRoomForTheirValues) {
  Dense x = noise(60, 12, 3);
  for (Index i = 0; i < x.rows(); i += 2) x(i, i / 2 % x.cols()) = kNaN;
  const Matrix rows = my_rows(x);
  const Reader source =
      memory_reader(rows.row(0), x.rows(), x.cols(), Partition::even(world(), x.rows()).mine());
  int slices = 0;  // Computing a slice of signals ends with a poll.
  Callbacks counting;
  counting.stop_requested = [&slices] { return ++slices < 0; };
  Monitor monitor(world(), counting);
  RawPanels raw(world(), source, {}, checked_footprint(world(), source.info(), {}), monitor);
  std::vector<Index> all(rows.rows);
  std::iota(all.begin(), all.end(), 0);
  for (const double room : {0, 16, 4096}) {
    GapFiller filler(raw, all, Standardize::none, room, monitor);
    Matrix first = rows;
    Matrix again = rows;
    filler.fill(0, first, monitor);
    slices = 0;
    filler.fill(0, again, monitor);
    EXPECT_EQ(again.values, first.values);
    EXPECT_EQ(slices == 0, room == 4096) << room;
  }
}

}  // namespace
}  // namespace laplearn::test
