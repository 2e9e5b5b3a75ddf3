#pragma once

/// Signs that the values are not what their owner takes them for. Each probe sees the input a panel
/// at a time, and gives a note. Their thresholds were set by hand, so that counts, images and
/// clean measurements give none.

#include <optional>
#include <string>
#include <vector>

#include "laplearn/source.hpp"
#include "parallel/partition.hpp"

namespace laplearn {

/// About `count` of all vertices, the same on any number of ranks, as this rank's rows.
std::vector<Index> sampled_rows(const Partition& partition, double count);

/// Finds the rows whose known values are all the same.
class ConstantFinder {
 public:
  explicit ConstantFinder(Index rows) : values_(rows, kNaN) {}
  void add(const Matrix& panel);
  /// A row's only value, if it has one.
  [[nodiscard]] std::optional<double> value(Index row) const;

 private:
  std::vector<double> values_;  // NaN before the first value, and infinite after a second.
};

/// How zeros and repeated values occur in a sample of the rows that vary.
class ZeroProbe {
 public:
  explicit ZeroProbe(const Partition& partition);
  /// Collective.
  void add(const Matrix& panel);

  struct Findings {
    /// The first sampled vertex whose zeros stand far from its other values, if most zeros do.
    std::optional<Index> outage_vertex;
    double zero_share = 0;
    bool are_counts = false;    ///< None is negative, and they are whole or zeros are ordinary.
    bool often_repeat = false;  ///< Some rows are nearly constant, so a constant one is ordinary.
  };
  /// Collective.
  [[nodiscard]] Findings finish() const;

 private:
  struct Row {
    double known = 0;
    double others = 0;   ///< Than zeros.
    double zeros = 0;    ///< Apart from those that most vertices share.
    double repeats = 0;  ///< Of the value before.
    double last = kNaN;
    double sum = 0;  ///< This and the next are of the distances of non-zeros from the first.
    double squares = 0;
    double first = kNaN;
    double least = kInfinity;  ///< In size, apart from 0.
    double at_least = 0;
    bool is_whole = true;
    bool has_negative = false;

    void add(double value, bool is_mostly_zero);
    [[nodiscard]] bool has_far_zeros() const;
  };

  Partition partition_;
  std::vector<Index> sample_;
  std::vector<Row> rows_;
};

/// Whether the vertices' levels jump where one joined file follows another.
class LevelProbe {
 public:
  LevelProbe(const Partition& partition, const SourceInfo& info);
  /// Collective.
  void add(Index first_column, const Matrix& panel);
  /// Collective. The number, from 0, of the first file whose levels differ from those before.
  [[nodiscard]] std::optional<Index> finish() const;

 private:
  /// One vertex's values in one file, less the signals' means.
  struct Stretch {
    double count = 0;
    double mean = 0;
    double squares = 0;  ///< About the mean.
    double steps = 0;    ///< The squares of those from one value to the next.
    double first = 0;
    double last = 0;
  };

  Comm comm_;
  std::vector<Index> starts_;
  std::vector<Index> sample_;
  std::vector<Stretch> stretches_;  // One for each sampled vertex and file.
};

}  // namespace laplearn
