#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "dense/matrix.hpp"
#include "laplearn/source.hpp"

namespace laplearn {

using Labels = std::function<std::vector<std::string>(Range)>;

using EntryVisitor = std::function<void(Index vertex, Index signal, double value)>;

struct TableContents;

/// The options of reading, with what else a format must know.
struct Request : ReadOptions {
  bool one_of_several = false;  ///< The file is joined to others, so it may hold a single signal.
  bool is_graph = false;  ///< Its columns are vertices too: none is a key, and any names are found.
  /// By their paths, the tables that the ranks have surveyed together.
  std::map<std::string, std::shared_ptr<const TableContents>> surveys = {};
};

/// A source put together from functions, so that the formats and the views of them compose.
struct Reader final : SignalSource {
  SourceInfo details;
  Index vertex_block = 1;  ///< Like SourceInfo::signal_block.
  std::function<void(Range vertices, Range signals, std::span<double> out)> values;
  Labels vertex_labels;
  Labels signal_labels;
  std::function<std::vector<double>(Range)> positions;
  /// Only a sparse matrix has this: it visits all the entries that are stored.
  std::function<void(const EntryVisitor&)> entries;
  bool is_transposed = false;  ///< The vertices are the file's columns already.
  std::string units;
  std::vector<double> days;  ///< Of the first and the last signal, from 1970, if the file says.

  Reader() = default;
  Reader(Index vertices, Index signals) {
    details.vertices = vertices;
    details.signals = signals;
  }

  [[nodiscard]] const SourceInfo& info() const override { return details; }
  void read(Range vertices, Range signals, std::span<double> out) const override;
  [[nodiscard]] std::vector<std::string> names(Range vertices) const override;
  [[nodiscard]] std::vector<std::string> signal_names(Range signals) const override;
  [[nodiscard]] std::vector<double> coordinates(Range vertices) const override;
};

/// Labels that are all in memory. No labels give an empty function.
Labels labels_from(std::vector<std::string> labels);

/// Row-major values that outlive the reader. They are the rows `local` of a matrix.
Reader memory_reader(const double* values, Index vertices, Index signals, Range local);

/// The reader with its vertices and signals exchanged.
Reader transposed(const Reader& reader);

/// The positions, from 0, that a list such as "Jan:Dec" or "2,5:9" picks out of `count` columns.
/// A name is preferred to a number. `option` is for messages.
std::vector<Index> parse_columns(const std::string& option, const std::string& list,
                                 const std::vector<std::string>& names, Index count);

/// The reader with only the listed signals.
Reader with_columns(const Reader& reader, const std::string& list);

}  // namespace laplearn
