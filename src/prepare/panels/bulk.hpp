#pragma once

#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// Where most of each column's values lie, which a few enormous ones do not change.
struct Bulk {
  std::vector<double> centre;  ///< A median.
  /// The usual distance from it, or that of a usual column if that is more. Infinite if unknown.
  std::vector<double> scale;
};

/// Collective. From a sample that does not depend on the partition. It leaves out missing values
/// and the value of the largest size, which may be a fill value in most of the rows.
Bulk bulk_of(const Partition& partition, const Matrix& panel);

/// `count` out of `total`: one from each of equal stretches, at random so that no cycle or grid can
/// hide from them. They are the same on every call.
std::vector<Index> sampled_positions(Index count, Index total);

/// Collective. The same few rows on every rank, spread over all vertices, with the given columns.
Matrix sample_rows(const Partition& partition, const Matrix& rows, Index count, Range columns);

}  // namespace laplearn
