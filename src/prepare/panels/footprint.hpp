#pragma once

#include <algorithm>
#include <string>

#include "laplearn/options.hpp"
#include "laplearn/source.hpp"
#include "parallel/comm.hpp"

namespace laplearn {

/// How much memory a problem needs on each rank, beyond the empty program's. The constants are
/// checked against measured peaks in tests/cli/test_limits.py.
struct Footprint {
  Index vertices = 0;
  Index signals = 0;
  int ranks = 1;
  Index budget = 0;  ///< Bytes a rank.

  /// With more signals than vertices, X is streamed into an n x n factor.
  Index held_columns = std::min(vertices, signals);
  Index mean_columns = 0;  ///< For anomalies.

  [[nodiscard]] bool streamed() const { return held_columns < signals; }
  /// The size of the panels in which a streamed input is read.
  [[nodiscard]] Index panel_bytes() const;
  /// Bytes a rank, with this many candidate pairs on all ranks.
  [[nodiscard]] double bytes(double pairs) const;
  [[nodiscard]] double spare(double pairs) const {
    return static_cast<double>(budget) - bytes(pairs);
  }
  [[nodiscard]] bool fits(double pairs) const { return spare(pairs) >= 0; }
  /// For a sweep's copies of other ranks' rows: half of what a usual graph and `other_pairs` leave,
  /// since the working set may be larger.
  [[nodiscard]] double bytes_for_copies(double other_pairs = 0) const;
  /// The candidate pairs that a graph of this mean degree commonly takes.
  [[nodiscard]] double pairs_at_degree(double degree) const;

  /// Throws InputError, saying what would fit, unless the pairs do. `subject` starts the message.
  void require(double pairs, const std::string& subject) const;
};

/// Collective. Bytes a rank if this many share a node: nine tenths of the lowest limit.
Index budget_on_node(const Comm& comm, int ranks);
/// Collective. Bytes a rank: `requested`, or if that is 0, the budget on the nodes as they are.
Index memory_budget(const Comm& comm, Index requested);

/// Collective. Throws InputError if the input's shape will not do, or is beyond the budget.
Footprint checked_footprint(const Comm& comm, const SourceInfo& info, const Options& options);

}  // namespace laplearn
