#include "prepare/gaps/filling.hpp"

#include <algorithm>
#include <cmath>

#include "prepare/panels/bulk.hpp"

namespace laplearn {
namespace {

/// The sample has max(n, this) signals, or all. Set by hand: more fit better, but take longer.
constexpr Index kLeastSample = 1024;
/// A vertex needs a known value for each of the fit's 20 components, or a quarter of the sample.
constexpr Index kEnoughValues = 20;

Matrix take_sample(RawPanels& raw, const std::vector<Index>& rows, Index vertices) {
  const Index signals = raw.source().info().signals;
  const std::vector<Index> chosen =
      sampled_positions(std::min(signals, std::max(vertices, kLeastSample)), signals);
  Matrix sample(std::ssize(rows), std::ssize(chosen));
  raw.for_each("sampling", [&](Index first, const Matrix& panel) {
    const Index begin = std::ranges::lower_bound(chosen, first) - chosen.begin();
    const Index end = std::ranges::lower_bound(chosen, first + panel.cols) - chosen.begin();
    for (Index i = 0; i < sample.rows; ++i) {
      for (Index k = begin; k < end; ++k) sample.row(i)[k] = panel.row(rows[i])[chosen[k] - first];
    }
  });
  return sample;
}

/// The means and deviations of the rows' known values.
Scaling scaling_of_rows(RawPanels& raw, const std::vector<Index>& rows) {
  RowMoments moments(std::ssize(rows));
  raw.for_each("standardising",
               [&](Index /*first*/, const Matrix& panel) { moments.add(panel, rows); });
  return moments.scaling();
}

Index sparse_rows(const IncompletePanel& sample) {
  const Index width = sample.x.cols;
  Index count = 0;
  for (Index i = 0; i < sample.x.rows; ++i) {
    const auto gaps = std::span(sample.missing).subspan(i * width, width);
    count += std::ranges::count(gaps, 0) < std::clamp<Index>(width / 4, 2, kEnoughValues) ? 1 : 0;
  }
  return count;
}

}  // namespace

GapFiller::GapFiller(RawPanels& raw, std::vector<Index> rows, Standardize standardize, double room,
                     Monitor& monitor)
    : comm_(raw.partition().comm()),
      rows_(std::move(rows)),
      scales_columns_(standardize == Standardize::signals),
      room_(room) {
  const Monitor::Phase phase(monitor, "fill");
  const Partition partition = Partition::of_counts(comm_, std::ssize(rows_));
  if (standardize == Standardize::vertices) row_scaling_ = scaling_of_rows(raw, rows_);
  IncompletePanel sample(comm_, take_sample(raw, rows_, partition.total()), row_scaling_,
                         scales_columns_);
  sparse_vertices_ = comm_.sum(sparse_rows(sample));
  low_rank_.emplace(partition, sample, monitor);
  graph_.emplace(partition, sample, monitor);
}

void GapFiller::fill(Index first, Matrix& panel, Monitor& monitor) {
  const Monitor::Phase phase(monitor, "fill");
  std::vector<bool> is_gap;
  for (std::size_t k = 0; k < panel.values.size() && room_ > 0; ++k)
    is_gap.push_back(std::isnan(panel.values[k]));
  const auto for_each_gap = [&](auto visit) {
    for (std::size_t k = 0; k < is_gap.size(); ++k) {
      if (is_gap[k]) visit(panel.values[k]);
    }
  };
  if (const auto kept = kept_.find(first); kept != kept_.end()) {
    for_each_gap([next = kept->second.begin()](double& value) mutable { value = *next++; });
    return;
  }
  for (Index begin = 0; begin < panel.cols; begin += kSliceWidth) {
    fill_slice(panel, {begin, std::min(begin + kSliceWidth, panel.cols)});
    monitor.poll();
  }
  if (room_ == 0) return;
  const Index gaps = std::count(is_gap.begin(), is_gap.end(), true);
  const double bytes = 8 * static_cast<double>(comm_.max(gaps));
  if (bytes >= room_) return;
  room_ -= bytes;
  std::vector<double>& values = kept_[first];
  values.reserve(gaps);
  for_each_gap([&](double value) { values.push_back(value); });
}

void GapFiller::fill_slice(Matrix& panel, Range columns) const {
  Matrix values(std::ssize(rows_), kSliceWidth);
  for (Index i = 0; i < values.rows; ++i)
    std::copy_n(panel.row(rows_[i]) + columns.begin, columns.size(), values.row(i));
  const auto is_gap = [](double value) { return std::isnan(value); };
  if (!comm_.any(std::ranges::any_of(values.values, is_gap))) return;
  IncompletePanel slice(comm_, std::move(values), row_scaling_, scales_columns_);
  std::vector<double>& x = slice.x.values;
  const Matrix fit = low_rank_->predict(slice);
  for (std::size_t k = 0; k < x.size(); ++k) x[k] += slice.missing[k] * fit.values[k];
  graph_->interpolate(slice);
  slice.columns.undo_on_columns(slice.x);
  row_scaling_.undo_on_rows(slice.x);
  for (Index i = 0; i < slice.x.rows; ++i) {
    double* row = panel.row(rows_[i]) + columns.begin;
    for (Index c = 0; c < columns.size(); ++c)
      row[c] = is_gap(row[c]) && slice.known[c] > 0 ? slice.x.row(i)[c] : row[c];
  }
}

}  // namespace laplearn
