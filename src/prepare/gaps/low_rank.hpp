#pragma once

#include "parallel/monitor.hpp"
#include "prepare/gaps/incomplete_panel.hpp"

namespace laplearn {

/// Regularised iterative PCA (Josse and Husson, 2012). A value is its vertex's mean, its signal's
/// mean and a few components, shrunk by the variance of the next one. Everything is collective.
class LowRank {
 public:
  /// Fits the vertices' part, by alternately fitting the sample and filling its missing values. The
  /// sample keeps the last filling.
  LowRank(const Partition& partition, IncompletePanel& sample, Monitor& monitor);

  /// The fit to any columns, each from its own known values.
  [[nodiscard]] Matrix predict(const IncompletePanel& columns) const;

 private:
  Comm comm_;
  std::vector<double> means_;   // Of the own vertices.
  Matrix patterns_;             // Orthonormal columns over the vertices; the first is constant.
  std::vector<double> ridges_;  // For each, the penalty that shrinks it as the fit did.
};

}  // namespace laplearn
