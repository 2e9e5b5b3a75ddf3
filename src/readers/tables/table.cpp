#include <algorithm>
#include <deque>
#include <set>

#include "readers/formats.hpp"
#include "readers/tables/table_layout.hpp"
#include "readers/tables/table_sample.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

/// The rows of data, in order. Comments may stand anywhere, and notes below the last row.
class DataRows {
 public:
  DataRows(const std::string& path, const TextOptions& options, const TableLayout& layout)
      : path_(path), layout_(layout), reader_(path, options, layout.separator) {}

  bool next(Record& row) {
    Index note_line = 0;
    Index note_size = 0;
    while (reader_.next(row)) {
      if (row.line < layout_.first_line) continue;
      if (fits(row)) {
        if (note_line > 0) fail(note_line, note_size);
        return true;
      }
      if (row.is_comment()) continue;
      const auto numeric = [&](Index c) { return any_number(row[c]).has_value(); };
      if (std::ranges::any_of(layout_.signal_columns, numeric)) fail(row.line, row.size());
      if (note_line == 0) std::tie(note_line, note_size) = std::pair(row.line, row.size());
      ++footer_lines_;
    }
    return false;
  }

  [[nodiscard]] Index footer_lines() const { return footer_lines_; }
  [[nodiscard]] bool guessed_code_page() const { return reader_.guessed_code_page(); }

 private:
  [[nodiscard]] bool fits(const Record& row) const {
    const auto blank = [](const std::string& field) { return field.empty(); };
    return row.size() >= layout_.least_width &&
           std::all_of(row.fields.begin() + std::min(row.size(), layout_.width), row.fields.end(),
                       blank);
  }

  [[noreturn]] void fail(Index line, Index size) const {
    refuse(
        "line {} of {} has {}, but the other rows have {}{}", line, path_, counted(size, "field"),
        layout_.width,
        line == layout_.first_line ? worded(". If it is not data, pass over it with --skip") : "");
  }

  const std::string& path_;
  const TableLayout& layout_;
  RecordReader reader_;
  Index footer_lines_ = 0;
};

/// Tries a table's cells under both decimal marks, to find the one that reads them all.
class DecimalMarkFinder {
 public:
  /// `option` is TextOptions::decimal.
  DecimalMarkFinder(const std::string& path, const TableLayout& layout, const std::string& option)
      : path_(path),
        layout_(layout),
        point_(option != "comma" && option != ","),
        comma_(option != "point" && option != ".") {
    if (point_ && comma_ && !option.empty()) {
      refuse("--decimal is {}, but must be point or comma", in_quotes(option));
    }
  }

  /// Throws InputError at the cell that rules out the last possible mark.
  void look_at(std::string_view cell, Index line, Index column) {
    const auto with_point = point_ ? parse_number(cell, '.') : std::nullopt;
    const auto with_comma = comma_ ? parse_number(cell, ',') : std::nullopt;
    const auto place = [&] {
      return fmt::format("line {}, {} of {} has {}", line, layout_.describe_column(column), path_,
                         in_quotes(cell));
    };
    if (!with_point && !with_comma) {
      if (any_number(cell)) {
        refuse("{}, but the other numbers have a decimal {}", place(), point_ ? "point" : "comma");
      }
      refuse("{}, which is not a number{}", place(),
             line == layout_.first_line && layout_.header.empty()
                 ? worded(". If that line names the columns, add --header=yes")
             : column == 0 ? worded(". If that column has the names, add --names=1")
                           : "");
    }
    point_ = with_point.has_value();
    comma_ = with_comma.has_value();
    if (!point_ || !comma_) return;
    if (*with_point == *with_comma) {
      has_bare_integer_ = true;
      return;
    }
    differs_by_comma_ = differs_by_comma_ || cell.find(',') != std::string_view::npos;
    if (differing_.empty()) differing_ = place();
  }

  /// Throws InputError if both marks are possible and could give different numbers.
  [[nodiscard]] char mark() const {
    // 1.234 is read as a decimal, unless the file has semicolons and whole numbers too: there the
    // point may well group thousands.
    const bool doubtful = differs_by_comma_ || (layout_.separator == ';' && has_bare_integer_);
    if (point_ && comma_ && !differing_.empty() && doubtful) {
      refuse(
          "{}, whose mark could group thousands or start the decimals. Add --decimal=point or "
          "--decimal=comma",
          differing_);
    }
    return point_ ? '.' : ',';
  }

 private:
  const std::string& path_;
  const TableLayout& layout_;
  bool point_;
  bool comma_;
  bool has_bare_integer_ = false;
  bool differs_by_comma_ = false;
  std::string differing_;  // The first cell that the two marks read differently, with its place.
};

/// What the pass over the whole file adds to the layout.
struct Contents {
  Index rows = 0;
  std::vector<bool> has_value;  ///< By column.
  char decimal_mark = '.';
  std::vector<std::string> notes;
};

void check_not_a_total(const std::string& path, const Record& row, const TableLayout& layout) {
  const std::set<std::string> totals{"total", "totals", "total:", "grand total", "sum",
                                     "summe", "gesamt", "mean",   "average"};
  const std::string_view label = row[layout.name_column.value_or(0)];
  if (!totals.contains(lower_case(label))) return;
  refuse(
      "line {} of {}, the last row, is called {}. Add --skip-last=1 to leave it out, or "
      "--skip-last=0 to keep it",
      row.line, path, in_quotes(label));
}

