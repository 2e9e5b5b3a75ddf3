#pragma once

#include <memory>
#include <span>
#include <vector>

#include "graph/pair_set.hpp"
#include "parallel/monitor.hpp"

namespace laplearn {

/// The matrix diag(d y) + Y S diag(inverse_curvature) S' Y of a Newton step, with Y = diag(y).
///
/// Its small eigenvalues come from the edges at vertices of tiny degree. Those edges are nearly a
/// forest, so the preconditioner factorises them with little fill, and takes only the diagonal of
/// the rest. One rank does that, unless they are more than its vertices: then their connected
/// pieces are dealt out. Everything is collective.
class NewtonSystem {
 public:
  /// `y` is over all slots. The arguments must outlive the system.
  NewtonSystem(const PairSet& pairs, std::span<const double> inverse_curvature,
               std::span<const double> y, std::span<const double> degrees);

  ~NewtonSystem();
  NewtonSystem(const NewtonSystem&) = delete;
  NewtonSystem& operator=(const NewtonSystem&) = delete;

  std::vector<double> solve(std::vector<double> right, Monitor& monitor);

  /// The size of this rank's part of the preconditioner's factor.
  [[nodiscard]] Index factorised_rows() const;

 private:
  struct Factor;
  struct Link {
    Vertex a;
    Vertex b;
    double inverse_curvature;
  };
  void factorise_low_degree_part();
  [[nodiscard]] std::vector<double> multiply(std::vector<double> x) const;
  std::vector<double> precondition(std::vector<double> x);

  const PairSet& pairs_;
  std::vector<Link> links_;  // The pairs whose inverse_curvature is not 0.
  std::span<const double> y_;
  std::span<const double> degrees_;
  std::vector<double> diagonal_;
  std::unique_ptr<Factor> factor_;
};

}  // namespace laplearn
