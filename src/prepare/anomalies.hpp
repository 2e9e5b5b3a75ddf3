#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "parallel/partition.hpp"

namespace laplearn {

/// Some rows' means at each phase of a period. `positions` are those of a panel's columns in the
/// input. With the period 0 it changes nothing.
class PhaseMeans {
 public:
  PhaseMeans() = default;
  explicit PhaseMeans(Matrix known) : means_(std::move(known)), counts_(means_.cols, 1) {}
  PhaseMeans(Index rows, Index period) : means_(rows, period), counts_(period) {}

  [[nodiscard]] const Matrix& means() const { return means_; }
  [[nodiscard]] Index period() const { return means_.cols; }
  /// Whether a signal of this one's phase has been added.
  [[nodiscard]] bool covers(Index position) const {
    return period() == 0 || counts_[position % period()] > 0;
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

  Matrix means_;
  std::vector<double> counts_;
};

/// Finds out, from a sample of the vertices, whether their means or a usual cycle hold nearly all
/// of the variance between them.
class CycleFinder {
 public:
  CycleFinder(const Partition& partition, Index signals);

  /// The columns are centred.
  void add(const Matrix& panel, std::span<const Index> positions);
  /// Collective. A note for the user, if they do.
  [[nodiscard]] std::optional<std::string> finish() const;

 private:
  Comm comm_;
  std::vector<Index> rows_;
  std::vector<PhaseMeans> candidates_;
  double squares_ = 0;
  Index signals_ = 0;
};

}  // namespace laplearn
