#pragma once

#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// A mean and a standard deviation for each row or each column. An empty one changes nothing.
/// Whatever is constant has deviation 0, and becomes zeros.
struct Scaling {
  std::vector<double> mean;
  std::vector<double> deviation;  ///< Empty for centring alone.

  void apply_to_rows(Matrix& panel) const;
  void undo_on_rows(Matrix& panel) const;
  void apply_to_columns(Matrix& panel) const;
  void undo_on_columns(Matrix& panel) const;
};

/// Collective. The columns' means over all ranks, and their deviations if asked for.
Scaling column_scaling(const Partition& partition, const Matrix& panel, bool with_deviation);

/// Collective. The columns' means, but the median where outliers have moved the mean so far that
/// subtracting it would lose the other values' digits to rounding.
Scaling column_centres(const Partition& partition, const Matrix& panel, Scaling means);

/// The means and deviations of rows' known values, built up a panel at a time by Welford's method.
class RowMoments {
 public:
  explicit RowMoments(Index rows) : moments_(rows) {}
  /// `rows` selects rows of the panel. If it is empty, all are taken.
  void add(const Matrix& panel, std::span<const Index> rows = {});
  [[nodiscard]] Scaling scaling() const;

 private:
  struct Moments {
    double count = 0;
    double mean = 0;
    double squares = 0;
  };

  std::vector<Moments> moments_;
};

}  // namespace laplearn
