#pragma once

/// The paper's method on dense matrices. It shares no code and no algorithm with the solver.

#include "support.hpp"

namespace laplearn::test {

/// Minimises alpha tr(Y' L Y) + beta |L|^2 over Laplacians with trace n, by accelerated projected
/// gradients on all pairs. For `log_degree` the penalty is beta (2 |w|^2 - sum log d), and the
/// method is exact descent on one weight at a time.
Dense reference_l_step(const Dense& y, Model model, double alpha, double beta);

struct Reference {
  Dense laplacian;
  Dense y;
  double objective = 0;
  int iterations = 0;
};

/// Alternates from Y = X, under the stopping rule of the options.
Reference reference_alternation(const Dense& x, const Options& options);

}  // namespace laplearn::test
