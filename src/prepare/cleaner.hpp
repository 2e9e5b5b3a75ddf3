#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "laplearn/result.hpp"
#include "prepare/anomalies.hpp"
#include "prepare/gaps/filling.hpp"
#include "prepare/panels/raw_panels.hpp"
#include "prepare/panels/scaling.hpp"
#include "prepare/survey.hpp"

namespace laplearn {

/// Some columns of the cleaned signals, for this rank's vertices.
struct Panel {
  Index first = 0;
  Matrix values;
  Scaling columns;               ///< What --standardize signals did to them.
  std::vector<Index> positions;  ///< The columns' positions in the input.
};

/// What the method and any checkpoint ask of the preparation.
struct Preparation {
  bool unit_rows = false;        ///< Standardise the vertices last, as correlation needs.
  bool near_duplicates = false;  ///< Treat them as identical, since a degree is to be met.
  bool factor_is_saved = false;  ///< Leave any factor as zeros, for a checkpoint to replace.
  /// A checkpoint of release 0.1.0 is of signals that were always centred on their means, and of
  /// which only identical rows were merged.
  bool first_release = false;
  std::vector<Index> held_out = {};        ///< Signals to leave out, in ascending order.
  std::shared_ptr<GapFiller> filler = {};  ///< If one was already fitted to the same input.
  double filled_bytes = 0;                 ///< For a new one to keep its values in.
};

/// The input with its faults dealt with: vertices and signals dropped, gaps filled, duplicates
/// merged, means subtracted, values standardised, and the remaining vertices spread evenly again.
/// Everything is collective.
class Cleaner {
 public:
  Cleaner(const Comm& comm, const SignalSource& source, const Options& options,
          const Preparation& how, const Footprint& footprint, Monitor& monitor);

  [[nodiscard]] const Partition& partition() const { return partition_; }
  /// The counts of signals are final after the first pass.
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const std::vector<Index>& dropped_signals() const { return dropped_signals_; }
  /// Of the values, and of the phases that the input's times and files give them.
  [[nodiscard]] std::uint64_t fingerprint() const { return survey_.fingerprint + phases_.hash(); }
  [[nodiscard]] const SignalSource& source() const { return raw_.source(); }
  [[nodiscard]] bool has_far_values() const { return survey_.far.has_value(); }
  [[nodiscard]] const PhaseMeans& phase_means() const { return means_; }
  [[nodiscard]] const FileDeviations& file_deviations() const { return by_file_; }
  [[nodiscard]] const Scaling& row_scaling() const { return rows_; }
  [[nodiscard]] std::shared_ptr<GapFiller> filler() const { return filler_; }
  [[nodiscard]] Vertices vertices() const;
  /// Notes for the user on the input.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

  /// The rows of the given input positions, or -1 for those that were dropped.
  [[nodiscard]] std::vector<Index> rows_of(std::span<const Index> positions) const;

  /// The `last` pass frees an input that is held in memory.
  void for_each_panel(const std::string& task, const std::function<void(Panel&)>& visit,
                      bool last = false);
  /// After a pass: calls sink(first column, panel) with 1 for each value that was filled, else 0.
  void for_each_gap_panel(const std::function<void(Index, const Matrix&)>& sink);
  /// After a pass: the held-out signals, centred, scaled by the statistics of the other signals,
  /// and with their gaps unfilled.
  void for_each_held_out(const std::function<void(const IncompletePanel&)>& visit);
  /// Takes a panel's values back to the input's units.
  void restore(Panel& panel) const;

 private:
  void select(std::vector<Index> kept);
  void infer_gaps(double room, Monitor& monitor);
  /// Moves the kept rows from the ranks that read them to their owners under partition().
  [[nodiscard]] Matrix redistribute(Matrix kept) const;
  void for_each_selected(const std::string& task, const std::function<void(Panel&)>& visit,
                         bool last);
  [[nodiscard]] std::vector<Index> usable_rows();
  void measure_rows(bool unit_rows);
  void merge_duplicates(std::optional<double> degree);
  [[nodiscard]] std::vector<Index> complete_columns(Index first, const Matrix& raw);

  CleaningOptions options_;
  std::vector<Index> held_out_;
  std::shared_ptr<GapFiller> filler_;
  Phases phases_;
  RawPanels raw_;
  Survey survey_;
  Shape shape_;
  std::vector<Index> kept_;          // Which of this rank's input rows remain.
  std::vector<Index> row_of_input_;  // Over this rank's input rows.
  Partition kept_partition_;
  Partition partition_;
  PhaseMeans means_;
  FileDeviations by_file_;
  Scaling rows_;
  std::vector<Index> dropped_signals_;
  std::vector<std::string> notes_;
};

}  // namespace laplearn
