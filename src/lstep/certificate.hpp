#pragma once

/// What the sweeps so far have proved about the pairs outside the working set: safe screening.
///
/// The optimum is w_ij = max(0, -(c_ij + lambda_i + lambda_j)) / 4. With a vertex's reach
/// u_i = -lambda_i / theta, a pair is therefore an edge only if |y_i - y_j|^2 < u_i + u_j.
/// A sweep leaves a floor f_i at each vertex such that every pair outside the set has
/// |y_i - y_j|^2 >= f_i + f_j. If rows then move by at most m_i, then for any 0 < e < 1 the floors
///
///     (1 - e) f_i - 2 (1 / e - 1) m_i^2
///
/// still hold. A vertex is "open" if its reach is above its floor. When none is, the optimum on the
/// working set is the optimum over all pairs, and so is its duality gap. Otherwise only the pairs
/// that touch an open vertex need another sweep.

#include <vector>

#include "lstep/iterate.hpp"

namespace laplearn {

/// The vectors are over the own vertices.
struct Certificate {
  /// No pair outside the set may be an edge: the set has all pairs, or is a mask.
  bool complete = false;
  std::vector<double> floors;
  std::vector<double> moved;  ///< Since the floors were set.

  /// Collective. The floors that hold for the rows as they are now.
  [[nodiscard]] std::vector<double> current_floors(const Comm& comm) const;
  /// Collective. The number of open vertices on all ranks.
  [[nodiscard]] Index open_vertices(const Comm& comm, const Iterate& iterate) const;
};

/// The floor of a vertex about which nothing is known. It is finite, so that it can be scaled.
constexpr double kNoFloor = -1e305;

inline double reach(const Iterate& iterate, Index row) {
  return -iterate.multipliers[row] / iterate.theta;
}

}  // namespace laplearn
