#pragma once

/// The pass over a whole table that counts its rows and checks its cells.

#include <optional>

#include "parallel/comm.hpp"
#include "readers/tables/table_layout.hpp"

namespace laplearn {

/// The rows of data, in order. Comments may stand anywhere, and notes below the last row.
class DataRows {
 public:
  DataRows(const std::string& path, const TextOptions& options, const TableLayout& layout,
           Range bytes = kWholeFile)
      : path_(path), layout_(layout), reader_(path, options, layout.separator, bytes) {}

  bool next(Record& row);

  [[nodiscard]] Index footer_lines() const { return footer_lines_; }
  [[nodiscard]] bool guessed_code_page() const { return reader_.guessed_code_page(); }

 private:
  [[nodiscard]] bool fits(const Record& row) const;
  [[noreturn]] void fail(Index line, Index size) const;

  const std::string& path_;
  const TableLayout& layout_;
  RecordReader reader_;
  Index footer_lines_ = 0;
};

struct TableContents {
  /// Where reading can start: the lines from this byte on have the rows from this one on.
  struct Start {
    Index row;
    Index byte;
  };

  TableLayout layout;
  Index rows = 0;
  std::vector<Index> has_value = {};  ///< By column, 1 or 0.
  char decimal_mark = '.';
  std::vector<std::string> notes = {};
  std::vector<Start> starts = {{0, 0}};
  std::optional<Reader> shared = {};  ///< A long table that the ranks have read together.

  /// Rows are counted from 0.
  void for_each_row(const std::string& path, const TextOptions& options, Range wanted,
                    const std::function<void(const Record&)>& visit) const;
};

/// Throws InputError at the first fault.
TableContents survey_table(const std::string& path, const Request& request);

/// Collective. The same with a share of the bytes for each rank. It gives nothing if the file is
/// small, gzipped or not in bytes of ASCII's kind, or has any fault or a record that spans two
/// shares. Only a pass from the start can read those, or say on which line the fault is.
std::optional<TableContents> survey_table(const Comm& comm, const std::string& path,
                                          const Request& request);

}  // namespace laplearn
