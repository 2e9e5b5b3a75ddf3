#pragma once

#include "parallel/partition.hpp"

namespace laplearn {

inline constexpr const char* kLikeDistances =
    "the input is square and symmetric with a constant diagonal, so it looks like correlations or "
    "distances between the vertices, not signals on them. If it is, learn from the measurements "
    "that it was made from";

/// Tells a panel at a time whether a square matrix is symmetric, with a constant diagonal. It needs
/// no transpose: like Freivalds' check, it tests u'Av = v'Au for random vectors u and v.
class SymmetryProbe {
 public:
  SymmetryProbe(const Partition& partition, Index signals)
      : partition_(partition), applies_(signals == partition.total() && signals > 3) {}

  void add(Index first_column, const Matrix& panel);
  /// Collective.
  [[nodiscard]] bool finish();

 private:
  const Partition& partition_;
  bool applies_;
  double asymmetry_ = 0;
  double sum_ = 0;  // These two are over the entries off the diagonal.
  double squares_ = 0;
  double least_diagonal_ = kInfinity;
  double most_diagonal_ = -kInfinity;
};

}  // namespace laplearn
