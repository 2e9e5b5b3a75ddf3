#include "learn/forecast.hpp"

#include <algorithm>

#include "dense/blas.hpp"
#include "dense/blas_threads.hpp"
#include "dense/kernels.hpp"
#include "parallel/monitor.hpp"
#include "prepare/panels/bulk.hpp"
#include "sweep/schedule.hpp"
#include "sweep/screen.hpp"

namespace laplearn {
namespace {

double time_of_multiplication() {
  constexpr Index kColumns = 128;
  const SingleThreadedBlas one_thread;
  const std::vector<float> tile(kTileRows * kColumns, 1);
  std::vector<float> product(kTileRows * kTileRows);
  const double seconds = least_seconds([&] {
    const Stopwatch stopwatch;
    multiply_transposed(kTileRows, kTileRows, kColumns, 1.0F, tile.data(), tile.data(),
                        product.data());
    return stopwatch.seconds();
  });
  return seconds / (kTileRows * kTileRows * kColumns);
}

/// From 0 where a region borders on a few others, as on a grid, to 1 where edges go anywhere. Of
/// the benchmark inputs, the two fields have a nearness of 0.001 and the others 0.02 or more.
double tangle_at(double nearness) { return std::min(1.0, nearness / 0.02); }

}  // namespace

double least_seconds(const std::function<double()>& timed_trial) {
  constexpr int kFewestTrials = 9;
  constexpr double kSeconds = 0.2;
  double least = kInfinity;
  double spent = 0;
  for (int trial = 0; trial < kFewestTrials || spent < kSeconds; ++trial) {
    const double seconds = timed_trial();
    least = std::min(least, seconds);
    spent += seconds;
  }
  return least;
}

double nearness_of(RawPanels& raw) {
  constexpr Index kSample = 1000;
  constexpr Index kProbeStride = 10;
  constexpr Index kMostColumns = 1024;
  Matrix sample;
  raw.for_each("sampling", [&](Index first, const Matrix& panel) {
    if (first == 0)
      sample =
          sample_rows(raw.partition(), panel, kSample, {0, std::min(panel.cols, kMostColumns)});
  });
  std::vector<double> ratios;
  for (Index i = 0; i < sample.rows; i += kProbeStride) {
    std::vector<double> distances;
    for (Index j = 0; j < sample.rows; ++j) {
      const double distance = squared_distance(sample.row(i), sample.row(j), sample.cols);
      if (distance > 0) distances.push_back(distance);
    }
    if (!distances.empty()) ratios.push_back(std::ranges::min(distances) / median_of(distances));
  }
  if (ratios.empty()) return kUsualNearness;
  // Among m points of intrinsic dimension d, that ratio goes as m^(-2 / d).
  return std::pow(median_of(ratios), std::log(raw.partition().total()) / std::log(sample.rows));
}

double forecast_multiplications(const Footprint& footprint, double nearness) {
  const auto n = static_cast<double>(footprint.vertices);
  const auto p = static_cast<double>(footprint.signals);
  const CostModel costs(footprint.vertices, std::min(footprint.vertices, footprint.signals));
  // These were fitted to the benchmarks: the iterations of a run with its seed, and its sweeps for
  // each unit of nearness, since the screen drops a distant pair early.
  const double iterations = 2.3 + 2.7 * tangle_at(nearness);
  constexpr double kSweeps = 1.2;
  constexpr double kPerStreamedValue = 4000;
  const double solving = kSweeps * nearness * costs.sweep + iterations * costs.iteration;
  const double streaming = footprint.streamed() ? n * p * (4 * n + kPerStreamedValue) : 0;
  return (solving + streaming) / footprint.ranks;
}

// The constants were set by hand, against the counts in docs/cluster.md.
double forecast_traffic(const Footprint& footprint, double nearness) {
  const auto n = static_cast<double>(footprint.vertices);
  const auto p = static_cast<double>(std::min(footprint.vertices, footprint.signals));
  const auto ranks = static_cast<double>(footprint.ranks);
  const double foreign = 1 - 1 / ranks;
  const double tangle = tangle_at(nearness);
  // Rows are put in order and back, and visit the seed's trees.
  const double moved = foreign * n / ranks * (24 * p + 2000);
  const double swept = tangle * n * std::min(foreign, 2 / std::sqrt(ranks)) * (12 * p + 100);
  // A ghost's row travels in each product of a Y-step, and its multiplier in each step of ADMM.
  const double ghosts = foreign * std::min(n / 2, (0.3 + 4 * tangle) * n / ranks);
  const double streamed =
      footprint.streamed() ? foreign * 8 * n * static_cast<double>(footprint.signals) : 0;
  return moved + swept + ghosts * (130 * p + 2500) + streamed;
}

double seconds_per_multiplication(const Comm& comm) {
  static const double own = time_of_multiplication();
  return comm.max(own);
}

double forecast_seconds(const Footprint& footprint, double nearness, double per_multiplication) {
  // The network of bench/clock: bytes a second for a rank within a node of 32, and between
  // nodes. Under that clock, each doubling of the ranks adds about this share of the work as
  // waiting, and this many seconds for a thousand collective calls.
  const double rate = footprint.ranks <= 32 ? 2e9 : 0.5e9;
  constexpr double kWaitingShare = 0.1;
  constexpr double kSecondsToMeet = 0.02;
  const double work = per_multiplication * forecast_multiplications(footprint, nearness);
  return work + forecast_traffic(footprint, nearness) / rate +
         std::log2(footprint.ranks) * (kWaitingShare * work + kSecondsToMeet);
}

int worthwhile_ranks(Footprint footprint, double nearness, double per_multiplication) {
  footprint.ranks = 1;
  const double alone = forecast_seconds(footprint, nearness, per_multiplication);
  do {
    footprint.ranks *= 2;
  } while (footprint.ranks * forecast_seconds(footprint, nearness, per_multiplication) < 2 * alone);
  return footprint.ranks / 2;
}

}  // namespace laplearn
