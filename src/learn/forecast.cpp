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

/// The median of many short products. The quickest would show a shared processor at its luckiest.
double seconds_per_multiplication() {
  constexpr Index kColumns = 128;
  constexpr double kSeconds = 0.2;
  const SingleThreadedBlas one_thread;
  const std::vector<float> tile(kTileRows * kColumns, 1);
  std::vector<float> product(kTileRows * kTileRows);
  std::vector<double> times;
  for (const Stopwatch all; times.empty() || all.seconds() < kSeconds;) {
    const Stopwatch one;
    multiply_transposed(kTileRows, kTileRows, kColumns, 1.0F, tile.data(), tile.data(),
                        product.data());
    times.push_back(one.seconds());
  }
  return median_of(times) / (kTileRows * kTileRows * kColumns);
}

}  // namespace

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
  return ratios.empty() ? kUsualNearness : median_of(ratios);
}

double forecast_multiplications(const Footprint& footprint, double nearness) {
  const auto n = static_cast<double>(footprint.vertices);
  const auto p = static_cast<double>(footprint.signals);
  const CostModel costs(footprint.vertices, std::min(footprint.vertices, footprint.signals));
  // These were fitted to the benchmarks: the iterations of a usual run with its seed, and its
  // sweeps for each unit of nearness, since the screen drops a distant pair early.
  constexpr double kIterations = 6.5;
  constexpr double kSweeps = 1.7;
  constexpr double kPerStreamedValue = 4000;
  const double solving = kSweeps * nearness * costs.sweep + kIterations * costs.iteration;
  const double streaming = footprint.streamed() ? n * p * (4 * n + kPerStreamedValue) : 0;
  return (solving + streaming) / footprint.ranks;
}

double forecast_seconds(const Footprint& footprint, double nearness) {
  static const double unit = seconds_per_multiplication();
  return unit * forecast_multiplications(footprint, nearness);
}

}  // namespace laplearn
