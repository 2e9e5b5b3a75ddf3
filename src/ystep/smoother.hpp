#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "dense/narrow_matrix.hpp"
#include "laplearn/options.hpp"
#include "laplearn/result.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// Solves (I + alpha L) Y = X with PETSc, a panel of columns at a time. Everything is collective.
class Smoother {
 public:
  /// `columns` is how many are to come, which sets the width of a panel.
  Smoother(const Partition& partition, Laplacian laplacian, double alpha, YSolver solver,
           Index columns);
  ~Smoother();
  Smoother(const Smoother&) = delete;
  Smoother& operator=(const Smoother&) = delete;

  [[nodiscard]] Index panel_width() const;

  /// Improves the panel of y that starts at column `first`, until the root mean square of its
  /// residual is at most `tolerance`. Adds each row's squared movement to `moved`, if not empty.
  /// The panels of a matrix must come in order, and nothing else may change it in between.
  void solve_panel(MatrixView x, Index first, double tolerance, Matrix& y, std::span<double> moved);

 private:
  struct Petsc;
  std::unique_ptr<Petsc> petsc_;
};

/// Collective. Throws InputError if PETSc's options name a solver that does not exist or apply.
/// Returns what a person should know about those options.
std::vector<std::string> check_solver(const Comm& comm, YSolver solver);

}  // namespace laplearn
