#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "prepare/problem.hpp"

namespace laplearn {

/// What --degree, or its default, asks for.
struct DegreeTarget {
  double degree = 0;
  double edges = 0;
  /// Edges between identical vertices, if they are so many that they were added to the target.
  double identical = 0;

  /// A relative tolerance in edges, wide enough to hold a whole number.
  [[nodiscard]] double slack(double share) const { return std::max(share * edges, 0.5); }
  /// What a person should know about a graph with this many edges.
  [[nodiscard]] std::vector<std::string> notes(Index edges_found, Index vertices) const;
};

/// `allowed` is the number of pairs in the mask, if there is one. Throws InputError if the degree
/// is impossible.
DegreeTarget degree_target(const Problem& problem, std::optional<double> degree,
                           std::optional<Index> allowed);

}  // namespace laplearn
