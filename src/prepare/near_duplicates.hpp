#pragma once

#include "prepare/duplicates.hpp"

namespace laplearn {

/// Finds groups of rows that differ by less than a few hundredths of the distance at which the
/// other rows have their neighbours. Any model joins such a group completely, as it does identical
/// rows. Where nearly all rows are that close, they are the data and the others are outliers.
///
/// Each row is sketched by a random projection. Rows are linked if their sketches share a cell
/// of one of a few shifted grids (locality-sensitive hashing), which finds many small groups,
/// or if they cluster round one of a few sampled probe rows, which finds large and looser ones.
class NearDuplicateFinder {
 public:
  NearDuplicateFinder(const Partition& partition, Index signals);

  /// The columns must be centred, roughly.
  void add(Index first_column, const Matrix& panel);
  /// Collective. The groups of identical and nearly identical rows together.
  [[nodiscard]] Duplicates finish(const Duplicates& identical) const;

 private:
  Partition partition_;
  bool exact_;  // There are so few signals that a row is its own sketch.
  Matrix sketches_;
};

}  // namespace laplearn
