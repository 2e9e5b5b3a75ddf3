#pragma once

#include <optional>
#include <string>
#include <vector>

#include "readers/reader.hpp"
#include "readers/tables/records.hpp"

namespace laplearn {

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
  std::vector<Index> signal_columns;
  std::vector<Index> text_columns;  ///< Those left out, besides the names.

  /// "column 3" or "column 3 "Feb"".
  [[nodiscard]] std::string describe_column(Index column) const;
};

/// Throws InputError, naming the option that settles it, where a guess could change the result.
TableLayout detect_layout(const std::string& path, const Request& options);

}  // namespace laplearn
