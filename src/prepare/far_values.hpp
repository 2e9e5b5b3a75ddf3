#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// Beyond this many usual distances, a far value is no measurement.
constexpr double kImplausible = 2e11;

/// Values that stand alone, far beyond all the others: a few, a few values many times, or
/// any number of implausible ones. Most often that is a fill value that the file does not
/// declare. A heavy tail has no such gap.
struct FarValues {
  Index count = 0;
  Index vertex = 0;  ///< This and the rest are of one of the furthest.
  Index signal = 0;
  double value = 0;
  double distance = 0;  ///< From its signal's median, in usual distances, within a factor of two.
};

/// Sorts values into octaves of their distance, a panel at a time. Everything is collective.
class FarValueFinder {
 public:
  FarValueFinder(const Partition& partition, Index signals);

  void add(Index first_column, const Matrix& panel);
  [[nodiscard]] std::optional<FarValues> finish();

 private:
  Partition partition_;
  Index signals_;
  // By octave.
  std::vector<Index> counts_;
  std::vector<std::uint64_t> kinds_;  // A bit for the hash of each value.
  std::vector<double> smallest_;      // In size, apart from 0.
  std::vector<Index> first_cells_;
  std::vector<double> first_values_;
};

}  // namespace laplearn
