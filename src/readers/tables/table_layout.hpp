#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "readers/reader.hpp"
#include "readers/tables/records.hpp"

namespace laplearn {

/// Columns that together name a row's vertex or its time.
struct RowKey {
  std::vector<Index> columns = {};
  std::string joints = {};  ///< The character between each and the next, as in a date.

  [[nodiscard]] bool has(Index column) const { return std::ranges::count(columns, column) > 0; }
  [[nodiscard]] std::string of(const Record& row) const;
};

/// The columns of a table that has a row for each vertex and time.
struct LongForm {
  RowKey vertex;
  RowKey time;
  Index value = 0;
  std::vector<Index> places;  ///< Such as the latitude.
  /// Set if the rows may as well be points, such as a map's heights. The table is then read as
  /// wide.
  std::string doubt = {};
};

/// Where a table's parts are, as worked out from its first rows.
struct TableLayout {
  char separator = ',';
  Index width = 0;
  Index least_width = 0;            ///< A row may leave out the empty columns at the end.
  Index first_line = 0;             ///< Of the data.
  Index header_line = 0;            ///< 0 if there is no header.
  std::vector<std::string> header;  ///< One label a column, or nothing.
  Index title_lines = 0;            ///< Rows above the data that are not the header.
  std::optional<Index> name_column;
  RowKey date_parts;  ///< Such as a year and a month, which name the rows if no column does.
  std::vector<Index> signal_columns;
  std::vector<Index> text_columns;  ///< Those left out, besides the names.
  std::optional<LongForm> long_form;
  std::optional<std::pair<Index, Index>> declared_size;  ///< Rows and width, if the file says.
  std::vector<std::string> doubts;
  std::vector<std::string> selected;  ///< As in Reader.

  /// "column 3" or "column 3 "Feb"".
  [[nodiscard]] std::string describe_column(Index column) const;
  /// As --columns and --names take it.
  [[nodiscard]] std::string word_for(Index column) const {
    return header.empty() || header[column].empty() ? std::to_string(column + 1) : header[column];
  }
};

/// Throws InputError, naming the option that settles it, where a guess could change the result.
TableLayout detect_layout(const std::string& path, const Request& options);

/// The layout that a GCT file declares. Nothing for any other file.
std::optional<TableLayout> gct_layout(const std::string& path, const Request& options);

/// The part of detect_layout() which tells a long table from a wide one.
bool is_long_table(const std::string& path, const Request& options);

}  // namespace laplearn
