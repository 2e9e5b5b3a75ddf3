#include "readers/tables/table_layout.hpp"
#include "text/format.hpp"
#include "text/numbers.hpp"

namespace laplearn {

// The second line counts the rows and the columns of values, and then those of annotations.
std::optional<TableLayout> gct_layout(const std::string& path, const Request& options) {
  RecordReader reader(path, options.text, '\t');
  Record version;
  Record sizes;
  Record header;
  if (read_start(path, 16).bytes.find("#1.") == std::string::npos || !reader.next(version) ||
      (version[0] != "#1.2" && version[0] != "#1.3") || !reader.next(sizes) || !reader.next(header))
    return std::nullopt;
  if (sizes.size() == 1) sizes.fields = split(std::string(sizes[0]), ' ');
  const Index annotations = version[0] == "#1.2" ? 1 : parse_integer(sizes[2]).value_or(0);
  while (header.fields.back().empty()) header.fields.pop_back();
  if (annotations < 0 || annotations + 1 >= header.size()) return std::nullopt;
  TableLayout layout;
  layout.separator = '\t';
  layout.width = layout.least_width = header.size();
  layout.header_line = header.line;
  layout.header = header.fields;
  const Index below = std::clamp<Index>(parse_integer(sizes[3]).value_or(0), 0, Index{1} << 30U);
  layout.first_line = header.line + 1 + below;
  layout.title_lines = 2 + below;
  layout.declared_size = {parse_integer(sizes[0]).value_or(0),
                          parse_integer(sizes[1]).value_or(0) + 1 + annotations};
  const std::string& names = options.text.names;
  if (names != "none") {
    layout.name_column =
        names.empty() ? 0 : parse_columns(worded("--names"), names, layout.header, layout.width)[0];
  }
  layout.signal_columns = parse_columns(
      worded("--columns"), options.columns.empty() ? "1:" : options.columns,
      options.columns.empty() ? std::vector<std::string>() : layout.header, layout.width);
  std::erase_if(layout.signal_columns, [&](Index c) { return c <= annotations; });
  return layout;
}

}  // namespace laplearn
