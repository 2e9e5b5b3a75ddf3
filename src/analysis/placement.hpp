#pragma once

/// Where the vertices belong that a graph leaves isolated or in fragments, by their signals.

#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/result.hpp"

namespace laplearn {

class Placement {
 public:
  /// The result must be whole and have its signals. MPI must be running.
  explicit Placement(const Result& result);

  struct Nearest {
    Index vertex = -1;
    double distance = kInfinity;  ///< Squared.
  };

  /// For each vertex whose label is negative, the nearest one whose label is not.
  [[nodiscard]] std::vector<Nearest> nearest_placed(const std::vector<Index>& labels);

  /// The groups of unplaced vertices whose near neighbours are all in the group. Each of their
  /// vertices gets the number of the group's first, and any other gets -1.
  [[nodiscard]] std::vector<Index> groups_apart(const std::vector<Nearest>& nearest) const;

 private:
  Matrix rows_;  // Scaled as they were for learning, and centred.
};

}  // namespace laplearn
