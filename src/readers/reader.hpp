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

/// Fills `out` with one row a vertex.
using Values = std::function<void(Range vertices, Range signals, std::span<double> out)>;

/// One range for each axis.
using ArrayBox = std::vector<Range>;

using EntryVisitor = std::function<void(Index vertex, Index signal, double value)>;

class Comm;
struct TableContents;

/// So many of the first vertices' names are enough to show how a file was meant.
constexpr Index kNamesLookedAt = 10'000;

/// The options of reading, with what else a format must know.
struct Request : ReadOptions {
  bool one_of_several = false;  ///< The file is joined to others, so it may hold a single signal.
  bool is_graph = false;  ///< Its columns are vertices too: none is a key, and any names are found.
  /// By their paths, the tables that the ranks have surveyed together.
  std::map<std::string, std::shared_ptr<const TableContents>> surveys = {};
  /// Set while the ranks work out a table's layout together, each with some of its bytes.
  const Comm* ranks = nullptr;
  Range own_bytes = {};
  Index files = 1;  ///< How many are joined, for the ranks to judge what they can keep of each.
};

/// Something that tells an axis's positions apart, such as a coordinate. It has labels or numbers.
struct AxisKey {
  std::string name;
  Labels labels = {};
  std::function<std::vector<double>(Range)> numbers = {};
  std::function<Times()> times = {};  ///< If the numbers may be dates.
  bool is_own = false;                ///< The axis's name and number stand for it.
  bool is_longitude = false;
};

/// One dimension of the array in a file.
struct Axis {
  enum class Role {
    unknown,
    matrix,      ///< The rows or columns of a format that has no other axes.
    horizontal,  ///< Of a map.
    further      ///< A level, a member of an ensemble or the like.
  };

  std::string name;
  int number = 0;  ///< As the format's own tools count it, from 0.
  Index size = 0;
  /// Among the axes of the signals, from 0 for the fastest. It is -1 for an axis of the vertices.
  /// A format's reader has only the fastest as its signals, and arranged() moves the others there.
  int signal_place = -1;
  std::function<std::vector<AxisKey>()> keys = {};
  Role role = Role::unknown;
};

/// A source put together from functions, so that the formats and the views of them compose.
struct Reader final : SignalSource {
  SourceInfo details;
  Index vertex_block = 1;  ///< Like SourceInfo::signal_block.
  Values values;
  Labels vertex_labels;
  Labels signal_labels;
  std::function<std::vector<double>(Range)> positions;
  /// Only a sparse matrix has this: it visits all the entries that are stored.
  std::function<void(const EntryVisitor&)> entries;
  bool is_transposed = false;  ///< The vertices are the file's columns already.
  std::string units;
  std::function<Times()> signal_times;  ///< Without it, the signals' labels are tried as dates.
  /// In the order in which they are flattened. A matrix may leave them empty.
  std::vector<Axis> axes;
  /// The values of a box, read as an array of its own. A matrix does not need it.
  std::function<Values(const ArrayBox&)> crop;
  /// Of Request::select, what the format has applied itself.
  std::vector<std::string> selected;
  /// Why no signal was selected, for one of several files.
  std::string why_empty;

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
  [[nodiscard]] Times times() const override;

  /// Sets `crop`, and `values` to those of the whole array. The axes must be set.
  void read_by(std::function<Values(const ArrayBox&)> values_of);
};

/// The axes of a matrix whose rows are the vertices. An empty name becomes "rows" or "columns".
std::vector<Axis> matrix_axes(const Reader& reader, const std::string& rows = "",
                              const std::string& columns = "");

/// Some rows of a table of `width`.
template <class T>
std::vector<T> rows_of(const std::vector<T>& all, Range rows, Index width = 1) {
  return {all.begin() + rows.begin * width, all.begin() + rows.end * width};
}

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

}  // namespace laplearn
