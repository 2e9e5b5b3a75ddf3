#include "prepare/gaps/filling.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "prepare/gaps/low_rank.hpp"
#include "prepare/gaps/rough_graph.hpp"
#include "prepare/panels/bulk.hpp"

namespace laplearn {
namespace {

/// The sample has as many signals as there are vertices, or this many, or all.
constexpr Index kLeastSample = 1024;
/// A vertex is placed by this many of the sample's values, or by a quarter of them.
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

Index sparse_rows(const Gappy& sample) {
  const Index width = sample.x.cols;
  Index count = 0;
  for (Index i = 0; i < sample.x.rows; ++i) {
    const auto gaps = std::span(sample.missing).subspan(i * width, width);
    count += std::ranges::count(gaps, 0) < std::clamp<Index>(width / 4, 2, kEnoughValues) ? 1 : 0;
  }
  return count;
}

/// It works in the scale in which the graph is to be learned.
struct Filler {
  Comm comm;
  std::vector<Index> rows;
  Scaling row_scaling;
  bool scales_columns;
  LowRank low_rank;
  RoughGraph graph;

  void fill(Matrix& panel, Range columns) const {
    Matrix values(std::ssize(rows), kSliceWidth);
    for (Index i = 0; i < values.rows; ++i) {
      std::copy_n(panel.row(rows[i]) + columns.begin, columns.size(), values.row(i));
    }
    if (!comm.any(
            std::ranges::any_of(values.values, [](double value) { return std::isnan(value); })))
      return;
    Gappy slice(comm, std::move(values), row_scaling, scales_columns);
    std::vector<double>& x = slice.x.values;
    const Matrix fit = low_rank.predict(slice);
    for (std::size_t k = 0; k < x.size(); ++k) x[k] += slice.missing[k] * fit.values[k];
    graph.interpolate(slice);
    slice.columns.undo_on_columns(slice.x);
    row_scaling.undo_on_rows(slice.x);
    for (Index i = 0; i < slice.x.rows; ++i) {
      double* row = panel.row(rows[i]) + columns.begin;
      for (Index c = 0; c < columns.size(); ++c) {
        row[c] = std::isnan(row[c]) && slice.known[c] > 0 ? slice.x.row(i)[c] : row[c];
      }
    }
  }
};

}  // namespace

Index fill_gaps(RawPanels& raw, const std::vector<Index>& rows, Standardize standardize,
                Monitor& monitor) {
  const Monitor::Phase phase(monitor, "fill");
  const Comm& comm = raw.partition().comm();
  const Partition partition = Partition::of_counts(comm, std::ssize(rows));
  const Scaling scaling =
      standardize == Standardize::vertices ? scaling_of_rows(raw, rows) : Scaling();
  const bool scales_columns = standardize == Standardize::signals;
  Gappy sample(comm, take_sample(raw, rows, partition.total()), scaling, scales_columns);
  const Index sparse = comm.sum(sparse_rows(sample));
  LowRank low_rank(partition, sample, monitor);
  const auto filler = std::make_shared<const Filler>(Filler{
      comm, rows, scaling, scales_columns, std::move(low_rank), {partition, sample, monitor}});
  release(sample.x);
  release(sample.missing);
  raw.mend_with([filler, &monitor](Matrix& panel) {
    const Monitor::Phase filling(monitor, "fill");
    for (Index first = 0; first < panel.cols; first += kSliceWidth) {
      filler->fill(panel, {first, std::min(first + kSliceWidth, panel.cols)});
      monitor.poll();
    }
  });
  return sparse;
}

}  // namespace laplearn
