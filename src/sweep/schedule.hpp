#pragma once

#include "dense/matrix.hpp"

namespace laplearn {

/// Work over all ranks, as the float32 multiplications that BLAS would do in the same time. It is
/// computed and never timed, so that a run is repeatable.
struct CostModel {
  CostModel(Index vertices, Index columns);

  double sweep;      ///< Of all pairs.
  double iteration;  ///< An outer one, without sweeps.
};

/// Decides when a sweep is worth its cost, before the last steps, which always get one.
class SweepSchedule {
 public:
  SweepSchedule(Index vertices, Index columns);

  /// The problem is so small that every step can have its sweeps, as in the paper.
  [[nodiscard]] bool sweeps_are_cheap() const { return cheap_; }
  /// Whether to sweep now, if `open` vertices need it and this many iterations are done.
  [[nodiscard]] bool is_due(Index open, int iterations) const;
  [[nodiscard]] Index sweeps() const { return sweeps_; }

  void count_sweep() {
    ++sweeps_;
    credit_ = 0;
  }
  void count_iteration() { ++credit_; }

  void for_each_number(auto visit) {
    visit("sweeps", sweeps_);
    visit("sweep_credit", credit_);
  }

 private:
  double vertices_;
  double cost_;  // Of a full sweep, in outer iterations.
  bool cheap_;
  Index sweeps_ = 0;
  double credit_ = 0;  // Iterations since the last sweep.
};

}  // namespace laplearn
