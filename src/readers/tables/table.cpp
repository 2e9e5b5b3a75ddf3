#include <algorithm>

#include "readers/formats.hpp"
#include "readers/tables/table_survey.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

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
  const auto surveyed = request.surveys.find(path);
  const TableContents contents =
      surveyed != request.surveys.end() ? *surveyed->second : survey_table(path, request);
  TableLayout layout = contents.layout;
  // A separator at the end of each row makes a column with neither a label nor values.
  std::erase_if(layout.signal_columns, [&](Index c) {
    return contents.has_value[c] == 0 && (layout.header.empty() || layout.header[c].empty());
  });
  if (layout.signal_columns.empty()) refuse("{} has no column of numbers", path);

  Reader reader(contents.rows, std::ssize(layout.signal_columns));
  reader.details.format = "text";
  reader.details.notes = describe_layout(layout, contents.decimal_mark);
  reader.details.notes.insert(reader.details.notes.end(), contents.notes.begin(),
                              contents.notes.end());
  reader.vertex_block = 0;
  const auto for_rows = [path, text = request.text, layout, starts = contents.starts](
                            Range wanted, const auto& visit) {
    const auto start =
        *--std::ranges::upper_bound(starts, wanted.begin, {}, &TableContents::Start::row);
    DataRows rows(path, text, layout, {start.byte, kWholeFile.end});
    Record row;
    for (Index r = start.row; r < wanted.end; ++r) {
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
