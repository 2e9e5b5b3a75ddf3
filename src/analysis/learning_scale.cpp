#include "analysis/learning_scale.hpp"

#include <algorithm>
#include <cmath>

#include "dense/kernels.hpp"
#include "text/format.hpp"

namespace laplearn {
namespace {

Scaling row_scaling(const Matrix& rows) {
  RowMoments moments(rows.rows);
  moments.add(rows);
  return moments.scaling();
}

/// Row i of (I + alpha L) Y is own y_i - others. Sets `others`, and returns `own`.
double split_row(const Result& result, const Matrix& y, Index i, std::span<double> others) {
  const Laplacian& laplacian = result.laplacian;
  double own = 1;
  std::ranges::fill(others, 0.0);
  for (Index k = laplacian.indptr[i]; k < laplacian.indptr[i + 1]; ++k) {
    const double entry = result.summary.alpha * laplacian.data[k];
    const double* row = y.row(laplacian.indices[k]);
    if (laplacian.indices[k] == i) {
      own += entry;
    } else {
      for (Index c = 0; c < y.cols; ++c) others[c] -= entry * row[c];
    }
  }
  return own;
}

Matrix unsmoothed(const Result& result, const Matrix& y) {
  Matrix x(y.rows, y.cols);
  for (Index i = 0; i < y.rows; ++i) {
    const double own = split_row(result, y, i, {x.row(i), x.row(i + 1)});
    for (Index c = 0; c < y.cols; ++c) x.row(i)[c] = own * y.row(i)[c] - x.row(i)[c];
  }
  return x;
}

/// Gives row i the length at which its row of X has variance 1, and returns how far it moved. A
/// constant vertex's row of X is zeros.
double fit_length(const Result& result, Matrix& y, Index i, bool is_constant,
                  std::span<double> others) {
  const double own = split_row(result, y, i, others);
  double* row = y.row(i);
  const double squares = dot(row, row, y.cols);
  if (!is_constant) {
    const double along = dot(row, others.data(), y.cols);
    const double room = static_cast<double>(y.cols) - dot(others.data(), others.data(), y.cols);
    const double factor =
        (along + std::sqrt(std::max(0.0, square(along) + squares * room))) / squares;
    if (!(factor > 0)) return 0;
    std::transform(row, row + y.cols, others.begin(), [&](double value) { return factor * value; });
  }
  for (double& value : others) value /= own;
  const double moved = squared_distance(row, others.data(), y.cols);
  std::ranges::copy(others, row);
  return std::sqrt(moved / static_cast<double>(y.cols));
}

/// Gauss-Seidel passes over the rows that the input's units do not determine: those of constant
/// vertices, and all if their deviations are not known, since smoothing has shortened each.
void fit_lengths(const Result& result, Matrix& y, bool has_deviations) {
  constexpr double kSettled = 1e-9;
  constexpr int kMostPasses = 300;
  std::vector<bool> is_constant(y.rows);
  for (Index i = 0; i < y.rows; ++i) is_constant[i] = dot(y.row(i), y.row(i), y.cols) == 0;
  std::vector<double> others(y.cols);
  double moved = kInfinity;
  for (int pass = 0; pass < kMostPasses && moved > kSettled; ++pass) {
    moved = 0;
    for (Index i = 0; i < y.rows; ++i) {
      if (is_constant[i] || !has_deviations)
        moved = std::max(moved, fit_length(result, y, i, is_constant[i], others));
    }
  }
}

/// Throws InputError unless the array is empty or has this size.
bool is_recorded(const std::vector<double>& values, Index size) {
  if (!values.empty() && std::ssize(values) != size) refuse("the result's scaling is damaged");
  return !values.empty();
}

/// From a result's record of each signal's group, if it has one. `values` has a column for each.
Phases groups_in(const Result& result, const std::vector<double>& of_signal,
                 const std::vector<double>& values, Index usual_count) {
  const Index signals = result.summary.shape.signals + std::ssize(result.dropped_signals);
  Phases groups{values.empty() ? usual_count : std::ssize(values) / result.laplacian.vertices};
  is_recorded(of_signal, signals);
  for (const double group : of_signal) {
    if (!(group >= 0 && group < static_cast<double>(groups.count)))
      refuse("the result's scaling is damaged");
    groups.of_signal.push_back(static_cast<Index>(group));
  }
  return groups;
}

}  // namespace

LearningScale::LearningScale(const Result& result)
    : y_(result.laplacian.vertices, result.summary.shape.signals, result.signals),
      phases_(groups_in(result, result.scaling.signal_phases, result.scaling.phase_means,
                        result.provenance.anomalies)),
      files_(groups_in(result, result.scaling.signal_files, result.scaling.file_deviations, 0)),
      // A threshold is one of correlation, which compares standardised rows.
      unit_rows_((result.provenance.standardize == Standardize::vertices && files_.count == 0) ||
                 result.summary.threshold.has_value()) {
  for (Index position = 0; std::ssize(positions_) < y_.cols; ++position) {
    if (!std::ranges::binary_search(result.dropped_signals, position))
      positions_.push_back(position);
  }
  const LearnedScaling& stored = result.scaling;
  const Matrix means(y_.rows, phases_.count, stored.phase_means);
  (is_recorded(means.values, y_.rows * phases_.count) ? PhaseMeans(means, phases_) : means_of(y_))
      .subtract_from(y_, positions_);
  if (is_recorded(stored.file_deviations, y_.rows * files_.count))
    FileDeviations(y_.rows, files_, stored.file_deviations).divide(y_, positions_);
  const Partition partition = Partition::even(Comm(MPI_COMM_SELF), y_.rows);
  if (is_recorded(stored.signal_means, y_.cols) && is_recorded(stored.signal_deviations, y_.cols)) {
    columns_ = {stored.signal_means, stored.signal_deviations};
  } else if (result.provenance.standardize == Standardize::signals) {
    columns_ = column_scaling(partition, unsmoothed(result, y_), true);
  }
  columns_.apply_to_columns(y_);
  if (unit_rows_) {
    const bool known =
        is_recorded(stored.vertex_means, y_.rows) && is_recorded(stored.vertex_deviations, y_.rows);
    (known ? Scaling{stored.vertex_means, stored.vertex_deviations} : row_scaling(y_))
        .apply_to_rows(y_);
    fit_lengths(result, y_, known);
  }
  centres_ = column_centres(partition, y_, column_scaling(partition, y_, false));
  centres_.apply_to_columns(y_);
}

PhaseMeans LearningScale::means_of(const Matrix& rows) const {
  PhaseMeans means(rows.rows, phases_);
  if (phases_.count > 0) means.add(rows, positions_);
  return means;
}

void LearningScale::apply(Matrix& rows) const {
  means_of(rows).subtract_from(rows, positions_);
  if (files_.count > 0) {
    FileDeviations by_file(rows.rows, files_);
    by_file.add(rows, positions_);
    by_file.finish();
    by_file.divide(rows, positions_);
  }
  columns_.apply_to_columns(rows);
  if (unit_rows_) row_scaling(rows).apply_to_rows(rows);
  centres_.apply_to_columns(rows);
}

}  // namespace laplearn
