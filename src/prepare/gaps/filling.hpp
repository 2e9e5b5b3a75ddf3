#pragma once

#include <map>

#include "laplearn/options.hpp"
#include "prepare/gaps/low_rank.hpp"
#include "prepare/gaps/rough_graph.hpp"
#include "prepare/panels/raw_panels.hpp"

namespace laplearn {

/// Fills missing values, in the scale in which the graph is to be learned. What it knows of the
/// vertices, a low-rank fit and a rough graph, comes from a sample of the signals. Each signal is
/// then filled on its own, so any number of them can stream through. Everything is collective.
class GapFiller {
 public:
  /// Fits it to these own rows of the input, which is most of the work. For an input that will be
  /// read again, it keeps the values that it fills in, up to `room` bytes a rank.
  GapFiller(RawPanels& raw, std::vector<Index> rows, Standardize standardize, double room,
            Monitor& monitor);

  /// The vertices that have too few values for their filling to be trusted.
  [[nodiscard]] Index sparse_vertices() const { return sparse_vertices_; }
  /// The panel starts at signal `first`. A signal that has no value at all is left as it is.
  void fill(Index first, Matrix& panel, Monitor& monitor);

 private:
  void fill_slice(Matrix& panel, Range columns) const;

  Comm comm_;
  std::vector<Index> rows_;
  Scaling row_scaling_;
  bool scales_columns_;
  Index sparse_vertices_ = 0;
  std::optional<LowRank> low_rank_;
  std::optional<RoughGraph> graph_;
  double room_;
  std::map<Index, std::vector<double>>
      kept_;  // By a panel's first signal, in the order of its gaps.
};

}  // namespace laplearn
