#pragma once

#include <map>
#include <set>

#include "readers/tables/numbering.hpp"
#include "readers/tables/table_survey.hpp"

namespace laplearn {

/// The vertices and times that some rows name, in the order in which they first appear.
struct LongKeys {
  Index rows = 0;
  Numbering vertices;
  std::vector<double> places;  ///< One row a vertex.
  Numbering signals;
  Times times;
  bool is_in_order = true;

  /// Keeps the place with which the name first came.
  Index add_vertex(const std::string& name, std::span<const double> place);
  void sort_vertices();
  /// Words such as Jan and Feb, and dates that may be read in two ways, stay as they appear.
  void sort_times(char decimal_mark);
  /// Whether the matrix of `vertex_count` rows would be nearly all gaps.
  [[nodiscard]] bool is_too_sparse(Index vertex_count) const;
};

/// The rows of a long table that --select keeps.
class LongRows {
 public:
  /// With `ranks` it is collective, and has only this rank's share of the rows.
  LongRows(std::string path, const Request& request, TableContents contents,
           const Comm* ranks = nullptr);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const TableContents& contents() const { return contents_; }
  [[nodiscard]] const LongForm& form() const { return contents_.layout.long_form.value(); }
  [[nodiscard]] std::string label(Index column) const;
  /// NaN for a gap.
  [[nodiscard]] double number(const Record& row, Index column) const;

  [[nodiscard]] LongKeys keys() const;
  /// Calls visit(vertex, signal, row), with the numbers that `keys` has.
  void for_each_cell(const LongKeys& keys,
                     const std::function<void(Index, Index, const Record&)>& visit) const;

  /// All but the values, and the vertices' names and places. The times are sorted.
  [[nodiscard]] Reader described(const LongKeys& keys, Index vertices) const;

 private:
  [[nodiscard]] std::string axis_name(const RowKey& key) const;
  void for_each_row(const std::function<void(const Record&)>& visit) const;
  void add_filter(const std::string& text, const Comm* ranks);

  std::string path_;
  TextOptions text_;
  TableContents contents_;
  Range rows_;
  std::map<Index, std::set<std::string, std::less<>>> filters_;  // A column's cells that are kept.
  std::vector<std::string> selected_;
};

}  // namespace laplearn
