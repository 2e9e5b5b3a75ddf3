#include "prepare/panels/scaling.hpp"

#include <cmath>

#include "prepare/panels/bulk.hpp"

namespace laplearn {
namespace {

/// Replaces each value by change(value, mean, deviation) of its row or its column.
template <bool by_row, class Change>
void transform(const Scaling& scaling, Matrix& panel, Change change) {
  if (scaling.mean.empty()) return;
  const std::vector<double> ones(scaling.mean.size(), 1);
  const std::vector<double>& deviation = scaling.deviation.empty() ? ones : scaling.deviation;
  for (Index i = 0; i < panel.rows; ++i) {
    double* row = panel.row(i);
    for (Index c = 0; c < panel.cols; ++c) {
      row[c] = change(row[c], scaling.mean[by_row ? i : c], deviation[by_row ? i : c]);
    }
  }
}

constexpr auto kForward = [](double value, double mean, double deviation) {
  return deviation > 0 ? (value - mean) / deviation : 0;
};
constexpr auto kBackward = [](double value, double mean, double deviation) {
  return value * deviation + mean;
};

template <class Term>
std::vector<double> column_means(const Partition& partition, const Matrix& panel, Term term) {
  std::vector<double> sums(panel.cols);
  for (Index i = 0; i < panel.rows; ++i) {
    for (Index c = 0; c < panel.cols; ++c) sums[c] += term(panel.row(i)[c], c);
  }
  partition.comm().reduce<double>(sums, MPI_SUM);
  for (double& sum : sums) sum /= static_cast<double>(partition.total());
  return sums;
}

}  // namespace

void Scaling::apply_to_rows(Matrix& panel) const { transform<true>(*this, panel, kForward); }
void Scaling::undo_on_rows(Matrix& panel) const { transform<true>(*this, panel, kBackward); }
void Scaling::apply_to_columns(Matrix& panel) const {
  // Centring alone is the usual case, and much quicker without the division.
  if (!deviation.empty()) return transform<false>(*this, panel, kForward);
  transform<false>(*this, panel, [](double value, double centre, double /*deviation*/) {
    return value - centre;
  });
}
void Scaling::undo_on_columns(Matrix& panel) const { transform<false>(*this, panel, kBackward); }

Scaling column_scaling(const Partition& partition, const Matrix& panel, bool with_deviation) {
  // Measuring from the first vertex makes a constant column's mean exact, whatever its offset.
  std::vector<double> base(panel.cols);
  if (partition.owns(0)) std::copy_n(panel.row(0), panel.cols, base.begin());
  partition.comm().broadcast<double>(base, partition.owner(0));
  Scaling scaling;
  scaling.mean = column_means(partition, panel, [&](double x, Index c) { return x - base[c]; });
  for (Index c = 0; c < panel.cols; ++c) scaling.mean[c] += base[c];
  if (with_deviation) {
    scaling.deviation = column_means(
        partition, panel, [&](double x, Index c) { return square(x - scaling.mean[c]); });
    for (double& value : scaling.deviation) value = std::sqrt(value);
  }
  return scaling;
}

Scaling column_centres(const Partition& partition, const Matrix& panel, Scaling means) {
  constexpr double kMostDeviations = 100;  // Set by hand: centring may lose two digits.
  const Bulk bulk = bulk_of(partition, panel);
  for (Index c = 0; c < panel.cols; ++c) {
    if (std::abs(means.mean[c] - bulk.centre[c]) > kMostDeviations * bulk.scale[c])
      means.mean[c] = bulk.centre[c];
  }
  return means;
}

void RowMoments::add(const Matrix& panel, std::span<const Index> rows) {
  for (Index i = 0; i < std::ssize(moments_); ++i) {
    Moments now = moments_[i];
    for (const double value : std::span(panel.row(rows.empty() ? i : rows[i]), panel.cols)) {
      if (std::isnan(value)) continue;
      const double step = value - now.mean;
      now.mean += step * (1 / ++now.count);
      now.squares += step * (value - now.mean);
    }
    moments_[i] = now;
  }
}

Scaling RowMoments::scaling() const {
  Scaling scaling;
  for (const Moments& row : moments_) {
    scaling.mean.push_back(row.mean);
    scaling.deviation.push_back(std::sqrt(row.squares / row.count));
  }
  return scaling;
}

}  // namespace laplearn
