#include "prepare/panels/bulk.hpp"

#include <algorithm>
#include <cmath>

#include "dense/hash.hpp"

namespace laplearn {
namespace {

double largest_size(const Comm& comm, const Matrix& panel) {
  const double* values = panel.values.data();
  // Several maxima, so that no comparison waits for the one before.
  std::array<double, 8> largest{};
  const auto take = [&](std::size_t lane, std::size_t k) {
    largest[lane] = std::abs(values[k]) > largest[lane] ? std::abs(values[k]) : largest[lane];
  };
  std::size_t k = 0;
  for (; k + largest.size() <= panel.values.size(); k += largest.size()) {
    for (std::size_t lane = 0; lane < largest.size(); ++lane) take(lane, k + lane);
  }
  for (; k < panel.values.size(); ++k) take(0, k);
  return comm.max(std::ranges::max(largest));
}

}  // namespace

std::vector<Index> sampled_positions(Index count, Index total) {
  std::vector<Index> chosen;
  for (Index k = 0; k < count; ++k) {
    const Range stretch = nth_part(k, count, total);
    chosen.push_back(stretch.begin + static_cast<Index>(mix(0, k) % stretch.size()));
  }
  return chosen;
}

Matrix sample_rows(const Partition& partition, const Matrix& rows, Index count, Range columns) {
  const Index n = partition.total();
  count = std::min(count, n);
  std::vector<double> mine;
  for (const Index vertex : sampled_positions(count, n)) {
    if (!partition.owns(vertex)) continue;
    const double* row = rows.row(vertex - partition.first());
    mine.insert(mine.end(), row + columns.begin, row + columns.end);
  }
  return {count, columns.size(), partition.comm().all_gather<double>(mine)};
}

Bulk bulk_of(const Partition& partition, const Matrix& panel) {
  // Set by hand: the sizes trade precision against time and memory.
  const Index sampled = panel.cols <= 4096 ? 63 : 15;
  constexpr Index kColumnsAtOnce = 1024;
  constexpr double kLargestIndicator = 1e6;  // In scales. A larger value is taken for a fill.
  const double largest = largest_size(partition.comm(), panel);
  Bulk bulk{std::vector<double>(panel.cols), std::vector<double>(panel.cols, kInfinity)};
  std::vector<double> values;
  std::vector<double> scales;
  std::vector<Index> indicators;  // Columns of just two values, such as 0 and 100.
  for (Index first = 0; first < panel.cols; first += kColumnsAtOnce) {
    const Matrix sample = sample_rows(partition, panel, sampled,
                                      {first, std::min(first + kColumnsAtOnce, panel.cols)});
    for (Index c = 0; c < sample.cols; ++c) {
      values.clear();
      for (Index k = 0; k < sample.rows; ++k) {
        if (std::abs(sample.row(k)[c]) < largest) values.push_back(sample.row(k)[c]);
      }
      if (values.size() < 3) continue;
      const double centre = bulk.centre[first + c] = median_of(values);
      const bool has_largest = std::ssize(values) + 2 < sample.rows;
      // In count data most values equal the median, and would make the deviation 0.
      std::erase(values, centre);
      if (values.empty() && has_largest) indicators.push_back(first + c);
      for (double& value : values) value = std::abs(value - centre);
      bulk.scale[first + c] = values.empty() ? 0 : scales.emplace_back(median_of(values));
    }
  }
  const double usual = scales.empty() ? kInfinity : median_of(scales);
  for (double& scale : bulk.scale) scale = std::max(scale, usual);
  for (const Index c : indicators) {
    if (largest < kLargestIndicator * usual) bulk.scale[c] = largest;
  }
  return bulk;
}

}  // namespace laplearn
