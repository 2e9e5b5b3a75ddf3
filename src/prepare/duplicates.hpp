#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

struct Duplicates {
  std::vector<Index> original;  ///< For each own vertex, the first vertex identical to it.
  Index distinct = 0;
  Index largest_group = 0;
  Index pairs = 0;  ///< Of identical vertices.
};

/// Finds identical rows by 128-bit hashes, which it builds up a panel at a time.
class DuplicateFinder {
 public:
  explicit DuplicateFinder(const Partition& partition)
      : partition_(partition), hashes_(partition.count()) {}

  void add(Index first_column, const Matrix& panel);
  /// Collective.
  [[nodiscard]] Duplicates finish() const;

 private:
  Partition partition_;
  std::vector<std::array<std::uint64_t, 2>> hashes_;
};

}  // namespace laplearn
