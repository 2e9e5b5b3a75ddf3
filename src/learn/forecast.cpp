#include "learn/forecast.hpp"

#include <algorithm>

#include "dense/blas.hpp"
#include "dense/blas_threads.hpp"
#include "dense/kernels.hpp"
#include "parallel/monitor.hpp"
#include "prepare/bulk.hpp"
#include "sweep/screen.hpp"

namespace laplearn {
namespace {

double seconds_per_multiplication() {
  constexpr Index kColumns = 128;
  const SingleThreadedBlas one_thread;
  const std::vector<float> tile(kTileRows * kColumns, 1);
  std::vector<float> product(kTileRows * kTileRows);
  double least = 1;
  for (int repeat = 0; repeat < 30; ++repeat) {
    const Stopwatch stopwatch;
    multiply_transposed(kTileRows, kTileRows, kColumns, 1.0F, tile.data(), tile.data(),
                        product.data());
    least = std::min(least, stopwatch.seconds());
  }
  return least / (kTileRows * kTileRows * kColumns);
}

double median_of(std::vector<double>& values) {
  std::nth_element(values.begin(), values.begin() + std::ssize(values) / 2, values.end());
  return values[values.size() / 2];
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

double forecast_seconds(const Footprint& footprint, double nearness) {
  static const double unit = seconds_per_multiplication();
  const auto n = static_cast<double>(footprint.vertices);
  const auto p = static_cast<double>(footprint.signals);
  const double held = std::min(n, p);
  // The screen leaves a pair the sooner, the further it is beyond the neighbours.
  const double sweeps = 0.85 * n * n * nearness * (std::min(held, 256.0) + 20);
  const double iterations = n * (1.4e4 * held + 2.3e6);
  const double streaming = footprint.streamed() ? n * p * (4 * n + 4000) : 0;
  return unit * (sweeps + iterations + streaming) / footprint.ranks;
}

}  // namespace laplearn
