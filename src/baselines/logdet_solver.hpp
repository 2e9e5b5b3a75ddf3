#pragma once

#include <vector>

#include "graph/adjacency.hpp"

namespace laplearn {

/// Minimises sum cost_ij w_ij + shift_cost s - log det (L(w) + s I) over w >= 0 and s >= 1e-4, by
/// Newton's method with coordinate descent on an active set, as in QUIC (Hsieh et al., 2011).
///
/// With C the inverse and the effective resistance R_ij = C_ii + C_jj - 2 C_ij, the optimum has
/// R_ij <= cost_ij and tr C <= shift_cost, with equality wherever a variable is off its bound.
class LogdetSolver {
 public:
  struct Report {
    double objective = 0;
    double residual = 1;  ///< The largest violation of the conditions above, relative to the cost.
    double change = 0;
    double gap = 0;
    double shift = 0;
    Index edges = 0;
    Index candidates = 0;
    bool stalled = false;
  };

  /// Only the entries of `costs` above the diagonal count.
  LogdetSolver(Matrix costs, double shift_cost);

  Report step();
  [[nodiscard]] std::vector<Edge> edges() const;

 private:
  struct Point {
    std::vector<Edge> edges;
    double shift = 0;
  };

  [[nodiscard]] double resistance(Index a, Index b) const;
  [[nodiscard]] double inverse_trace() const;
  /// The objective, leaving the Cholesky factor in `factor`. Infinite if there is none.
  double evaluate(const Point& point, Matrix& factor) const;
  void admit_violators();
  [[nodiscard]] Point newton_target() const;
  [[nodiscard]] Report check_optimality() const;

  Matrix costs_;
  double shift_cost_;
  Point point_;
  Matrix inverse_;  // Less its part along the constant vector, which is 1 1' / (n s).
  double objective_ = 0;
  double residual_ = 1;
};

}  // namespace laplearn
