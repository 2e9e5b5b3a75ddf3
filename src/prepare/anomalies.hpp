#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "parallel/partition.hpp"
#include "prepare/phases.hpp"

namespace laplearn {

/// Some rows' means at each phase. `positions` are those of a panel's columns in the input. With no
/// phases it changes nothing.
class PhaseMeans {
 public:
  PhaseMeans() = default;
  PhaseMeans(Matrix known, Phases phases)
      : phases_(std::move(phases)), means_(std::move(known)), counts_(phases_.count, 1) {}
  PhaseMeans(Index rows, Phases phases)
      : phases_(std::move(phases)), means_(rows, phases_.count), counts_(phases_.count) {}

  [[nodiscard]] const Matrix& means() const { return means_; }
  [[nodiscard]] const Phases& phases() const { return phases_; }
  /// Whether a signal of this one's phase has been added.
  [[nodiscard]] bool covers(Index position) const {
    return phases_.count == 0 || counts_[phases_(position)] > 0;
  }
  /// `rows` are the panel's that this is about, unless it is about all.
  void add(const Matrix& panel, std::span<const Index> positions, std::span<const Index> rows = {});
  void subtract_from(Matrix& panel, std::span<const Index> positions) const {
    shift(panel, positions, -1);
  }
  void add_to(Matrix& panel, std::span<const Index> positions) const { shift(panel, positions, 1); }
  /// The part of the sum of all squares that the means account for.
  [[nodiscard]] double explained() const;

 private:
  void shift(Matrix& panel, std::span<const Index> positions, double sign) const;

  Phases phases_;
  Matrix means_;
  std::vector<double> counts_;
};

/// The deviations of rows that are centred within each joined file. With no files it changes
/// nothing.
class FileDeviations {
 public:
  FileDeviations() = default;
  /// Empty `known` deviations are to be measured, by add() and finish().
  FileDeviations(Index rows, Phases files, std::vector<double> known = {});

  [[nodiscard]] const Matrix& deviations() const { return deviations_; }
  [[nodiscard]] const Phases& files() const { return files_; }
  void add(const Matrix& panel, std::span<const Index> positions);
  void finish();
  /// A row that is constant within a file becomes zeros there.
  void divide(Matrix& panel, std::span<const Index> positions) const;
  void multiply(Matrix& panel, std::span<const Index> positions) const;

 private:
  Phases files_;
  Matrix deviations_;
  std::vector<double> counts_;
};

/// Finds out, from a sample of the vertices, whether their means or a usual cycle hold nearly all
/// of the variance between them.
class CycleFinder {
 public:
  CycleFinder(const Partition& partition, Index signals, const Times& times);

  /// The columns are centred.
  void add(const Matrix& panel, std::span<const Index> positions);
  /// Collective. A note for the user, if they do.
  [[nodiscard]] std::optional<std::string> finish() const;

 private:
  Comm comm_;
  std::vector<Index> rows_;
  std::vector<std::pair<Index, PhaseMeans>> candidates_;  // With their periods.
  double squares_ = 0;
  Index signals_ = 0;
};

}  // namespace laplearn
