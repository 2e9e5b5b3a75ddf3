#include <gtest/gtest.h>
#include <unistd.h>
#include <cmath>

#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "readers/reader.hpp"
#include "support.hpp"
#include "text/format.hpp"

namespace laplearn::test {
namespace {

bool is_last_rank() { return world().rank() == world().size() - 1; }

template <class Exception>
std::string message_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Exception& error) {
    return error.what();
  }
  return "nothing was thrown";
}

TEST(Api, EachRankGetsBackItsOwnRowsHoweverUneven) {
  const Dense x = noise(90, 5, 1);
  Options options;
  options.beta = 0.1;
  const std::span<const double> rows(x.data(), is_last_rank() ? x.size() : 0);
  const Result part = learn(MPI_COMM_WORLD, {rows, 5}, options);
  EXPECT_EQ(part.laplacian.rows(), is_last_rank() ? 90 : 0);
  const Result alone = learn(MPI_COMM_SELF, {std::span(x.data(), x.size()), 5}, options);
  EXPECT_LT(relative_error(dense(gather(MPI_COMM_WORLD, part).laplacian), dense(alone.laplacian)),
            1e-6);
}

TEST(Api, OneRanksBadValueIsEveryRanksError) {
  Dense x = noise(30, 4, 2);
  x(29, 3) = kInfinity;
  EXPECT_NE(message_of<InputError>([&] { learn_dense(x, {}); }).find("vertex 29, signal 3"),
            std::string::npos);
}

TEST(Api, ALongTableGivesItsSelectedPartWithItsTimes) {
  const std::string path =
      std::filesystem::temp_directory_path() / fmt::format("long-{}.csv", getpid());
  std::ofstream file(path);
  file << "value,station,date\n";
  for (int k = 0; k < 12; ++k) file << fmt::format("{}.5,s{},1970-01-0{}\n", k, k % 3, 4 - k / 3);
  file.close();
  ReadOptions reading;
  reading.select = {"station=s0,s2", "time=1970-01-02:"};
  const auto source = open_signals(path, reading);
  std::vector<double> values(6);
  source->read({0, 2}, {0, 3}, values);
  EXPECT_EQ(values, (std::vector{6.5, 3.5, 0.5, 8.5, 5.5, 2.5}));
  EXPECT_EQ(source->names({0, 2}), (std::vector<std::string>{"s0", "s2"}));
  EXPECT_EQ(source->times().days, (std::vector{1.0, 2.0, 3.0}));
  std::filesystem::remove(path);
}

TEST(Api, AnErrorNamesTheField) {
  Options options;
  options.objective_tol = -1;
  EXPECT_EQ(message_of<InputError>([&] { validate(options); }),
            "objective_tol is -1, but must be a finite number above 0");
}

TEST(Api, OneRanksCallbackCanFailOrStopAllRanks) {
  const Dense x = noise(60, 4, 3);
  Callbacks failing;
  failing.on_iteration = [](const Iteration& /*row*/) {
    if (is_last_rank()) throw std::logic_error("from the callback");
  };
  EXPECT_EQ(message_of<Error>([&] { learn_dense(x, {}, failing); }), "from the callback");
  Callbacks stopping;
  stopping.stop_requested = is_last_rank;
  EXPECT_EQ(message_of<Interrupted>([&] { learn_dense(x, {}, stopping); }), "stopped on request");
}

/// Stops at the given poll, wherever in the run that is, and resumes.
Result stop_and_resume(const Dense& x, Options options, int poll) {
  Callbacks callbacks;
  callbacks.stop_requested = [&poll] { return --poll == 0; };
  options.checkpoint.path =
      testing::TempDir() + "laplearn-test-" + std::to_string(world().max<Index>(getpid()));
  const std::string message = message_of<Interrupted>([&] { learn_dense(x, options, callbacks); });
  EXPECT_EQ(message.substr(0, 7), "stopped");
  EXPECT_EQ(access(options.checkpoint.path.c_str(), R_OK), 0);
  options.checkpoint.resume = true;
  Result result = learn_dense(x, options);
  world().on_root([&] { std::remove(options.checkpoint.path.c_str()); });
  return result;
}

TEST(Api, AStopAtAnyPollResumesOnTheSamePath) {
  for (const Index columns : {20, 200}) {
    const Dense x = noise(120, columns, 4);
    Options options;
    options.alpha = columns == 20 ? 0.5 : 0.01;
    int polls = 0;
    Callbacks counting;
    counting.stop_requested = [&polls] { return ++polls < 0; };
    const Result whole = learn_dense(x, options, counting);
    for (int poll = 1; poll < polls - 2; poll += 1 + polls / 12) {
      const Result resumed = stop_and_resume(x, options, poll);
      EXPECT_EQ(resumed.summary.iterations, whole.summary.iterations) << poll;
      EXPECT_LT(relative_error(dense(resumed.laplacian), dense(whole.laplacian)), 1e-9) << poll;
    }
  }
}

TEST(Api, AScanGivesTheGraphsOfSeparateRuns) {
  class Source : public SignalSource {
   public:
    Dense x = noise(150, 12, 5);
    SourceInfo details{150, 12, "", "", "", 0, {}, {}, {}};
    [[nodiscard]] const SourceInfo& info() const override { return details; }
    void read(Range rows, Range columns, std::span<double> out) const override {
      Dense::Map(out.data(), rows.size(), columns.size()) =
          x.block(rows.begin, columns.begin, rows.size(), columns.size());
    }
  };
  const Source source;
  const std::vector<ScanPoint> points{{0.01, 0.05, {}}, {0.01, 0.5, {}}, {0.1, 0.02, {}}};
  std::vector<Result> parts;
  scan(MPI_COMM_WORLD, source, points, [&](const Result& part) { parts.push_back(part); });
  ASSERT_EQ(parts.size(), points.size());
  for (std::size_t k = 0; k < points.size(); ++k) {
    Options options;
    options.alpha = points[k].alpha;
    options.beta = points[k].beta;
    const Dense scanned = dense(gather(MPI_COMM_WORLD, parts[k]).laplacian);
    EXPECT_LT(relative_error(scanned, dense(learn_dense(source.x, options).laplacian)), 2e-6) << k;
  }
}

TEST(Api, AScanToAMuchLargerDegreeSweepsNoMoreThanLearningDoes) {
  const Dense x = noise(600, 12, 6);
  const Matrix rows = my_rows(x);
  const Reader source =
      memory_reader(rows.row(0), x.rows(), x.cols(), Partition::even(world(), x.rows()).mine());
  Summary last;
  const std::vector<ScanPoint> points{{0.01, {}, 2}, {0.01, {}, 150}};
  scan(MPI_COMM_WORLD, source, points, [&](const Result& part) { last = part.summary; });
  Options options;
  options.degree = 150;
  const Summary alone = learn(MPI_COMM_WORLD, source, options).summary;
  EXPECT_LE(last.sweeps, alone.sweeps);
  EXPECT_LE(last.admm_iterations, alone.admm_iterations);
}

}  // namespace
}  // namespace laplearn::test