Contents survey_table(const std::string& path, const TextOptions& options,
                      const TableLayout& layout) {
  const Index left_out = options.skip_last.value_or(0);
  if (left_out < 0) refuse("--skip-last is {}, but must not be negative", left_out);
  Contents contents;
  contents.has_value.resize(layout.width);
  DecimalMarkFinder finder(path, layout, options.decimal);
  const auto take = [&](const Record& row) {
    for (const Index c : layout.signal_columns) {
      if (!row[c].empty()) contents.has_value[c] = true;
      if (!is_missing_mark(row[c])) finder.look_at(row[c], row.line, c);
    }
    ++contents.rows;
  };
  // A row is taken only once it is known not to be one of the last.
  DataRows rows(path, options, layout);
  std::deque<Record> waiting;
  for (Record row; rows.next(row);) {
    waiting.push_back(std::move(row));
    row = {};
    if (std::ssize(waiting) - 1 <= left_out) continue;
    take(waiting.front());
    row = std::move(waiting.front());
    waiting.pop_front();
  }
  if (std::ssize(waiting) > left_out) {
    if (!options.skip_last) check_not_a_total(path, waiting.front(), layout);
    take(waiting.front());
  }
  contents.decimal_mark = finder.mark();
  if (rows.footer_lines() > 0) {
    contents.notes.push_back(
        fmt::format("passed over {} below the table", counted(rows.footer_lines(), "line")));
  }
  if (rows.guessed_code_page()) {
    contents.notes.emplace_back(
        worded("the text is not UTF-8 and was read as Windows-1252; --encoding changes that"));
  }
  return contents;
}

std::vector<std::string> describe_layout(const TableLayout& layout, char decimal_mark) {
  const std::string separator = layout.separator == '\t' ? "tabs"
                                : layout.separator == ' '
                                    ? "spaces"
                                    : in_quotes(std::string(1, layout.separator));
  std::vector<std::string> notes{
      fmt::format("header: {}; names: {}; numbers: {} from {} to {}; separator: {}; decimal {}",
                  layout.header_line > 0 ? fmt::format("line {}", layout.header_line) : "none",
                  layout.name_column ? layout.describe_column(*layout.name_column) : "none",
                  counted(std::ssize(layout.signal_columns), "column"),
                  layout.describe_column(layout.signal_columns.front()),
                  layout.describe_column(layout.signal_columns.back()), separator,
                  decimal_mark == '.' ? "point" : "comma")};
  if (layout.title_lines > 0) {
    notes.push_back(fmt::format("passed over {} above line {}",
                                counted(layout.title_lines, "other line"), layout.first_line));
  }
  std::vector<std::string> left_out;
  for (const Index column : layout.text_columns) left_out.push_back(layout.describe_column(column));
  if (!left_out.empty()) notes.push_back("left out as text: " + listed(left_out));
  return notes;
}

}  // namespace

Reader open_table(const std::string& path, const Request& request) {
  TableLayout layout = detect_layout(path, request);
  Contents contents = survey_table(path, request.text, layout);
  // A separator at the end of each row makes a column with neither a label nor values.
  std::erase_if(layout.signal_columns, [&](Index c) {
    return !contents.has_value[c] && (layout.header.empty() || layout.header[c].empty());
  });
  if (layout.signal_columns.empty()) refuse("{} has no column of numbers", path);

  Reader reader(contents.rows, std::ssize(layout.signal_columns));
  reader.details.format = "text";
  reader.details.notes = describe_layout(layout, contents.decimal_mark);
  reader.details.notes.insert(reader.details.notes.end(), contents.notes.begin(),
                              contents.notes.end());
  reader.vertex_block = 0;
  const auto for_rows = [path, text = request.text, layout](Range wanted, const auto& visit) {
    DataRows rows(path, text, layout);
    Record row;
    for (Index r = 0; r < wanted.end; ++r) {
      if (!rows.next(row)) refuse("{} changed while it was being read", path);
      if (r >= wanted.begin) visit(row);
    }
  };
  if (layout.name_column) {
    // Read again when wanted, so that a rank holds only its own.
    reader.vertex_labels = [for_rows, column = *layout.name_column](Range wanted) {
      std::vector<std::string> names;
      for_rows(wanted, [&](const Record& row) { names.emplace_back(row[column]); });
      return names;
    };
  }
  std::vector<std::string> labels;
  for (const Index c : layout.signal_columns) {
    if (!layout.header.empty()) labels.push_back(layout.header[c]);
  }
  reader.signal_labels = labels_from(std::move(labels));
  reader.values = [for_rows, signals = layout.signal_columns, mark = contents.decimal_mark](
                      Range wanted, Range columns, std::span<double> out) {
    auto value = out.begin();
    for_rows(wanted, [&](const Record& row) {
      for (Index c = columns.begin; c < columns.end; ++c) {
        *value++ = parse_number(row[signals[c]], mark).value_or(kNaN);
      }
    });
  };
  return reader;
}

}  // namespace laplearn
