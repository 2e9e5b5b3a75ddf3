#pragma once

#include <vector>

#include "laplearn/result.hpp"
#include "prepare/anomalies.hpp"
#include "prepare/panels/scaling.hpp"

namespace laplearn {

/// A result has Y in the input's units. This takes it to the scale in which the graph was learned.
/// Where a result does not record that, it is recovered from the fact that (I + alpha L) Y is X.
class LearningScale {
 public:
  /// The result must be whole and have its signals. MPI must be running.
  explicit LearningScale(const Result& result);

  /// Y in that scale, centred.
  [[nodiscard]] Matrix take_signals() { return std::move(y_); }
  /// The positions in the input of the signals that were kept.
  [[nodiscard]] const std::vector<Index>& positions() const { return positions_; }
  /// Does to other vertices' values of those signals what was done to X.
  void apply(Matrix& rows) const;

 private:
  [[nodiscard]] PhaseMeans means_of(const Matrix& rows) const;

  Matrix y_;
  std::vector<Index> positions_;
  Phases phases_;
  Phases files_;  // If vertices were standardised within each.
  bool unit_rows_;
  Scaling columns_;
  Scaling centres_;
};

}  // namespace laplearn
