#include "learn/forecast.hpp"

#include <algorithm>

#include "dense/blas.hpp"
#include "dense/blas_threads.hpp"
#include "parallel/monitor.hpp"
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

}  // namespace

double forecast_seconds(const Footprint& footprint) {
  static const double unit = seconds_per_multiplication();
  const auto n = static_cast<double>(footprint.vertices);
  const auto p = static_cast<double>(footprint.signals);
  const double held = std::min(n, p);
  const double sweeps = 0.18 * n * n * std::min(held, 200.0);
  const double iterations = n * (1.6e4 * held + 2.5e6);
  const double streaming = footprint.streamed() ? n * p * (4 * n + 4000) : 0;
  return unit * (sweeps + iterations + streaming) / footprint.ranks;
}

}  // namespace laplearn
