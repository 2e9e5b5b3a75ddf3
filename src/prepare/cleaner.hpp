#pragma once

#include <functional>
#include <string>
#include <vector>

#include "laplearn/result.hpp"
#include "prepare/raw_panels.hpp"
#include "prepare/scaling.hpp"
#include "prepare/survey.hpp"

namespace laplearn {

/// Some columns of the cleaned signals, for this rank's vertices.
struct Panel {
  Index first = 0;
  Matrix values;
  Scaling columns;  ///< What --standardize signals did to them.
};

/// The input with its faults dealt with: vertices and signals dropped, duplicates merged, values
/// standardised, and the remaining vertices spread evenly again. Everything is collective.
class Cleaner {
 public:
  /// `unit_rows` standardises the vertices last, whatever else is done, as correlation needs.
  Cleaner(const Comm& comm, const SignalSource& source, const CleaningOptions& options,
          bool unit_rows, const Footprint& footprint, Monitor& monitor);

  [[nodiscard]] const Partition& partition() const { return partition_; }
  /// The counts of signals are final after the first pass.
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const std::vector<Index>& dropped_signals() const { return dropped_signals_; }
  [[nodiscard]] std::uint64_t fingerprint() const { return survey_.fingerprint; }
  [[nodiscard]] const Scaling& row_scaling() const { return rows_; }
  [[nodiscard]] Vertices vertices() const;

  /// The rows of the given input positions, or -1 for those that were dropped.
  [[nodiscard]] std::vector<Index> rows_of(std::span<const Index> positions) const;

  void for_each_panel(const std::string& task, const std::function<void(Panel&)>& visit);
  /// Takes a panel's values back to the input's units.
  void restore(Panel& panel) const;
  void forget_input() { raw_.forget(); }

 private:
  void select(std::vector<Index> kept);
  void measure_rows();
  void merge_duplicates();
  [[nodiscard]] std::vector<Index> complete_columns(Index first, const Matrix& raw);
  template <class T>
  [[nodiscard]] std::vector<T> kept_rows(const std::vector<T>& all, Index width) const;

  CleaningOptions options_;
  RawPanels raw_;
  Survey survey_;
  Shape shape_;
  std::vector<Index> kept_;          // Which of this rank's input rows remain.
  std::vector<Index> row_of_input_;  // Over this rank's input rows.
  Partition kept_partition_;
  Partition partition_;
  Scaling rows_;
  std::vector<Index> dropped_signals_;
};

}  // namespace laplearn
