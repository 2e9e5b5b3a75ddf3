#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// A value this many robust scales (Bulk::scale) from its median is no measurement. Set by hand.
constexpr double kImplausible = 2e11;

/// Outliers that an empty range separates from all other values, which a heavy tail lacks. They are
/// few, or repeats of a few numbers, or implausibly far. Most often they are a fill value that the
/// file does not declare.
struct FarValues {
  Index count = 0;
  Index vertex = 0;  ///< This and the fields below describe one of the furthest.
  Index signal = 0;
  double value = 0;
  double distance = 0;  ///< From its signal's median, in robust scales, within a factor of two.
};

/// A histogram of distances by octave, built a panel at a time. Everything is collective.
class FarValueFinder {
 public:
  FarValueFinder(const Partition& partition, Index signals)
      : partition_(partition), signals_(signals) {}

  void add(Index first_column, const Matrix& panel);
  [[nodiscard]] std::optional<FarValues> finish();

 private:
  static constexpr int kOctaves = 256;  // The last also takes all that are further.

  Partition partition_;
  Index signals_;
  std::array<Index, kOctaves> counts_{};
  std::array<std::uint64_t, kOctaves> value_bits_{};  // Bloom filters, to count distinct values.
  std::vector<double> smallest_ = std::vector(kOctaves, kInfinity);  // In magnitude, apart from 0.
  std::vector<Index> first_cells_ = std::vector(kOctaves, std::numeric_limits<Index>::max());
  std::array<double, kOctaves> first_values_{};
};

}  // namespace laplearn
