#include <algorithm>

#include "readers/formats.hpp"
#include "readers/tables/long_form.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {
namespace {

std::vector<std::string> describe_layout(const TableLayout& layout, char decimal_mark) {
  const std::string separator = layout.separator == '\t' ? "tabs"
                                : layout.separator == ' '
                                    ? "spaces"
                                    : in_quotes(std::string(1, layout.separator));
  const std::string columns =
      layout.long_form
          ? ""
          : fmt::format("names: {}; numbers: {} from {} to {}; ",
                        layout.name_column ? layout.describe_column(*layout.name_column) : "none",
                        counted(std::ssize(layout.signal_columns), "column"),
                        layout.describe_column(layout.signal_columns.front()),
                        layout.describe_column(layout.signal_columns.back()));
  std::vector<std::string> notes{
      fmt::format("header: {}; {}separator: {}; decimal {}",
                  layout.header_line > 0 ? fmt::format("line {}", layout.header_line) : "none",
                  columns, separator, decimal_mark == '.' ? "point" : "comma")};
  if (layout.title_lines > 0) {
    notes.push_back(fmt::format("passed over {} above line {}",
                                counted(layout.title_lines, "other line"), layout.first_line));
  }
  std::vector<std::string> left_out;
  for (const Index column : layout.text_columns) left_out.push_back(layout.describe_column(column));
  if (!left_out.empty()) notes.push_back("left out as text: " + listed(left_out));
  return notes;
}

Reader open_wide_table(const std::string& path, const Request& request,
                       const TableContents& contents, const TableLayout& layout) {
  Reader reader(contents.rows, std::ssize(layout.signal_columns));
  const bool has_corner = layout.name_column && !layout.header.empty();
  reader.axes = matrix_axes(reader, has_corner ? layout.header[*layout.name_column] : "");
  reader.selected = layout.selected;
  const auto for_rows =
      [path, text = request.text, table = std::make_shared<TableContents>(contents)](
          Range wanted, const auto& visit) { table->for_each_row(path, text, wanted, visit); };
  const RowKey key = layout.name_column ? RowKey{{*layout.name_column}} : layout.date_parts;
  if (!key.columns.empty()) {
    // Read again when wanted, so that a rank holds only its own.
    reader.vertex_labels = [for_rows, key](Range wanted) {
      std::vector<std::string> names;
      for_rows(wanted, [&](const Record& row) { names.push_back(key.of(row)); });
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

  Reader reader = contents.shared    ? *contents.shared
                  : layout.long_form ? open_long_table(path, request, contents)
                                     : open_wide_table(path, request, contents, layout);
  reader.details.format = "text";
  std::vector<std::string>& notes = reader.details.notes;
  const std::vector<std::string> described = describe_layout(layout, contents.decimal_mark);
  notes.insert(notes.begin(), described.begin(), described.end());
  notes.insert(notes.end(), contents.notes.begin(), contents.notes.end());
  std::ranges::copy(layout.doubts, std::back_inserter(reader.details.doubts));
  if (const auto size = layout.declared_size;
      size && *size != std::pair(contents.rows, layout.width)) {
    reader.details.doubts.push_back(
        fmt::format("{} declares {} of {}, but has {} of {}, so it was edited or cut short", path,
                    counted(size->first, "row"), counted(size->second, "field"),
                    with_commas(contents.rows), layout.width));
  }
  reader.vertex_block = 0;
  return reader;
}

}  // namespace laplearn
