#pragma once

#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// A robust centre and scale for each column, which a few enormous values do not change.
struct Bulk {
  std::vector<double> centre;  ///< A median.
  /// The median absolute deviation, but at least a typical column's. Infinite if unknown.
  std::vector<double> scale;
};

/// Collective. From a sample that does not depend on the partition. It leaves out missing values
/// and the value of the largest size, which may be a fill value in most of the rows.
Bulk bulk_of(const Partition& partition, const Matrix& panel);

/// A stratified sample of `count` out of `total`, the same on every call: one from each of equal
/// stretches, at a random offset so that it cannot alias with a cycle or a grid.
std::vector<Index> sampled_positions(Index count, Index total);

/// Collective. The same few rows on every rank, spread over all vertices, with the given columns.
Matrix sample_rows(const Partition& partition, const Matrix& rows, Index count, Range columns);

}  // namespace laplearn
