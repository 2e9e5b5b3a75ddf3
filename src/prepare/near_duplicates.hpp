#pragma once

#include "graph/pair_set.hpp"
#include "prepare/duplicates.hpp"

namespace laplearn {

/// Finds groups of rows that differ by less than a few hundredths of the distance at which the
/// other rows have their neighbours. Any model joins such a group completely, as it does identical
/// rows. Where nearly all rows are that close, they are the data and the others are outliers.
///
/// Each row is reduced to a few random sums, a panel at a time. Rows whose sums fall into one cell
/// of any of a few shifted grids are linked, and so are those in a clump round one of a few probes.
/// The grids find many small groups, and the probes find large ones that are less tight.
class NearDuplicateFinder {
 public:
  NearDuplicateFinder(const Partition& partition, Index signals);

  /// The columns must be centred, roughly.
  void add(Index first_column, const Matrix& panel);
  /// Collective. The groups of identical and nearly identical rows together.
  [[nodiscard]] Duplicates finish(const Duplicates& identical) const;

 private:
  [[nodiscard]] double neighbour_distance(const Matrix& probes, const Duplicates& identical) const;
  [[nodiscard]] std::vector<Pair> clumps(const Matrix& probes, double distance) const;
  [[nodiscard]] Duplicates groups_within(double distance, const Matrix& probes,
                                         const Duplicates& identical) const;
  [[nodiscard]] Duplicates cell_mates(double cell, int grid) const;

  Partition partition_;
  bool exact_;  // There are so few signals that they are the sums themselves.
  Matrix sums_;
};

}  // namespace laplearn
